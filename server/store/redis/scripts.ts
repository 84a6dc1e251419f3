// The back end's atomic steps. `Backend` says what each does, and records.ts reads their answers.

import { COMMIT_MEMORY, FEED_BYTES, FEED_MS } from "../rules.ts";
import { NAMELESS, NAMES, SECRETS, SETTINGS } from "./keys.ts";
import { ANNOUNCING, FILING, NAMING, WRITING } from "./lua.ts";
import { READS } from "./read-scripts.ts";
import { UPGRADES } from "./upgrade-scripts.ts";

/** The feed is two streams. The newer replaces the older when it holds half of the bytes. */
const FEEDING = `
  local function feed(world, seq, entry)
    local newer = world .. ':changes'
    call('XADD', newer, seq .. '-0', 'entry', entry)
    call('PEXPIRE', newer, ${FEED_MS})
    call('PUBLISH', world, entry)
    if call('HINCRBY', world, 'feedBytes', #entry) < ${FEED_BYTES / 2} then return end
    call('UNLINK', newer .. ':older')
    call('RENAME', newer, newer .. ':older')
    call('HSET', world, 'feedBytes', 0)
  end`;

const REFUSING = `
  local function refusalOf(world, commit, places)
    for _, read in ipairs(commit.cells) do
      local cell = world .. ':entity:cell:' .. digits(read.cell)
      if call('ZCOUNT', cell, '(' .. digits(read.asOf), '+inf') > 0 then return { 'cell', digits(read.cell) } end
    end
    for i, edit in ipairs(commit.edits) do
      if edit.scatter and call('HEXISTS', world .. ':removals', edit.scatter) == 1
        or edit.target and call('HEXISTS', world .. ':standing', digits(edit.target)) == 0
      then return { 'edit', i - 1 } end
    end
    if not commit.maxCellEntities then return end
    local growth = {}
    for _, place in ipairs(places) do
      local new, old = place.put.cell and digits(place.put.cell), place.old.cell
      if new then growth[new] = (growth[new] or 0) + 1 end
      if old ~= '' then growth[old] = (growth[old] or 0) - 1 end
    end
    for cell, more in pairs(growth) do
      if more > 0 and call('ZCARD', world .. ':entity:cell:' .. cell) + more > commit.maxCellEntities then
        return { 'full', cell }
      end
    end
  end`;

