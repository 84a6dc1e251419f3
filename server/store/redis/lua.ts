// The Lua that the scripts share. A script is not rolled back when it fails, so each checks everything before
// it writes anything. Lua prints only 14 digits of a number, so numbers go into text through `digits`.

import { FORMAT } from "../rules.ts";
import { DUE, NAMELESS, NAMES, SETTINGS, worldKey } from "./keys.ts";

/** A script's refusal starts with this word, and goes on with its kind and subject. */
export const REFUSED = "REFUSED";

/**
 * A record's line holds its version, data version, cell, type, owner and head, between tabs. A type or an owner
 * that is there starts with a colon.
 */
export const BASICS = `
  local call = redis.call
  local function digits(number) return string.format('%.0f', number) end
  local function keyOf(epoch) return '${worldKey("")}' .. epoch end
  local function named(name)
    local epoch = call('HGET', '${NAMES}', name)
    if epoch then return keyOf(epoch), epoch end
  end
  local function parseLease(text)
    if not text then return nil, -math.huge end
    local fence, expires, holder = string.match(text, '^%[(%d+),(%d+),(.*)%]$')
    return fence, tonumber(expires), holder
  end
  local function rowOf(records, id)
    local line = call('HGET', records, id)
    return line and { id, line, call('HGET', records .. ':data', id) }
  end
  local function worldOf(world, epoch)
    return { epoch, unpack(call('HMGET', world, 'name', 'spec', 'seq', 'changed', 'createdAt', 'minProtocol', 'awaits')) }
  end
  local function playerOf(world, id)
    local row = rowOf(world .. ':player', id)
    return row and { row, call('HGET', world .. ':states', id), call('HGET', world .. ':claims', id) or '' }
  end`;

/** ARGV[1] is a world's name. */
export const READING = `${BASICS}
  local world, epoch = named(ARGV[1])
  if not world then return nil end`;

/** ARGV[1] is the call's arguments, as JSON without nulls. */
export const WRITING = `${BASICS}
  local format = call('HGET', '${SETTINGS}', 'format') or '0'
  if format ~= '${FORMAT}' then return redis.error_reply('${REFUSED} format ' .. format) end
  local args = cjson.decode(ARGV[1])
  local function guarded(guard)
    local world, epoch = named(guard.world)
    if not world or (guard.epoch or epoch) ~= epoch then return end
    if not guard.fence then return world, epoch end
    local fence, _, holder = parseLease(call('HGET', world .. ':leases', digits(guard.region)))
    if fence == digits(guard.fence) then return world, epoch, fence, holder end
  end
  local function noteDue(epoch, kind)
    local first = call('ZRANGE', keyOf(epoch) .. ':' .. kind .. ':due', 0, 0, 'WITHSCORES')[2]
    if first then call('ZADD', '${DUE}' .. kind, first, epoch) else call('ZREM', '${DUE}' .. kind, epoch) end
  end`;

export const NAMING = `
  local DUE_KINDS = { 'timer', 'receipt' }
  local function isDraft(epoch) return (call('ZSCORE', '${NAMELESS}', epoch) or '0') ~= '0' end
  local function unname(name)
    local world, epoch = named(name)
    if not world then return end
    call('HDEL', '${NAMES}', name)
    call('ZADD', '${NAMELESS}', 0, epoch)
    for _, kind in ipairs(DUE_KINDS) do call('ZREM', '${DUE}' .. kind, epoch) end
    call('PUBLISH', world, '')
  end`;

