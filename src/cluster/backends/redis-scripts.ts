// The backend's operations in Lua, so that each is atomic and takes one round trip. backend.ts says
// what they do.
import { LEASE_MILLISECONDS, LOG_LIMITS, NO_VALUE } from './backend.js';

/**
 * KEYS: head, documents, log, members, and the key of each write. ARGV: the start of channels'
 * names, member, info, version, token; for a commit also its token, whether it restores, its entry,
 * the number of its changes, and then field and value of each change and write. Empty text deletes.
 */
export const SYNC = `
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
redis.call('HSET', KEYS[4], ARGV[2], string.format('%d %s', now + ${LEASE_MILLISECONDS}, ARGV[3]))
redis.call('PEXPIRE', KEYS[4], ${LEASE_MILLISECONDS})
local members, listed = {}, redis.call('HGETALL', KEYS[4])
for at = 1, #listed, 2 do
  local ends, info = string.match(listed[at + 1], '^(%d+) (.*)')
  if tonumber(ends) > now and redis.call('PUBSUB', 'NUMSUB', ARGV[1] .. listed[at])[2] > 0 then
    members[#members + 1] = {listed[at], info}
  else
    redis.call('HDEL', KEYS[4], listed[at])
  end
end

local head = redis.call('HMGET', KEYS[1], 'version', 'token')
local version, token, known = tonumber(head[1] or 0), head[2] or '', tonumber(ARGV[4])
local isBehind, restores = version < known, ARGV[7] == '1'
if isBehind and not restores then return {'behind', version, token, members, {}} end
if isBehind then
  redis.call('DEL', KEYS[1], KEYS[2], KEYS[3])
  version, token = known, ARGV[5]
end

if ARGV[6] and isBehind == restores then
  local changes = tonumber(ARGV[9])
  for n = 1, (#ARGV - 9) / 2 do
    local key, field, value = n <= changes and KEYS[2] or KEYS[4 + n - changes], ARGV[8 + 2 * n], ARGV[9 + 2 * n]
    if field == '' then redis.call('UNLINK', key)
    elseif value == '' then redis.call('HDEL', key, field)
    else redis.call('HSET', key, field, value) end
  end
  local item = token .. ' ' .. ARGV[8]
  local length, bytes = redis.call('RPUSH', KEYS[3], item), redis.call('HINCRBY', KEYS[1], 'bytes', #item)
  while length > ${LOG_LIMITS.entries} or (length > 1 and bytes > ${LOG_LIMITS.bytes}) do
    length, bytes = length - 1, redis.call('HINCRBY', KEYS[1], 'bytes', -#redis.call('LPOP', KEYS[3]))
  end
  version, token = version + 1, ARGV[6]
  redis.call('HSET', KEYS[1], 'version', version, 'token', token)
end

local lag = version - known
if lag == 0 and token == ARGV[5] then return {'entries', version, token, members, {}} end
if lag > 0 and lag <= redis.call('LLEN', KEYS[3]) then
  local items = redis.call('LRANGE', KEYS[3], -lag, -1)
  if string.sub(items[1], 1, #ARGV[5] + 1) == ARGV[5] .. ' ' then return {'entries', version, token, members, items} end
end
return {'documents', version, token, members, redis.call('HGETALL', KEYS[2])}`;

/** KEYS: documents, scenarios, uses. ARGV: the field of the generation, and the round in JSON. */
export const CLAIM = `
local round = cjson.decode(ARGV[2])
if (redis.call('HGET', KEYS[1], ARGV[1]) or '') ~= round.generation then return false end
local function stateOf(name) return redis.call('HGET', KEYS[2], 's' .. name) or round.firstState end

local function take(claim)
  local uses = tonumber(claim.counter and redis.call('HGET', KEYS[3], claim.counter) or 0)
  if claim.limit and uses >= claim.limit then return {0, uses} end
  if claim.states then
    local current, fits = stateOf(claim.scenario), false
    for _, state in ipairs(claim.states) do fits = fits or state == current end
    if not fits then return {0, uses} end
  end
  if claim.newState and redis.call('HINCRBY', KEYS[2], 'h' .. claim.scenario, 1) >= (claim.hits or 1) then
    redis.call('HSET', KEYS[2], 's' .. claim.scenario, claim.newState)
    redis.call('HDEL', KEYS[2], 'h' .. claim.scenario)
  end
  if claim.counter then redis.call('HINCRBY', KEYS[3], claim.counter, 1) end
  return {1, uses}
end

local results, states = {}, {}
for at, claim in ipairs(round.claims) do results[at] = take(claim) end
for at, name in ipairs(round.scenarios) do states[at] = stateOf(name) end
return {results, states}`;

/** KEYS: values. ARGV: field, tag, and perhaps a value. */
export const SWAP = `
local stored = redis.call('HGET', KEYS[1], ARGV[1]) or '${NO_VALUE}'
if string.sub(stored, 1, #ARGV[2]) ~= ARGV[2] then return stored end
if ARGV[3] then redis.call('HSET', KEYS[1], ARGV[1], ARGV[3]) end
return false`;

/**
 * KEYS: the journal's head, batches, sizes and totals. ARGV: text, epoch, the batch's entries, the
 * limits of entries and bytes, and then name and count of each tally.
 */
export const APPEND = `
local head = redis.call('HMGET', KEYS[1], 'epoch', 'next', 'entries', 'bytes')
local entries, bytes = (head[3] or 0) + ARGV[3], (head[4] or 0) + #ARGV[1]
local length = redis.call('RPUSH', KEYS[2], ARGV[1])
redis.call('RPUSH', KEYS[3], ARGV[3] .. ' ' .. #ARGV[1])
for at = 6, #ARGV, 2 do redis.call('HINCRBY', KEYS[4], ARGV[at], ARGV[at + 1]) end
local dropped = 0
while dropped < length - 1 do
  local count, size = string.match(redis.call('LINDEX', KEYS[3], dropped), '(%d+) (%d+)')
  if entries - count < tonumber(ARGV[4]) and bytes <= tonumber(ARGV[5]) then break end
  dropped, entries, bytes = dropped + 1, entries - count, bytes - size
end
if dropped > 0 then
  redis.call('LTRIM', KEYS[2], dropped, -1)
  redis.call('LTRIM', KEYS[3], dropped, -1)
end
redis.call('HSET', KEYS[1], 'epoch', head[1] or ARGV[2], 'next', (head[2] or 0) + 1, 'entries', entries, 'bytes', bytes)`;

/**
 * KEYS: as for APPEND. ARGV: the cursor's epoch and next. A journal that has gone back in time is a
 * new one.
 */
export const READ_JOURNAL = `
local head = redis.call('HMGET', KEYS[1], 'epoch', 'next')
local epoch, last = head[1] or '', tonumber(head[2] or 0)
if epoch == ARGV[1] and last < tonumber(ARGV[2]) then
  epoch = epoch .. '+'
  redis.call('HSET', KEYS[1], 'epoch', epoch)
end
local lag = last - (epoch == ARGV[1] and ARGV[2] or 0)
local batches = lag > 0 and redis.call('LRANGE', KEYS[2], -lag, -1) or {}
return {epoch, last, batches, lag > #batches and redis.call('HGETALL', KEYS[4]) or {}}`;
