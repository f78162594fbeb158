-- KEYS: records, due, clients, then the bitmap of each record.
-- ARGV: client, quota, then name, value, due and data of each record.
local count = #KEYS - 3
if tonumber(redis.call('HGET', KEYS[3], ARGV[1]) or 0) + count > tonumber(ARGV[2]) then
  return 'quota'
end
for i = 1, count do
  if redis.call('HEXISTS', KEYS[1], ARGV[4 * i - 1]) == 1 then
    return 'taken'
  end
end
for i = 1, count do
  local name, value, due, data = unpack(ARGV, 4 * i - 1, 4 * i + 2)
  redis.call('HSET', KEYS[1], name, data)
  redis.call('ZADD', KEYS[2], due, name)
  redis.call('SETBIT', KEYS[3 + i], value, 1)
end
redis.call('HINCRBY', KEYS[3], ARGV[1], count)
return 'ok'
