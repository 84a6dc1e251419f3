// The questions of reads.ts that take more than one command.

import { DUE } from "./keys.ts";
import { BASICS, READING } from "./lua.ts";

export const READS = {
  world: `${READING}
    return worldOf(world, epoch)`,

  lease: `${READING}
    return call('HGET', world .. ':leases', ARGV[2])`,

  leases: `${READING}
    return call('HGETALL', world .. ':leases')`,

  player: `${READING}
    return playerOf(world, ARGV[2])`,

  committed: `${READING}
    return call('HGET', world .. ':commits', ARGV[2])`,

  rows: `${READING}
    local rows = {}
    for i = 3, #ARGV do rows[#rows + 1] = rowOf(world .. ':' .. ARGV[2], ARGV[i]) or nil end
    return rows`,

  // ARGV[2] on are the kind, the list, where to start and the limit.
  page: `${READING}
    local records, rows = world .. ':' .. ARGV[2], {}
    for i, id in ipairs(call('ZRANGEBYLEX', records .. ARGV[3], ARGV[4], '+', 'LIMIT', 0, ARGV[5])) do
      rows[i] = rowOf(records, id)
    end
    return rows`,

  heads: `${READING}
    local rows = {}
    for i, id in ipairs(call('ZRANGE', world .. ':entity:cell:' .. ARGV[2], 0, -1)) do
      rows[i] = id .. '\\t' .. call('HGET', world .. ':entity', id)
    end
    return rows`,

  // ARGV is the kind, the time and the limit. The world that has waited longest comes first.
  due: `${BASICS}
    local rows = {}
    for _, epoch in ipairs(call('ZRANGEBYSCORE', '${DUE}' .. ARGV[1], '-inf', ARGV[2], 'LIMIT', 0, ARGV[3])) do
      local records, name = keyOf(epoch) .. ':' .. ARGV[1], call('HGET', keyOf(epoch), 'name')
      for _, id in ipairs(call('ZRANGEBYSCORE', records .. ':due', '-inf', ARGV[2], 'LIMIT', 0, ARGV[3] - #rows)) do
        rows[#rows + 1] = { rowOf(records, id), name, epoch }
      end
    end
    return rows`,

  buckets: `${READING}
    return call('SMEMBERS', world .. ':area:' .. ARGV[2])`,

  // ARGV[2] names the index: a bucket's or an author's.
  edits: `${READING}
    local page = {}
    for i, seq in ipairs(call('ZRANGEBYSCORE', world .. ARGV[2], '(' .. ARGV[3], '+inf', 'LIMIT', 0, ARGV[4])) do
      page[i] = { seq, call('HGET', world .. ':edits', seq) }
    end
    return page`,

  removal: `${READING}
    local seq = call('HGET', world .. ':removals', ARGV[2])
    return seq and { seq, call('HGET', world .. ':edits', seq) }`,

  // ARGV[2] on are the first entry wanted and the limit.
  feed: `${READING}
    local head, entries = call('HMGET', world, 'seq', 'mark'), {}
    for _, stream in ipairs({ ':changes:older', ':changes' }) do
      if #entries > 0 or not ARGV[2] or head[1] + 0 < ARGV[2] + 0 then break end
      for i, item in ipairs(call('XRANGE', world .. stream, ARGV[2], '+', 'COUNT', ARGV[3])) do
        entries[i] = item[2][2]
      end
    end
    return { epoch, head[1], head[2], entries }`,
};
