// The steps of setup.ts. Another server may have made any of them already.

import { ACCOUNTS, BANS } from "../backend.ts";
import { NAMELESS, NAMES, OLD_BANS, OLD_NAMES, SETTINGS } from "./keys.ts";
import { BASICS, FILING, WRITING } from "./lua.ts";

export const UPGRADES = {
  // Every write of format 1 starts by reading one of two hashes. This puts text in their places, so that a server
  // which is still running can write nothing more. `upgrading` holds the time until all records have been moved.
  beginFormat2: `${BASICS}
    if tonumber(call('HGET', '${SETTINGS}', 'format') or 0) >= 2 then return end
    local epochs = cjson.decode(ARGV[1])
    call('HSET', '${SETTINGS}', 'format', 2, 'upgrading', call('TIME')[1] .. '000')
    for old, new in pairs({ ['${OLD_NAMES}'] = '${NAMES}', ['${OLD_BANS}'] = keyOf(epochs[2]) .. ':bans' }) do
      if call('TYPE', old).ok == 'hash' then call('RENAME', old, new) end
      call('SET', old, 'Format 2 has moved this. The text keeps older servers from writing.')
    end
    for _, epoch in ipairs(call('ZRANGE', '${NAMELESS}', 0, -1)) do call('ZADD', '${NAMELESS}', 0, epoch) end
    for i, name in ipairs({ '${ACCOUNTS}', '${BANS}' }) do
      call('HSET', '${NAMES}', name, epochs[i])
      call('HSET', keyOf(epochs[i]), 'spec', 'null', 'seq', 0, 'mark', '', 'changed', 1)
    end`,

  nameWorld: `${WRITING}
    local world = keyOf(args.epoch)
    if call('HEXISTS', world, 'createdAt') == 1 or call('EXISTS', world) == 0 then return end
    call('UNLINK', world .. ':feed', world .. ':leases')
    call('HSET', world, 'name', args.name, 'createdAt', args.startedAt, 'minProtocol', 1)`,

  // Moves a page of format 1's records.
  move: `${WRITING} ${FILING}
    local world = keyOf(args.epoch)
    for _, put in ipairs(args.puts) do
      if call('HDEL', args.from, put.id) == 1 then
        if put.cell then call('SREM', world .. ':cell:' .. digits(put.cell), put.id) end
        putRecord(world, put, 1, stored(world, put.kind, put.id))
      end
    end
    for _, removal in ipairs(args.removals) do
      if call('SREM', world .. ':removed', removal[1]) == 1 then
        call('HSET', world .. ':removals', removal[1], removal[2])
      end
    end`,
};
