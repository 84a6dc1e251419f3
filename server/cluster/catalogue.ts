import { createHash, timingSafeEqual } from "node:crypto";
import { LRUCache } from "lru-cache";
import { parse, quote, TerrellaError } from "../../shared/errors.ts";
import type { Spec } from "../../shared/generators/generator.ts";
import { contentHash } from "../../shared/math/hash.ts";
import { normaliseSeed, type SeedInput } from "../../shared/math/seed.ts";
import { movementSchema, type MovementChanges } from "../../shared/movement/settings.ts";
import { normaliseSpec, type SpecInput } from "../../shared/planet/spec.ts";
import type { ChunkPool, PlanetLease } from "../chunks/pool.ts";
import type { Store } from "../store/store.ts";
import type { Limits } from "../world/limits.ts";

const ELEVATION_CACHE_BYTES = 256 * 1024 * 1024;

/** A world that the server names. Its spec is laid over the server's own, and its seed is by default its name. */
export interface WorldSettings extends Partial<SpecInput> {
  /** Makes it private: only clients that give this key may join or see it. */
  readonly key?: string | undefined;
  /** Laid over the game's. */
  readonly movement?: MovementChanges | undefined;
}

export interface CatalogueOptions {
  /** The spec of new planets, but for the seed. */
  readonly planet?: Partial<SpecInput> | undefined;
  /** The encoded base elevation of new planets, from `readElevation`. */
  readonly elevation?: Uint8Array | undefined;
  /** The only seeds that clients may ask for, beside those of `worlds`. */
  readonly seeds?: readonly SeedInput[] | undefined;
  readonly worlds?: Readonly<Record<string, WorldSettings>> | undefined;
}

/** How a client names a world. */
export interface WorldQuery {
  readonly seed: unknown;
  readonly world?: unknown;
  readonly key?: string | undefined;
}

export interface Listing {
  readonly name: string;
  readonly spec: Spec;
  /** False for a world that nobody has joined yet. */
  readonly stored: boolean;
}

export function sameSecret(given: string, secret: string): boolean {
  const digest = (text: string) => createHash("sha256").update(text).digest();
  return timingSafeEqual(digest(given), digest(secret));
}