export const FILING = `
  local function stored(world, kind, id)
    local line = call('HGET', world .. ':' .. kind, id)
    if not line then return { version = 0, dataVersion = 0, cell = '', type = '', owner = '' } end
    local version, dataVersion, cell, type, owner, head = string.match(line, '^(.-)\\t(.-)\\t(.-)\\t(.-)\\t(.-)\\t(.*)$')
    return { line = line, version = tonumber(version), dataVersion = tonumber(dataVersion), cell = cell,
      type = type, owner = owner, head = head }
  end
  local function relist(list, id, old, new)
    if old == new then return end
    if old ~= '' then call('ZREM', list .. old, id) end
    if new ~= '' then call('ZADD', list .. new, 0, id) end
  end
  -- Returns whether it changed what is due.
  local function putRecord(world, put, seq, old)
    local records, id, version = world .. ':' .. put.kind, put.id, digits(put.version or seq)
    local cell = put.cell and digits(put.cell) or ''
    local type, owner = put.type and ':' .. put.type or '', put.owner and ':' .. put.owner or ''
    if put.data then
      call('HSET', records, id, table.concat({ version, digits(put.dataVersion), cell, type, owner, put.head }, '\\t'))
      call('HSET', records .. ':data', id, put.data)
      if not old.line then call('ZADD', records .. ':ids', 0, id) end
    else
      call('HDEL', records, id)
      call('HDEL', records .. ':data', id)
      call('ZREM', records .. ':ids', id)
      if put.kind == 'player' then
        call('HDEL', world .. ':states', id)
        call('HDEL', world .. ':claims', id)
      end
    end
    relist(records .. ':type', id, old.type, type)
    relist(records .. ':owner', id, old.owner, owner)
    if old.cell ~= '' and old.cell ~= cell then call('ZREM', records .. ':cell:' .. old.cell, id) end
    if cell ~= '' and old.head ~= put.head then call('ZADD', records .. ':cell:' .. cell, version, id) end
    if put.dueMs then return call('ZADD', records .. ':due', digits(put.dueMs), id) end
    return old.line and call('ZREM', records .. ':due', id) == 1
  end
  local function putEdit(world, edit, seq)
    seq = digits(seq)
    local places = {}
    for i, place in ipairs(edit.buckets) do
      local bucket, area = digits(place[1]), digits(place[2])
      places[i] = '[' .. bucket .. ',' .. area .. ']'
      call('ZADD', world .. ':bucket:' .. bucket, seq, seq)
      call('SADD', world .. ':area:' .. area, bucket)
    end
    local function quoted(key) return key and '"' .. key .. '"' or 'null' end
    call('HSET', world .. ':edits', seq,
      '[' .. edit.shape .. ',' .. quoted(edit.author) .. ',' .. quoted(edit.id) .. ',[' .. table.concat(places, ',') .. ']]')
    if edit.target then
      local target = digits(edit.target)
      local undone = call('HGET', world .. ':standing', target)
      if not undone then return end
      undone = cjson.decode(undone)
      call('HDEL', world .. ':standing', target)
      if undone.author then call('ZREM', world .. ':author:' .. undone.author, target) end
      if undone.scatter then call('HDEL', world .. ':removals', undone.scatter) end
    else
      call('HSET', world .. ':standing', seq, cjson.encode({ author = edit.author, scatter = edit.scatter }))
      if edit.author then call('ZADD', world .. ':author:' .. edit.author, seq, seq) end
      if edit.scatter then call('HSET', world .. ':removals', edit.scatter, seq) end
    end
  end`;

/**
 * Tells running backups what a write is about to replace (see snapshot.ts), on the channel in ARGV[2]. Its
 * first step is one that a full Redis refuses, which it then no longer would.
 */
export const ANNOUNCING = `
  local function announce(world, epoch, places)
    local count = call('HINCRBY', '${SETTINGS}', 'writes', 1)
    local head = call('HMGET', world, 'seq', 'minProtocol', 'awaits')
    local lines = { digits(count), epoch, head[1], head[2], head[3] or '' }
    for _, place in ipairs(places) do
      local put, line = place.put, place.old.line
      local data = line and call('HGET', place.world .. ':' .. put.kind .. ':data', put.id)
      for _, part in ipairs({ place.epoch .. ':' .. put.kind, put.id, line or '', data or '' }) do
        lines[#lines + 1] = part
      end
    end
    call('PUBLISH', ARGV[2], table.concat(lines, '\\n'))
  end`;
