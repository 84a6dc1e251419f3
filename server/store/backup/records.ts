// What a backup holds, whichever back end it came from. docs/storage.md describes the file.

import { z } from "zod";
import { BRUSH_KINDS, MATERIALS, MAX_BORE_M, MAX_BRUSH_RADIUS_M } from "../../../shared/edits/edit.ts";
import type { Json } from "../../../shared/generators/generator.ts";
import type {
  AccountRecord,
  EditWrite,
  EntityRecord,
  PlayerRecord,
  TimerRecord,
  WorldRecord,
} from "../records.ts";
import type { BanRecord } from "../rows.ts";
import { SECRET_BYTES } from "../rules.ts";

export interface SavedWorld extends WorldRecord {
  /** Its last commit. */
  readonly seq: number;
  /** Whether it holds anything that keeps it from expiring. */
  readonly changed: boolean;
  /** Format 1 has none. */
  readonly createdAtMs?: number | undefined;
  readonly minProtocol: number;
  readonly awaitsCreation: boolean;
}

/** A record that belongs to the last world before it. */
export type WorldPart =
  | ({ readonly kind: "player" } & PlayerRecord)
  | ({ readonly kind: "entity" } & EntityRecord)
  | ({ readonly kind: "timer" } & TimerRecord)
  | { readonly kind: "receipt"; readonly id: string; readonly seq: number; readonly untilMs: number }
  | { readonly kind: "ground"; readonly bucket: number; readonly seq: number; readonly base64: string }
  | ({ readonly kind: "edit"; readonly seq: number; readonly id: string | null } & EditWrite);

export type Account = { readonly kind: "account" } & AccountRecord;

export type BackupRecord =
  | { readonly kind: "secret"; readonly hex: string }
  | ({ readonly kind: "ban" } & BanRecord)
  /** Says that the backup is of the whole store, and that all its accounts follow. */
  | { readonly kind: "accounts" }
  | Account
  | { readonly kind: "elevation"; readonly hash: string; readonly bytes: Uint8Array }
  | ({ readonly kind: "world" } & SavedWorld)
  | WorldPart;

/** Records come in pages, which spares a promise for each. */
export type Pages = AsyncIterable<BackupRecord[]>;

/** Picks from the names of the worlds that there are. */
export type ChooseWorlds = (names: string[]) => string[];

/** Well above what a game may store, and well below what overflows the stack. */
const MAX_STORED_NESTING = 64;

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
const dataVersion = counted.optional();
const vector = z.tuple([z.number(), z.number(), z.number()]);
const placed = {
  at: vector.refine(([x, y, z]) => Math.abs(x * x + y * y + z * z - 1) < 1e-6, "expected a unit direction"),
  radius: z.number().min(0).max(MAX_BRUSH_RADIUS_M),
};

const shape = z.discriminatedUnion("kind", [
  z.looseObject({ kind: z.enum(BRUSH_KINDS), ...placed, amount: z.number(), height: z.number().optional() }),
  z.looseObject({
    kind: z.literal("level"),
    ...placed,
    amount: z.number(),
    height: z.number(),
    rim: z.number().min(0),
  }),
  z.looseObject({
    kind: z.enum(["tunnel", "fill"]),
    ...placed,
    from: vector,
    to: vector,
    bore: z.number().positive().max(MAX_BORE_M),
  }),
  z.looseObject({ kind: z.literal("paint"), ...placed, material: z.enum(MATERIALS) }),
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

/** One line of the file, after the first. The defaults are for format 1. */
export const lineSchema = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("secret"), hex: z.hex().length(2 * SECRET_BYTES) }),
  z.object({
    kind: z.literal("ban"),
    player: z.string(),
    reason: z.string().nullable(),
    atMs: z.int().min(0).default(0),
    untilMs: z.number().optional(),
  }),
  z.object({ kind: z.literal("accounts") }),
  z.object({ kind: z.literal("account"), id: z.string(), data: json, dataVersion }),
  z.object({ kind: z.literal("piece"), base64: z.string() }),
  z.object({ kind: z.literal("elevation"), hash: z.hash("sha256") }),
  z.object({
    kind: z.literal("world"),
    name: z.string(),
    spec,
    seq: z.int().min(0),
    changed: z.boolean(),
    createdAtMs: z.int().min(0).optional(),
    minProtocol: counted.default(1),
    awaitsCreation: z.boolean().default(false),
  }),
  z.object({ kind: z.literal("player"), id: z.string(), state: json, data: json, dataVersion }),
  z
    .object({
      kind: z.literal("entity"),
      id: z.string(),
      type: z.string(),
      position: vector,
      cell: counted,
      owner: z.string().optional(),
      data: json,
      secret: json.optional(),
      version: counted,
      dataVersion,
    })
    .catchall(json),
  z.object({
    kind: z.literal("timer"),
    id: z.string(),
    name: z.string(),
    atMs: z.number().min(0).max(Number.MAX_SAFE_INTEGER).nullable(),
    payload: json,
    attempts: z.int().min(0),
    error: z.string().optional(),
    version: counted,
    dataVersion,
  }),
  z.object({ kind: z.literal("receipt"), id: z.string(), seq: counted, untilMs: z.int() }),
  z.object({ kind: z.literal("ground"), bucket: counted, seq: z.int().min(0), base64: z.string() }),
  z.object({
    kind: z.literal("edit"),
    seq: counted,
    id: z.string().nullable(),
    shape,
    author: z.string().nullable(),
    buckets: z.array(z.object({ bucket: counted, area: counted })),
  }),
  z.object({ kind: z.literal("end"), records: z.int().min(0) }),
]);
