-- KEYS: records, due, clients, then the bitmap of each record.
-- ARGV, for each reservation: incarnation, client, quota and count of records,
-- then name, value, due and data of each record.

-- A call costs more than the work that it does, so the writes are gathered.
local records, dues, claimed, used, grown = {}, {}, {}, {}, {}

local function reserve(at, bitmaps, incarnation, client, quota, count)
  if incarnation ~= '' and incarnation ~= marker then
    return 'changed'
  end
  used[client] = used[client] or tonumber(redis.call('HGET', KEYS[3], client) or 0)
  if used[client] + count > tonumber(quota) then
    return 'quota'
  end
  for i = 1, count do
    local name = ARGV[at + 4 * i]
    if claimed[name] or redis.call('HEXISTS', KEYS[1], name) == 1 then
      return 'taken'
    end
  end
  for i = 1, count do
    local name, value, due, data = unpack(ARGV, at + 4 * i, at + 4 * i + 3)
    local n = #records
    records[n + 1], records[n + 2], dues[n + 1], dues[n + 2], claimed[name] = name, data, due, name, true
    redis.call('SETBIT', KEYS[bitmaps + i], value, '1')
  end
  used[client], grown[client] = used[client] + count, true
  return 'ok'
end

-- unpack takes only a few thousand values.
local function write(command, key, values)
  for from = 1, #values, 1000 do
    redis.call(command, key, unpack(values, from, math.min(from + 999, #values)))
  end
end

local results, at, bitmaps = {}, 1, 3
while at <= #ARGV do
  local count = tonumber(ARGV[at + 3])
  results[#results + 1] = reserve(at, bitmaps, ARGV[at], ARGV[at + 1], ARGV[at + 2], count)
  at, bitmaps = at + 4 + 4 * count, bitmaps + count
end

local counts = {}
for client in pairs(grown) do
  counts[#counts + 1] = client
  counts[#counts + 1] = used[client]
end
write('HSET', KEYS[1], records)
write('ZADD', KEYS[2], dues)
write('HSET', KEYS[3], counts)
return results
