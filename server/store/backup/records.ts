// What a backup holds, whichever back end it came from. docs/storage.md describes the file.

import { z } from "zod";
import { BRUSH_KINDS, MAX_BRUSH_RADIUS_M } from "../../../shared/edits/edit.ts";
import type { Json } from "../../../shared/generators/generator.ts";
import { SECRET_BYTES, type LoggedEdit } from "../rules.ts";
import type { EntityRecord, PlayerRecord, WorldRecord } from "../store.ts";

export interface SavedWorld extends WorldRecord {
  /** Its last commit. */
  readonly seq: number;
  /** Whether it holds anything that keeps it from expiring. */
  readonly changed: boolean;
}

/** A record that belongs to the last world before it. */
export type WorldPart =
  | ({ readonly kind: "player" } & PlayerRecord)
  | ({ readonly kind: "entity" } & EntityRecord)
  | ({ readonly kind: "edit" } & LoggedEdit);

export type BackupRecord =
  | { readonly kind: "secret"; readonly hex: string }
  | { readonly kind: "ban"; readonly player: string; readonly reason: string }
  | { readonly kind: "elevation"; readonly hash: string; readonly bytes: Uint8Array }
  | ({ readonly kind: "world" } & SavedWorld)
  | WorldPart;

/** Records come in pages, which spares a promise for each. */
export type Pages = Iterable<BackupRecord[]> | AsyncIterable<BackupRecord[]>;

export const PAGE_RECORDS = 500;

/** Picks from the names of the worlds that there are. */
export type ChooseWorlds = (names: string[]) => string[];

/** A back end as a restore sees it. Worlds are filled out of sight, and then all appear at once. */
export interface RestoreTarget {
  worldNames(): Promise<string[]>;
  addElevation(hash: string, bytes: Uint8Array): Promise<void>;
  /** Starts a world without a name, and returns the way to fill it. */
  draft(world: SavedWorld): Promise<(parts: WorldPart[]) => Promise<void>>;
  /** Names the drafts and adds the secrets and bans, in one step. A taken name needs `replace`. */
  publish(shared: SharedRecords, replace: boolean): Promise<void>;
  /** Deletes unpublished drafts, replaced worlds, and what a restore that died long ago left behind. */
  close(): Promise<void>;
}

export interface SharedRecords {
  /** In hexadecimal. The first signs new tokens, unless the store has a secret already. */
  readonly secrets: string[];
  readonly bans: Map<string, string>;
}

/** A draft that nobody has written to for this long belongs to a restore that died. */
export const ABANDONED_MS = 3_600_000;

/** Well above what a game may store, and well below what overflows the stack. */
export const MAX_STORED_NESTING = 64;

function isJson(value: unknown, levels: number): boolean {
  if (typeof value === "number") return Number.isFinite(value);
  if (typeof value !== "object" || value === null) return value !== undefined;
  return levels > 0 && Object.values(value).every((each) => isJson(each, levels - 1));
}

const json = z.custom<Json>(
  (value) => isJson(value, MAX_STORED_NESTING),
  `expected JSON with finite numbers, at most ${MAX_STORED_NESTING} levels deep`,
);
const counted = z.int().min(1);
const vector = z.tuple([z.number(), z.number(), z.number()]);
const placed = {
  at: vector.refine(([x, y, z]) => Math.abs(x * x + y * y + z * z - 1) < 1e-6, "expected a unit direction"),
  radius: z.number().min(0).max(MAX_BRUSH_RADIUS_M),
};

const shape = z.discriminatedUnion("kind", [
  z.looseObject({ kind: z.enum(BRUSH_KINDS), ...placed, amount: z.number(), height: z.number().optional() }),
  z.looseObject({ kind: z.literal("remove"), ...placed, scatterId: z.string() }),
  z.looseObject({ kind: z.literal("undo"), ...placed, target: counted }),
]);

// Generators are not looked up: a game's own need not be at hand to move its worlds.
const spec = z.looseObject({
  seed: z.string(),
  generator: z.string(),
  version: counted,
  radius: z.number().positive(),
  resolution: z.number().positive(),
  params: z.record(z.string(), json),
  elevation: z.hash("sha256").optional(),
});

/** One line of the file, after the first. */
export const lineSchema = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("secret"), hex: z.hex().length(2 * SECRET_BYTES) }),
  z.object({ kind: z.literal("ban"), player: z.string(), reason: z.string() }),
  z.object({ kind: z.literal("piece"), base64: z.string() }),
  z.object({ kind: z.literal("elevation"), hash: z.hash("sha256") }),
  z.object({ kind: z.literal("world"), name: z.string(), spec, seq: z.int().min(0), changed: z.boolean() }),
  z.object({ kind: z.literal("player"), id: z.string(), state: json, data: json }),
  z.object({
    kind: z.literal("entity"),
    id: z.string(),
    type: z.string(),
    position: vector,
    cell: counted,
    data: json,
    version: counted,
  }),
  z.object({
    kind: z.literal("edit"),
    seq: counted,
    id: z.string(),
    shape,
    author: z.string().nullable(),
    buckets: z.array(z.object({ bucket: counted, area: counted })),
  }),
  z.object({ kind: z.literal("end"), records: z.int().min(0) }),
]);
