// Reads what the scripts answer.

import type { HeadRow, LeaseRow, LoggedEditRow, PlayerRow, Row, WorldRow } from "../backend.ts";
import { fromJson, keyOf } from "../rules.ts";

export type RowReply = [id: string, line: string, data: string];
export type PlayerReply = [row: RowReply, state: string, claim: string];
export type EditReply = [seq: string, text: string];
export type WorldReply = [epoch: string, name: string | null, spec: string, ...numbers: (string | null)[]];

export function worldOf([
  epoch,
  name,
  spec,
  seq,
  changed,
  createdAt,
  minProtocol,
  awaits,
]: WorldReply): WorldRow {
  return {
    epoch,
    name,
    spec,
    seq: Number(seq),
    changed: changed !== null,
    createdAtMs: Number(createdAt),
    minProtocol: Number(minProtocol),
    awaitsCreation: awaits !== null,
  };
}

export function rowOf([id, line, data]: RowReply): Row {
  const fields = line.split("\t");
  return { id, version: Number(fields[0]), dataVersion: Number(fields[1]), head: fields.at(-1)!, data };
}

export function headOf(idAndLine: string): HeadRow {
  const fields = idAndLine.split("\t");
  return { id: fields[0]!, version: Number(fields[1]), head: fields.at(-1)! };
}

export function playerOf([row, state, claim]: PlayerReply): PlayerRow {
  return { ...rowOf(row), state, claim: Number(claim.split(" ")[1] ?? 0) };
}

export function leaseOf(world: string, region: number, text: string): LeaseRow {
  const [fence, expiresMs, holder] = fromJson<[number, number, unknown]>(text);
  return { world, region, fence, expiresMs, holder: JSON.stringify(holder) };
}

export function editOf([seq, text]: EditReply): LoggedEditRow {
  const [shape, author, id, buckets] =
    fromJson<[unknown, string | null, string | null, [number, number][]]>(text);
  return {
    seq: Number(seq),
    shape: JSON.stringify(shape),
    author: author && keyOf(author),
    id: id && keyOf(id),
    buckets,
  };
}

/** Redis lists a hash as its fields and values in turn. */
export function pairsOf(flat: readonly string[]): [string, string][] {
  return Array.from({ length: flat.length / 2 }, (_, i) => [flat[2 * i]!, flat[2 * i + 1]!]);
}
