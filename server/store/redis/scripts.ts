// The store's atomic steps, in Lua. A script is not rolled back when it fails, so each checks everything
// before it writes anything. Ids and JSON pass through as text, since Lua prints only 14 digits of a number.

import { COMMIT_MEMORY, keyOf, type LoggedEdit } from "../rules.ts";
import type { EntityRecord } from "../store.ts";
import { BANS, NAMELESS, SECRETS, SETTINGS, worldKey, WORLDS } from "./keys.ts";

/** Commits kept for followers that were away. One who misses more finds the feed broken. */
export const FEED_LENGTH = 50_000;

/** A script's refusal starts with this word, and goes on with its kind and subject. */
export const REFUSED = "REFUSED";

const BASICS = `
  local call = redis.call
  local function digits(number) return string.format('%.0f', number) end
  local function nowMs()
    local time = call('TIME')
    return time[1] * 1000 + math.floor(time[2] / 1000)
  end
  local function keyOf(epoch) return '${worldKey("")}' .. epoch end
  local function refuse(why) return redis.error_reply('${REFUSED} ' .. why) end
  local function parseLease(text)
    if not text then return nil, 0 end
    local fence, expires, holder = string.match(text, '^%[(%d+),(%d+),(.*)%]$')
    return fence, tonumber(expires), holder
  end
  local function leaseText(fence, ttlMs, holder)
    return '[' .. fence .. ',' .. digits(nowMs() + ttlMs) .. ',' .. holder .. ']'
  end`;

/** ARGV[1] is a world's name. */
const IN_WORLD = `${BASICS}
  local epoch = call('HGET', '${WORLDS}', ARGV[1])
  local world = epoch and keyOf(epoch)`;

const READING = `${IN_WORLD}
  if not world then return nil end`;

/** ARGV[1] to ARGV[3] are a lease. */
const OWNING = `${IN_WORLD}
  local region = ARGV[2]
  local fence, _, holder = parseLease(world and call('HGET', world .. ':leases', region))
  if fence ~= ARGV[3] then return refuse('fenced') end`;

const DRAFTING = `${BASICS}
  local function isDraft(epoch) return (call('ZSCORE', '${NAMELESS}', epoch) or '0') ~= '0' end`;

const FILING = `
  local function putEdit(seq, edit)
    call('HSET', world .. ':edits', seq, edit.text)
    for _, place in ipairs(edit.buckets) do
      call('ZADD', world .. ':bucket:' .. place[1], seq, seq)
      call('SADD', world .. ':area:' .. place[2], place[1])
    end
    if edit.target then
      local undone = call('HGET', world .. ':standing', edit.target)
      if not undone then return end
      undone = cjson.decode(undone)
      call('HDEL', world .. ':standing', edit.target)
      if undone.author then call('ZREM', world .. ':author:' .. undone.author, edit.target) end
      if undone.scatter then call('SREM', world .. ':removed', undone.scatter) end
    else
      call('HSET', world .. ':standing', seq, cjson.encode({ author = edit.author, scatter = edit.scatter }))
      if edit.author then call('ZADD', world .. ':author:' .. edit.author, seq, seq) end
      if edit.scatter then call('SADD', world .. ':removed', edit.scatter) end
    end
  end
  local function storedEntity(id)
    return string.match(call('HGET', world .. ':entities', id) or '[0,0,', '^%[(%d+),(%d+),')
  end
  local function putEntity(version, entity)
    local _, oldCell = storedEntity(entity.id)
    call('SREM', world .. ':cell:' .. oldCell, entity.id)
    if not entity.text then return call('HDEL', world .. ':entities', entity.id) end
    call('HSET', world .. ':entities', entity.id, '[' .. version .. ',' .. entity.cell .. ',' .. entity.text .. ']')
    call('SADD', world .. ':cell:' .. entity.cell, entity.id)
  end`;