/** These take their arguments as `WRITING` says. */
const WRITES = {
  beat: `${WRITING}
    local time = call('TIME')
    local wall = time[1] * 1000 + math.floor(time[2] / 1000)
    local latest = digits(math.max(wall, args.nowMs, tonumber(call('HGET', '${SETTINGS}', 'clock') or 0)))
    call('HSET', '${SETTINGS}', 'clock', latest)
    return { digits(wall), latest }`,

  offerSecret: `${WRITING}
    call('HSETNX', '${SETTINGS}', 'secret', args.hex)`,

  addPiece: `${WRITING}
    call('HSET', args.key, args.field, ARGV[3])`,

  addWorld: `${WRITING}
    if args.name and named(args.name) then return worldOf(named(args.name)) end
    local world = keyOf(args.epoch)
    call('HSET', world, 'spec', args.spec, 'seq', digits(args.seq), 'mark', '', 'usedUntil', digits(args.nowMs),
      'createdAt', digits(args.createdAtMs), 'minProtocol', digits(args.minProtocol))
    if args.changed then call('HSET', world, 'changed', 1) end
    if args.awaitsCreation then call('HSET', world, 'awaits', 1) end
    if args.name then
      call('HSET', world, 'name', args.name)
      call('HSET', '${NAMES}', args.name, args.epoch)
    else
      call('ZADD', '${NAMELESS}', digits(args.nowMs), args.epoch)
    end
    return worldOf(world, args.epoch)`,

  fill: `${WRITING} ${NAMING} ${FILING}
    if not isDraft(args.epoch) then return 0 end
    call('ZADD', '${NAMELESS}', digits(args.nowMs), args.epoch)
    local world = keyOf(args.epoch)
    for _, put in ipairs(args.puts) do putRecord(world, put, 1, stored(world, put.kind, put.id)) end
    for _, state in ipairs(args.states) do call('HSET', world .. ':states', state[1], state[2]) end
    for _, edit in ipairs(args.edits) do
      putEdit(world, edit, edit.seq)
      if edit.id then call('HSETNX', world .. ':commits', edit.id, digits(edit.seq)) end
    end
    return 1`,

  publish: `${WRITING} ${NAMING}
    for i, each in ipairs(args.names) do
      if each.epoch and not isDraft(each.epoch) then return { 'lost', i - 1 } end
      if not each.replace and named(each.name) then return { 'taken', i - 1 } end
    end
    for _, each in ipairs(args.names) do
      unname(each.name)
      if each.epoch then
        call('HSET', keyOf(each.epoch), 'name', each.name, 'usedUntil', digits(args.nowMs))
        call('HSET', '${NAMES}', each.name, each.epoch)
        call('ZREM', '${NAMELESS}', each.epoch)
        for _, kind in ipairs(DUE_KINDS) do noteDue(each.epoch, kind) end
      end
    end
    for _, secret in ipairs(args.secrets) do
      call('HSETNX', '${SETTINGS}', 'secret', secret)
      call('SADD', '${SECRETS}', secret)
    end
    return { 'stored', 0 }`,

  expireWorld: `${WRITING} ${NAMING}
    local world = named(args.name)
    if not world or call('HEXISTS', world, 'changed') == 1 then return 0 end
    local usedUntil = tonumber(call('HGET', world, 'usedUntil'))
    for _, lease in ipairs(call('HVALS', world .. ':leases')) do
      usedUntil = math.max(usedUntil, (select(2, parseLease(lease))))
    end
    if usedUntil > args.beforeMs then return 0 end
    unname(args.name)
    return 1`,

  // It starts by deleting nothing, which lets it pass maxmemory.
  abandon: `${WRITING}
    call('ZREM', '${NAMELESS}', '')
    for _, epoch in ipairs(args.epochs) do call('ZADD', '${NAMELESS}', 'XX', 0, epoch) end
    for _, epoch in ipairs(call('ZRANGEBYSCORE', '${NAMELESS}', '(0', digits(args.beforeMs))) do
      call('ZADD', '${NAMELESS}', 0, epoch)
    end`,

  // Fences also follow the clock, so that they go on rising after a Redis that lost its last writes.
  acquire: `${WRITING}
    local world, region = named(args.world), digits(args.region)
    if not world then return 'no-world' end
    if select(2, parseLease(call('HGET', world .. ':leases', region))) > args.liveAfterMs then return 'held' end
    local fence = digits(math.max((call('HGET', '${SETTINGS}', 'fence') or 0) + 1, args.nowMs * 1000))
    call('HSET', '${SETTINGS}', 'fence', fence)
    call('HSET', world .. ':leases', region, '[' .. fence .. ',' .. digits(args.expiresMs) .. ',' .. args.holder .. ']')
    return fence`,

  release: `${WRITING}
    local world = guarded(args.guard)
    if not world then return end
    call('HDEL', world .. ':leases', digits(args.guard.region))
    call('HSET', world, 'usedUntil', digits(args.nowMs))`,

  // ARGV[3] on are ids and states in turn. Lua can pass only some thousands of arguments to one call.
  checkpoint: `${WRITING}
    local world, _, fence, holder = guarded(args.guard)
    if not world then return 'fenced' end
    call('HSET', world .. ':leases', digits(args.guard.region),
      '[' .. fence .. ',' .. digits(args.expiresMs) .. ',' .. holder .. ']')
    local lost, ours = {}, fence .. ' '
    for first = 3, #ARGV, 2000 do
      local ids, states = {}, {}
      for i = first, math.min(first + 1999, #ARGV), 2 do ids[#ids + 1] = ARGV[i] end
      for i, claim in ipairs(call('HMGET', world .. ':claims', unpack(ids))) do
        if claim and string.sub(claim, 1, #ours) == ours then
          states[#states + 1] = ids[i]
          states[#states + 1] = ARGV[first + 2 * i - 1]
        else
          lost[#lost + 1] = ids[i]
        end
      end
      if #states > 0 then call('HSET', world .. ':states', unpack(states)) end
    end
    return lost`,

  // A claim is the lease's fence, a space and the claim's number.
  claim: `${WRITING} ${FILING} ${ANNOUNCING}
    local world, epoch, fence = guarded(args.guard)
    if not world then return 'fenced' end
    local id, initial = args.id, args.initial
    local old = stored(world, 'player', id)
    local last = tonumber(string.match(call('HGET', world .. ':claims', id) or '', ' (%d+)') or 0)
    if (args.after or last) ~= last or not (old.line or initial) then return nil end
    call('HSET', world .. ':claims', id, fence .. ' ' .. digits(last + 1))
    if not old.line then
      announce(world, epoch, { { world = world, epoch = epoch, put = initial.put, old = old } })
      putRecord(world, initial.put, 1, old)
      call('HSET', world .. ':states', id, initial.state)
      if initial.changes then call('HSET', world, 'changed', 1) end
    end
    return playerOf(world, id)`,

  // ARGV[3] is the text of the commit's entry.
  write: `${WRITING} ${FILING} ${ANNOUNCING} ${REFUSING} ${FEEDING}
    local world, epoch, fence = guarded(args.guard)
    if not world then return { 'fenced', 0 } end
    local function homeOf(record)
      if record.world == args.guard.world then return world, epoch end
      return named(record.world)
    end
    local commit, head = args.commit, call('HMGET', world, 'seq', 'mark', 'awaits', 'minProtocol')
    if commit then
      local earlier = call('HGET', world .. ':commits', commit.id)
      if earlier or commit.creates and not head[3] then return { 'repeated', earlier or head[1] } end
    end
    for i, check in ipairs(args.checks) do
      local home = homeOf(check)
      if check.data and call('HGET', home .. ':' .. check.kind .. ':data', check.id) ~= check.data
        or not check.data and stored(home, check.kind, check.id).version ~= check.version
      then return { 'check', i - 1 } end
    end
    local places = {}
    for i, put in ipairs(args.puts) do
      local home, homeEpoch = homeOf(put)
      places[i] = { world = home, epoch = homeEpoch, put = put, old = stored(home, put.kind, put.id) }
      if places[i].old.dataVersion > put.dataVersion then return { 'newer', i - 1 } end
    end
    local refusal = commit and refusalOf(world, commit, places)
    if refusal then return refusal end

    announce(world, epoch, places)
    local seq = head[1] + (commit and math.max(#commit.edits, 1) or 0)
    local from, players = {}, {}
    for _, place in ipairs(places) do
      local put = place.put
      if putRecord(place.world, put, seq, place.old) then noteDue(place.epoch, put.kind) end
      if put.kind == 'entity' then from[#from + 1] = '\\t' .. place.old.cell end
      if put.kind == 'player' then
        local claimer = string.match(call('HGET', world .. ':claims', put.id) or '', '^%d+')
        if not fence or claimer ~= fence then players[#players + 1] = '\\t' .. put.id end
      end
    end
    if not commit then return { 'stored', head[1] } end

    for i, edit in ipairs(commit.edits) do putEdit(world, edit, head[1] + i) end
    local last = digits(seq)
    call('HSET', world, 'seq', last, 'mark', commit.mark, 'minProtocol', math.max(head[4], commit.minProtocol))
    if commit.creates then call('HDEL', world, 'awaits') else call('HSET', world, 'changed', 1) end
    call('HSET', world .. ':commits', commit.id, last)
    if #commit.edits == 0 then call('ZADD', world .. ':recent', last, commit.id) end
    for _, id in ipairs(call('ZRANGEBYSCORE', world .. ':recent', 0, seq - ${COMMIT_MEMORY})) do
      call('ZREM', world .. ':recent', id)
      call('HDEL', world .. ':commits', id)
    end
    feed(world, last,
      table.concat({ epoch, last, head[2], commit.mark, table.concat(from), table.concat(players), ARGV[3] }, '\\n'))
    return { 'stored', last }`,
};

export const SCRIPTS = { ...READS, ...WRITES, ...UPGRADES };
export type ReadScript = keyof typeof READS;
export type WriteScript = keyof typeof WRITES | keyof typeof UPGRADES;
