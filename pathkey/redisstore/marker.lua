-- This starts each script that needs the incarnation. KEYS[1] is the records.
-- The marker lives among them, so that they cannot go while it stays.
local server = string.match(redis.call('INFO', 'server'), 'run_id:(%x+)') .. ':' ..
  string.match(redis.call('INFO', 'replication'), 'master_replid:(%x+)') .. ':'
local marker = redis.call('HGET', KEYS[1], 'incarnation')
if marker and string.sub(marker, 1, #server) ~= server then
  marker = false
end