/** Which worlds a server has, who may see them, and which spec each one gets. */
export class Catalogue {
  readonly #store: Store;
  readonly #pool: ChunkPool;
  readonly #limits: Limits;
  readonly #usual: Partial<SpecInput>;
  readonly #elevation: Uint8Array | undefined;
  readonly #seeds: ReadonlySet<string> | undefined;
  /** The seeds that the server names. No client may start a world of that name on another seed. */
  readonly #reserved: ReadonlySet<string>;
  readonly #named = new Map<string, { spec: Spec; key: string | undefined; movement: MovementChanges }>();
  readonly #elevations = new LRUCache<string, Uint8Array>({
    maxSize: ELEVATION_CACHE_BYTES,
    sizeCalculation: (bytes) => bytes.length,
    fetchMethod: (hash) => this.#store.elevation(hash),
    ignoreFetchAbort: true,
  });

  constructor(options: CatalogueOptions, store: Store, pool: ChunkPool, limits: Limits) {
    const { planet, elevation, seeds, worlds = {} } = options;
    this.#store = store;
    this.#pool = pool;
    this.#limits = limits;
    this.#elevation = elevation;
    this.#usual = { ...planet, ...(elevation && { elevation: contentHash(elevation) }) };
    this.#seeds = seeds && new Set(seeds.map((seed) => normaliseSeed(seed)));
    const { seed: first } = normaliseSpec({ ...this.#usual, seed: planet?.seed ?? "any" });
    this.#reserved = new Set([...(this.#seeds ?? []), ...(planet?.seed === undefined ? [] : [first])]);
    for (const [name, { key, movement = {}, ...own }] of Object.entries(worlds)) {
      // Another generator would not know the usual one's parameters.
      const { radius, resolution } = this.#usual;
      const usual = own.generator === undefined ? this.#usual : { radius, resolution };
      const spec = normaliseSpec({ ...usual, ...own, seed: own.seed ?? name });
      this.#named.set(normaliseSeed(name, "world's name"), {
        spec,
        key,
        movement: parse(movementSchema, movement, `options.worlds.${name}.movement`),
      });
    }
  }

  /** Whether the server's options name a world. */
  isConfigured(name: string): boolean {
    return this.#named.has(name) || this.#reserved.has(name);
  }

  movementOf(name: string): MovementChanges | undefined {
    return this.#named.get(name)?.movement;
  }

  /** The world that a client means, with the spec that it has or would get. One that is known needs no seed. */
  async find({ seed: seedInput, world, key }: WorldQuery): Promise<Listing> {
    const seed = seedInput === undefined && world !== undefined ? undefined : normaliseSeed(seedInput);
    const name = world === undefined ? seed! : normaliseSeed(world, "world's name");
    const named = this.#named.get(name);
    if (named?.key !== undefined && !sameSecret(key ?? "", named.key)) {
      throw new TerrellaError("forbidden", `The world ${quote(name)} is private; give its key.`);
    }
    if (!named && seed !== undefined) this.#checkOffered(seed);
    const stored = await this.#store.world(name);
    const newSeed = this.#reserved.has(name) ? name : seed;
    if (!stored && !named && newSeed === undefined) {
      throw new TerrellaError(
        "not-found",
        `There is no world named ${quote(name)}; give a seed to start it.`,
      );
    }
    const spec = stored?.spec ?? named?.spec ?? normaliseSpec({ ...this.#usual, seed: newSeed! });
    if (!named && seed === undefined) this.#checkOffered(spec.seed);
    return { name, spec: checkSeed(name, spec, seed ?? spec.seed), stored: stored !== undefined };
  }

  /** Stores a new world. If another process was first, its spec stands. */
  async add({ name, spec }: Listing): Promise<Listing> {
    const { maxStoredWorlds } = this.#limits;
    if (!this.isConfigured(name) && (await this.#store.countWorlds()) >= maxStoredWorlds) {
      throw new TerrellaError(
        "full",
        `This server keeps ${maxStoredWorlds} worlds already; join one of those.`,
      );
    }
    if (spec.elevation !== undefined)
      await this.#store.addElevation(spec.elevation, await this.elevation(spec.elevation));
    const stored = await this.#store.addWorld({ name, spec });
    return { name, spec: checkSeed(name, stored.spec, spec.seed), stored: true };
  }

  async elevation(hash: string): Promise<Uint8Array> {
    const own = hash === this.#usual.elevation ? this.#elevation : undefined;
    const bytes = own ?? (await this.#elevations.fetch(hash));
    if (bytes) return bytes;
    throw new TerrellaError("not-found", `This server has no base elevation with the hash ${quote(hash)}.`);
  }

  async openPlanet(spec: Spec): Promise<PlanetLease> {
    return this.#pool.openPlanet(
      spec,
      spec.elevation === undefined ? undefined : await this.elevation(spec.elevation),
    );
  }

  /** Prepares a seed's planet ahead of its first player. */
  async prepare(seed: SeedInput): Promise<void> {
    await this.openPlanet((await this.find({ seed })).spec);
  }

  #checkOffered(seed: string): void {
    if (!this.#seeds || this.#seeds.has(seed)) return;
    throw new TerrellaError("forbidden", `This server does not offer the seed ${quote(seed)}.`);
  }
}

function checkSeed(name: string, spec: Spec, seed: string): Spec {
  if (spec.seed === seed) return spec;
  throw new TerrellaError(
    "conflict",
    `The world ${quote(name)} has the seed ${quote(spec.seed)}, not ${quote(seed)}; give that seed, or another name.`,
  );
}
