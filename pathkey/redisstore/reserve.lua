-- KEYS: records, due, clients, then the bitmap of each record.
-- ARGV, for each reservation: incarnation, client, quota and count of records,
-- then name, value, due and data of each record.
local function reserve(at, bitmaps, incarnation, client, quota, count)
  if incarnation ~= '' and incarnation ~= marker then
    return 'changed'
  end
  if tonumber(redis.call('HGET', KEYS[3], client) or 0) + count > tonumber(quota) then
    return 'quota'
  end
  for i = 1, count do
    if redis.call('HEXISTS', KEYS[1], ARGV[at + 4 * i]) == 1 then
      return 'taken'
    end
  end
  for i = 1, count do
    local name, value, due, data = unpack(ARGV, at + 4 * i, at + 4 * i + 3)
    redis.call('HSET', KEYS[1], name, data)
    redis.call('ZADD', KEYS[2], due, name)
    redis.call('SETBIT', KEYS[bitmaps + i], value, 1)
  end
  redis.call('HINCRBY', KEYS[3], client, count)
  return 'ok'
end

local results, at, bitmaps = {}, 1, 3
while at <= #ARGV do
  local count = tonumber(ARGV[at + 3])
  results[#results + 1] = reserve(at, bitmaps, ARGV[at], ARGV[at + 1], ARGV[at + 2], count)
  at, bitmaps = at + 4 + 4 * count, bitmaps + count
end
return results
