import { createHash, timingSafeEqual } from "node:crypto";
import { LRUCache } from "lru-cache";
import { parse, quote, TerrellaError } from "../../shared/errors.ts";
import type { Spec } from "../../shared/generators/generator.ts";
import { contentHash } from "../../shared/math/hash.ts";
import { normaliseSeed, type SeedInput } from "../../shared/math/seed.ts";
import { movementSchema, type MovementChanges } from "../../shared/movement/settings.ts";
import { normaliseSpec, type SpecInput } from "../../shared/planet/spec.ts";
import type { ChunkPool, PlanetLease } from "../chunks/pool.ts";
import { noSuchWorld } from "../store/rules.ts";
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
    const stored = await this.#store.world(name);
    // A world that is named for an offered seed stays on offer when it is reset to another.
    const asked = seed ?? stored?.spec.seed;
    const isOwn = this.#seeds?.has(name) && asked === stored?.spec.seed;
    if (!named && !isOwn && asked !== undefined) this.#checkOffered(asked);
    const newSeed = this.#reserved.has(name) ? name : seed;
    if (!stored && !named && newSeed === undefined) {
      throw new TerrellaError(
        "not-found",
        `There is no world named ${quote(name)}; give a seed to start it.`,
      );
    }
    const spec = stored?.spec ?? named?.spec ?? normaliseSpec({ ...this.#usual, seed: newSeed! });
    if (!named && !stored && seed === undefined) this.#checkOffered(spec.seed);
    return { name, spec: checkSeed(name, spec, seed ?? spec.seed), stored: stored !== undefined };
  }

  /** For the server's own code, which needs no key or seed: a world that is stored, or that the options name. */
  async named(input: unknown): Promise<Listing> {
    const name = normaliseSeed(input, "world's name");
    const stored = await this.#store.world(name);
    const spec = stored?.spec ?? this.#configuredSpec(name);
    if (!spec) throw noSuchWorld(name);
    return { name, spec, stored: stored !== undefined };
  }

  keyOf(name: string): string | undefined {
    return this.#named.get(name)?.key;
  }

  /** Its planet is made first, so that a spec which does not work costs nobody their world. */
  async specAfterReset({ name, spec: old }: Listing, changes: Partial<SpecInput>): Promise<Spec> {
    const base = this.#configuredSpec(name) ?? old;
    const given = Object.entries(changes).filter(([, value]) => value !== undefined);
    // Another generator would not know this one's parameters.
    const { seed, radius, resolution } = base;
    const kept =
      (changes.generator ?? base.generator) === base.generator ? base : { seed, radius, resolution };
    const spec = normaliseSpec({ ...kept, ...Object.fromEntries(given) });
    (await this.openPlanet(spec)).release();
    await this.#storeElevation(spec);
    return spec;
  }

  /** What to tell the operator of each stored world whose seed is not the one that the options give it. */
  async changedSeeds(): Promise<string[]> {
    const warnings = [];
    for (const [name, { spec }] of this.#named) {
      const seed = (await this.#store.world(name))?.spec.seed ?? spec.seed;
      if (seed === spec.seed) continue;
      warnings.push(
        `The world ${quote(name)} is stored with the seed ${quote(seed)}, and keeps it, though the options say ` +
          `${quote(spec.seed)}. To start it anew on that seed, and lose all that is in it, call ` +
          `server.resetWorld(${quote(name)}) or POST /admin/reset. To keep it, put its seed in the options.`,
      );
    }
    return warnings;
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
    await this.#storeElevation(spec);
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

  #configuredSpec(name: string): Spec | undefined {
    const named = this.#named.get(name)?.spec;
    return named ?? (this.#reserved.has(name) ? normaliseSpec({ ...this.#usual, seed: name }) : undefined);
  }

  async #storeElevation({ elevation: hash }: Spec): Promise<void> {
    if (hash !== undefined) await this.#store.addElevation(hash, await this.elevation(hash));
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