/** An edit as `putEdit` takes it. */
export function editArgument({ id, shape, author, buckets }: Omit<LoggedEdit, "seq">): object {
  return {
    text: JSON.stringify([shape, author, id, buckets.map(({ bucket, area }) => [bucket, area])]),
    buckets: buckets.map(({ bucket, area }) => [String(bucket), String(area)]),
    author: author === null ? undefined : keyOf(author),
    scatter: shape.kind === "remove" ? keyOf(shape.scatterId) : undefined,
    target: shape.kind === "undo" ? String(shape.target) : undefined,
  };
}

/** An entity as `putEntity` takes it. */
export function entityArgument(id: string, value: Omit<EntityRecord, "id" | "version"> | null): object {
  if (!value) return { id: keyOf(id) };
  const { type, position, data, cell } = value;
  return { id: keyOf(id), cell: String(cell), text: JSON.stringify({ id, type, position, data }) };
}

export const SCRIPTS = {
  addWorld: `${IN_WORLD}
    if not world then
      epoch, world = ARGV[2], keyOf(ARGV[2])
      call('HSET', world, 'spec', ARGV[3], 'seq', 0, 'mark', '', 'usedUntil', digits(nowMs()))
      call('HSET', '${WORLDS}', ARGV[1], epoch)
    end
    return { epoch, call('HGET', world, 'spec') }`,

  world: `${READING}
    return { epoch, call('HGET', world, 'spec') }`,

  expireWorld: `${READING}
    if call('HEXISTS', world, 'changed') == 1 then return nil end
    local usedUntil = tonumber(call('HGET', world, 'usedUntil'))
    for _, lease in ipairs(call('HVALS', world .. ':leases')) do
      usedUntil = math.max(usedUntil, (select(2, parseLease(lease))))
    end
    if usedUntil > nowMs() - ARGV[2] then return nil end
    call('UNLINK', world, world .. ':leases', world .. ':states', world .. ':data', world .. ':claims')
    return call('HDEL', '${WORLDS}', ARGV[1])`,

  // The last argument of these three is how long a lease still counts after it has expired.
  // Fences also follow the clock, so that they go on rising after a Redis that lost its last writes.
  acquire: `${IN_WORLD}
    if not world then return refuse('world') end
    local _, expires = parseLease(call('HGET', world .. ':leases', ARGV[2]))
    if expires + ARGV[5] > nowMs() then return nil end
    local fence = digits(math.max((call('HGET', '${SETTINGS}', 'fence') or 0) + 1, nowMs() * 1000))
    call('HSET', '${SETTINGS}', 'fence', fence)
    call('HSET', world .. ':leases', ARGV[2], leaseText(fence, ARGV[3], ARGV[4]))
    return fence`,

  holder: `${READING}
    local _, expires, holder = parseLease(call('HGET', world .. ':leases', ARGV[2]))
    return expires + ARGV[3] > nowMs() and holder`,

  leases: `${READING}
    local all, live, now = call('HGETALL', world .. ':leases'), {}, nowMs()
    for i = 1, #all, 2 do
      local fence, expires, holder = parseLease(all[i + 1])
      if expires + ARGV[2] > now then live[#live + 1] = { all[i], fence, holder } end
    end
    return live`,

  release: `${OWNING}
    call('HDEL', world .. ':leases', region)
    call('HSET', world, 'usedUntil', digits(nowMs()))`,

  // ARGV[5] on are ids and states in turn. Lua can pass only some thousands of arguments to one call.
  checkpoint: `${OWNING}
    call('HSET', world .. ':leases', region, leaseText(fence, ARGV[4], holder))
    local lost = {}
    for first = 5, #ARGV, 2000 do
      local ids, states = {}, {}
      for i = first, math.min(first + 1999, #ARGV), 2 do ids[#ids + 1] = ARGV[i] end
      for i, claim in ipairs(call('HMGET', world .. ':claims', unpack(ids))) do
        if claim == fence then
          states[#states + 1] = ids[i]
          states[#states + 1] = ARGV[first + 2 * i - 1]
        else
          lost[#lost + 1] = ids[i]
        end
      end
      if #states > 0 then call('HSET', world .. ':states', unpack(states)) end
    end
    return lost`,

  player: `${READING}
    local state = call('HGET', world .. ':states', ARGV[2])
    return state and { state, call('HGET', world .. ':data', ARGV[2]) }`,

  claimPlayer: `${OWNING}
    local id = ARGV[4]
    call('HSET', world .. ':claims', id, fence)
    if call('HSETNX', world .. ':states', id, ARGV[5]) == 1 then
      call('HSET', world .. ':data', id, ARGV[6])
      if ARGV[7] == '1' then call('HSET', world, 'changed', 1) end
    end
    return { call('HGET', world .. ':states', id), call('HGET', world .. ':data', id) }`,

  // Each entry of the feed names the mark of the one before, so a follower notices a history that forked.
  commit: `${OWNING} ${FILING}
    local commit = cjson.decode(ARGV[4])
    local earlier = call('HGET', world .. ':commits', commit.id)
    if earlier then return { earlier, 1 } end
    for _, entity in ipairs(commit.entities) do
      if storedEntity(entity.id) ~= entity.expected then return refuse('entity ' .. entity.id) end
    end
    local edit = commit.edit
    if edit and edit.scatter and call('SISMEMBER', world .. ':removed', edit.scatter) == 1 then
      return refuse('scatter ' .. edit.scatter)
    end
    if edit and edit.target and call('HEXISTS', world .. ':standing', edit.target) == 0 then
      return refuse('undo ' .. edit.target)
    end
    local elsewhere = {}
    for _, player in ipairs(commit.players) do
      if call('HGET', world .. ':data', player.id) ~= player.expected then return refuse('player ' .. player.id) end
      if call('HGET', world .. ':claims', player.id) ~= fence then
        elsewhere[#elsewhere + 1] = '"' .. player.id .. '"'
      end
    end

    local head = call('HMGET', world, 'seq', 'mark')
    local seq, mark = digits(head[1] + 1), digits(nowMs())
    call('HSET', world, 'seq', seq, 'mark', mark, 'changed', 1)
    call('HSET', world .. ':commits', commit.id, seq)
    for _, player in ipairs(commit.players) do call('HSET', world .. ':data', player.id, player.data) end
    for _, entity in ipairs(commit.entities) do putEntity(seq, entity) end
    if edit then putEdit(seq, edit) else call('ZADD', world .. ':recent', seq, commit.id) end
    for _, id in ipairs(call('ZRANGEBYSCORE', world .. ':recent', 0, seq - ${COMMIT_MEMORY})) do
      call('ZREM', world .. ':recent', id)
      call('HDEL', world .. ':commits', id)
    end
    local entry = '[' .. seq .. ',"' .. head[2] .. '","' .. mark .. '",' .. ARGV[5]
      .. ',[' .. table.concat(elsewhere, ',') .. ']]'
    call('XADD', world .. ':feed', 'MAXLEN', '~', ${FEED_LENGTH}, seq .. '-0', 'entry', entry)
    call('PUBLISH', world, entry)
    return { seq, 0 }`,

  committed: `${READING}
    return call('HGET', world .. ':commits', ARGV[2])`,

  feed: `${READING}
    local head, entries = call('HMGET', world, 'seq', 'mark'), {}
    if ARGV[2] and head[1] + 0 >= ARGV[2] + 0 then
      for i, item in ipairs(call('XRANGE', world .. ':feed', ARGV[2], '+', 'COUNT', ARGV[3])) do
        entries[i] = item[2][2]
      end
    end
    return { epoch, head[1], head[2], entries }`,

  buckets: `${READING}
    return call('SMEMBERS', world .. ':area:' .. ARGV[2])`,

  // ARGV[2] names the index: a bucket's or an author's.
  edits: `${READING}
    local page = {}
    for i, seq in ipairs(call('ZRANGEBYSCORE', world .. ARGV[2], '(' .. ARGV[3], '+inf', 'LIMIT', 0, ARGV[4])) do
      page[i] = { seq, call('HGET', world .. ':edits', seq) }
    end
    return page`,

  entities: `${READING}
    local found = {}
    for i, id in ipairs(call('SMEMBERS', world .. ':cell:' .. ARGV[2])) do
      found[i] = call('HGET', world .. ':entities', id)
    end
    return found`,

  entity: `${READING}
    return call('HGET', world .. ':entities', ARGV[2])`,

  // Edits never change, so only the rest is copied. A script that starts by deleting may pass maxmemory,
  // which lets a full Redis be backed up.
  snapshot: `${READING}
    for _, part in ipairs({ ':states', ':data', ':entities' }) do
      call('DEL', ARGV[2] .. part)
      call('COPY', world .. part, ARGV[2] .. part)
      call('PEXPIRE', ARGV[2] .. part, ARGV[3])
    end
    local head = call('HMGET', world, 'spec', 'seq', 'changed')
    local counts = {}
    for i, part in ipairs({ ':states', ':entities', ':edits' }) do counts[i] = call('HLEN', world .. part) end
    return { epoch, head[1], head[2], head[3] or '', counts }`,

  // ARGV[1] is the epoch of a world that has no name yet.
  draftWorld: `${BASICS}
    call('ZADD', '${NAMELESS}', digits(nowMs()), ARGV[1])
    call('HSET', keyOf(ARGV[1]), 'spec', ARGV[2], 'seq', ARGV[3], 'mark', '')
    if ARGV[4] == '1' then call('HSET', keyOf(ARGV[1]), 'changed', 1) end`,

  fillWorld: `${DRAFTING}
    local world = keyOf(ARGV[1])
    ${FILING}
    if not isDraft(ARGV[1]) then return refuse('draft') end
    call('ZADD', '${NAMELESS}', digits(nowMs()), ARGV[1])
    for _, item in ipairs(cjson.decode(ARGV[2])) do
      if item.edit then
        call('HSET', world .. ':commits', item.id, item.seq)
        putEdit(item.seq, item.edit)
      elseif item.entity then
        putEntity(item.seq, item.entity)
      else
        call('HSET', world .. ':states', item.id, item.state)
        call('HSET', world .. ':data', item.id, item.data)
      end
    end`,

  publishWorlds: `${DRAFTING}
    local all = cjson.decode(ARGV[1])
    for _, world in ipairs(all.worlds) do
      if not isDraft(world.epoch) then return refuse('draft') end
      if not all.replace and call('HEXISTS', '${WORLDS}', world.name) == 1 then
        return refuse('taken ' .. world.name)
      end
    end
    for _, world in ipairs(all.worlds) do
      local old = call('HGET', '${WORLDS}', world.name)
      call('HSET', keyOf(world.epoch), 'usedUntil', digits(nowMs()))
      call('HSET', '${WORLDS}', world.name, world.epoch)
      call('ZREM', '${NAMELESS}', world.epoch)
      if old then
        call('ZADD', '${NAMELESS}', 0, old)
        call('PUBLISH', keyOf(old), '')
      end
    end
    for _, secret in ipairs(all.secrets) do
      call('HSETNX', '${SETTINGS}', 'secret', secret)
      call('SADD', '${SECRETS}', secret)
    end
    for _, ban in ipairs(all.bans) do call('HSET', '${BANS}', ban[1], ban[2]) end`,

  // Marks the given drafts and the abandoned ones, and lists all that are marked. It starts by deleting
  // nothing, so that it may pass maxmemory.
  doomWorlds: `${BASICS}
    call('ZREM', '${NAMELESS}', '')
    for _, epoch in ipairs(cjson.decode(ARGV[1])) do call('ZADD', '${NAMELESS}', 'XX', 0, epoch) end
    local doomed = call('ZRANGEBYSCORE', '${NAMELESS}', 0, digits(nowMs() - ARGV[2]))
    for _, epoch in ipairs(doomed) do call('ZADD', '${NAMELESS}', 0, epoch) end
    return doomed`,
};

export type ScriptName = keyof typeof SCRIPTS;
