import { z } from "zod";
import { parse } from "../../shared/errors.ts";
import type { Json } from "../../shared/generators/generator.ts";
import { MAX_DETAIL, MIN_DETAIL } from "../../shared/lod/lookout.ts";
import { normaliseSeed, type SeedInput } from "../../shared/math/seed.ts";
import { checkPlain } from "../../shared/protocol/msgpack.ts";
import type { JoinRequest } from "../../shared/protocol/messages.ts";
import { PROTOCOLS } from "../../shared/protocol/versions.ts";
import { directionOf, type Place } from "../../shared/sphere/coordinates.ts";
import type { TerrainMode } from "../terrain/link.ts";

/** How far a first join has come. */
export interface JoinProgress {
  /** In this order. `downloading` is for base elevation alone, and a `stream` session has no `preparing`. */
  readonly step: "asking" | "downloading" | "preparing" | "entering";
  /** While downloading. The total is left out if the server does not state it. */
  readonly loadedBytes?: number;
  readonly totalBytes?: number | undefined;
}

export interface JoinOptions {
  /** May be left out for a `world` that the server names or has stored. */
  readonly seed?: SeedInput | undefined;
  /** By default the seed. */
  readonly world?: SeedInput | undefined;
  /** A private world's key. */
  readonly key?: string | undefined;
  /** Where chunks come from. By default `hybrid`. */
  readonly terrain?: TerrainMode | undefined;
  /** Where a new player starts, if the game allows it. */
  readonly spawn?: Place | undefined;
  /** An earlier `session.token`, to be the same player again. */
  readonly token?: string | undefined;
  readonly name?: string | undefined;
  /** For the game's `authenticate` hook. A function is called before each join and rejoin. */
  readonly auth?: Json | (() => Json | Promise<Json>) | undefined;
  /** From 0.25 to 2; by default 1. */
  readonly detail?: number | undefined;
  /** False takes the stream of chunks but keeps none, which is far cheaper: for bots. */
  readonly view?: boolean | undefined;
  /** False shows every player, one's own too, as the last frame had them. */
  readonly predict?: boolean | undefined;
  /** Sends inputs in batches of up to this many: fewer frames, and later by as many ticks. By default 1. */
  readonly inputsPerFrame?: number | undefined;
  /** Told how far the first join has come. */
  readonly onProgress?: ((progress: JoinProgress) => void) | undefined;
}

const settingsSchema = z.object({
  terrain: z.enum(["hybrid", "stream", "local"]).default("hybrid"),
  detail: z.number().min(MIN_DETAIL).max(MAX_DETAIL).default(1),
  view: z.boolean().default(true),
  predict: z.boolean().default(true),
  inputsPerFrame: z.int().min(1).max(5).default(1),
  onProgress: z
    .custom<NonNullable<JoinOptions["onProgress"]>>((value) => typeof value === "function", "give a function")
    .optional(),
});

export type Settings = z.infer<typeof settingsSchema>;

export function settingsOf(options: JoinOptions): Settings {
  return parse(settingsSchema, options, "options");
}

/** The part of a request to join that is the same every time. */
export function joinRequestOf(options: JoinOptions): JoinRequest {
  const { key, name, spawn } = options;
  const world = options.world === undefined ? undefined : normaliseSeed(options.world, "world's name");
  const seed = world !== undefined && options.seed === undefined ? undefined : normaliseSeed(options.seed);
  if (spawn !== undefined) directionOf(spawn);
  // A server of the first release reads `protocol` alone, and takes only 1.
  return { protocol: 1, protocols: PROTOCOLS, seed, world, key, name, spawn: spawn && placeOf(spawn) };
}

export async function authOf(options: JoinOptions): Promise<Pick<JoinRequest, "auth">> {
  const auth = typeof options.auth === "function" ? await options.auth() : options.auth;
  checkPlain(auth, "options.auth");
  return { auth };
}

/** Only the fields of a place, out of anything that has them, such as a player. */
export function placeOf({ lat, lon, altitude }: Place): Place {
  return { lat, lon, altitude };
}
