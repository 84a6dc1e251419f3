// Reads back what the scripts stored.

import type { EditShape } from "../../../shared/edits/edit.ts";
import { fromJson, keyOf, type LoggedEdit } from "../rules.ts";
import type { EntityRecord, PlayerRecord } from "../store.ts";
import { elevationKey, SECRETS, SETTINGS } from "./keys.ts";
import type { Link } from "./link.ts";

/** Base elevation is stored in pieces, so that no one command holds up the others. */
const PIECE_BYTES = 1 << 20;

export function editOf(seq: number, text: string): LoggedEdit {
  const [shape, author, id, places] = fromJson<[EditShape, string | null, string, [number, number][]]>(text);
  return { seq, id, shape, author, buckets: places.map(([bucket, area]) => ({ bucket, area })) };
}

export function entityOf(text: string): EntityRecord {
  const [version, cell, rest] = fromJson<[number, number, Omit<EntityRecord, "version" | "cell">]>(text);
  return { ...rest, cell, version };
}

export function playerOf(id: string, [state, data]: [string, string]): PlayerRecord {
  return { id, state: fromJson(state), data: fromJson(data) };
}

/** In hexadecimal, the store's own first. */
export async function storedSecrets(link: Link): Promise<string[]> {
  const own = await link.send((redis) => redis.hget(SETTINGS, "secret"));
  const brought = await link.send((redis) => redis.smembers(SECRETS));
  return [...new Set([...(own === null ? [] : [own]), ...brought.sort()])];
}

export async function putElevation(link: Link, hash: string, bytes: Uint8Array): Promise<void> {
  const key = elevationKey(keyOf(hash));
  if (await link.send((redis) => redis.hexists(key, "pieces"))) return;
  const pieces = Math.ceil(bytes.length / PIECE_BYTES);
  for (let index = 0; index < pieces; index++) {
    const piece = Buffer.from(bytes.subarray(index * PIECE_BYTES, (index + 1) * PIECE_BYTES));
    await link.send((redis) => redis.hset(key, index, piece));
  }
  await link.send((redis) => redis.hset(key, "pieces", pieces));
}

export async function getElevation(link: Link, hash: string): Promise<Uint8Array | undefined> {
  const key = elevationKey(keyOf(hash));
  const count = await link.send((redis) => redis.hget(key, "pieces"));
  if (count === null) return undefined;
  const pieces: Buffer[] = [];
  while (pieces.length < Number(count)) {
    const piece = await link.send((redis) => redis.hgetBuffer(key, String(pieces.length)));
    if (!piece) return undefined;
    pieces.push(piece);
  }
  return new Uint8Array(Buffer.concat(pieces));
}
