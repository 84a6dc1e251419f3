// Each kind of record as a back end's row, and back.

import type { Edit, EditShape } from "../../shared/edits/edit.ts";
import type { Json } from "../../shared/generators/generator.ts";
import { ACCOUNTS, BANS } from "./backend.ts";
import type { Address, EditPut, EditRow, HeadRow, Kind, Put, Row, WorldRow } from "./backend.ts";
import type { EditWrite, EntityHead, EntityRecord, GameData, StoredWorld, TimerRecord } from "./records.ts";
import { fromJson, keyOf, textOf } from "./rules.ts";

/** The `type` under which timers that were set aside are listed. */
export const SET_ASIDE = "set-aside";

/** A ban, or with a null reason the mark that one was lifted. */
export interface BanRecord {
  readonly player: string;
  readonly reason: string | null;
  /** When it was set or lifted. */
  readonly atMs: number;
  readonly untilMs?: number | undefined;
}

/** The key of the world in which a kind of record lies. */
export function homeOf(world: string, kind: Kind): string {
  if (kind === "account") return ACCOUNTS;
  return kind === "ban" ? BANS : keyOf(world);
}

export function addressOf(world: string, kind: Kind, id: string): Address {
  return { world: homeOf(world, kind), kind, id: keyOf(id) };
}

/** With undefined data, it removes the record. */
export function dataPut(address: Address, data: unknown, dataVersion = 0): Put {
  return { ...address, dataVersion, head: "{}", data: data === undefined ? null : JSON.stringify(data) };
}

function versioned(dataVersion: number): { dataVersion?: number } {
  return dataVersion > 0 ? { dataVersion } : {};
}

export function dataOf({ id, data, dataVersion }: Row): GameData & { id: string } {
  return { id: textOf(id), data: fromJson(data), ...versioned(dataVersion) };
}

type EntityValue = Omit<EntityRecord, "id" | "version"> & Partial<EntityHead>;

export function entityPut(address: Address, value: EntityValue, dataVersion = 0): Put {
  const { id: _id, version: _version, dataVersion: _dataVersion, data, secret, ...head } = value;
  return {
    ...dataPut(address, { data, secret }, dataVersion),
    head: JSON.stringify(head),
    cell: head.cell,
    type: keyOf(head.type),
    owner: head.owner === undefined ? undefined : keyOf(head.owner),
  };
}

export function headOf({ id, version, head }: HeadRow): EntityHead {
  return Object.assign(fromJson<EntityHead>(head), { id: textOf(id), version });
}

export function entityOf(row: Row): EntityRecord {
  return Object.assign(headOf(row), fromJson<{ data: Json }>(row.data), versioned(row.dataVersion));
}

export function timerPut(world: string, timer: Omit<TimerRecord, "version">, version?: number): Put {
  const { id, name, atMs, payload, attempts, error, dataVersion } = timer;
  return {
    ...dataPut(addressOf(world, "timer", id), { name, atMs, payload, attempts, error }, dataVersion),
    version,
    ...(atMs === null ? { type: SET_ASIDE } : { dueMs: Math.ceil(atMs) }),
  };
}

export function timerOf({ id, version, data, dataVersion }: Row): TimerRecord {
  return { ...fromJson<TimerRecord>(data), id: textOf(id), version, ...versioned(dataVersion) };
}

/** Its version is the `seq` of its commit. */
export function receiptPut(world: string, id: string, untilMs: number): Put {
  const dueMs = Math.min(Math.ceil(untilMs), Number.MAX_SAFE_INTEGER);
  return { ...dataPut(addressOf(world, "receipt", id), dueMs), dueMs };
}

/** The checkpoint's `seq` is its data's version, which keeps an earlier one from replacing it. */
export function groundPut(world: string, bucket: number, seq: number, base64: string): Put {
  return { ...dataPut(addressOf(world, "ground", String(bucket)), base64, seq), version: 1 };
}

/** Its time is its data's version, which keeps a backup's older word from replacing it. */
export function banPut({ player, reason, atMs, untilMs }: BanRecord): Put {
  return { ...dataPut(addressOf("", "ban", player), { reason, untilMs }, atMs), version: 1 };
}

export function banOf({ id, data, dataVersion }: Row): BanRecord {
  return { ...fromJson<BanRecord>(data), player: textOf(id), atMs: dataVersion };
}

export function editPut({ shape, author, buckets }: EditWrite, commitId: string | null): EditPut {
  return {
    id: commitId === null ? null : keyOf(commitId),
    shape: JSON.stringify(shape),
    author: author === null ? null : keyOf(author),
    buckets: buckets.map(({ bucket, area }) => [bucket, area]),
    scatter: shape.kind === "remove" ? keyOf(shape.scatterId) : null,
    target: shape.kind === "undo" ? shape.target : null,
  };
}

export function editOf({ seq, shape }: EditRow): Edit {
  // A spread would give each edit a hidden class of its own, which makes reading a long log many times slower.
  return Object.assign(fromJson<EditShape>(shape), { seq });
}

export function worldOf({
  name,
  spec,
  epoch,
  createdAtMs,
  minProtocol,
  awaitsCreation,
}: WorldRow): StoredWorld {
  return { name: textOf(name!), spec: fromJson(spec), epoch, createdAtMs, minProtocol, awaitsCreation };
}
