import type { Spec } from "../../shared/generators/generator.ts";
import { Planet } from "../../shared/planet/planet.ts";
import type { Prepared } from "../../shared/planet/prepare.ts";
import { specKey } from "../../shared/planet/spec.ts";
import type { PrepareResult, SharedPlanet } from "./jobs.ts";

/** A planet that nobody holds is kept this long, since its players often come straight back. */
const KEEP_IDLE_MS = 30_000;
/** Past this, the planet that has been idle longest is forgotten at once. */
const MAX_IDLE_PLANETS = 4;

/** A hold on a prepared planet. */
export interface PlanetLease {
  readonly planet: Planet;
  readonly fingerprint: string;
  readonly prepared: Prepared;
  release(): void;
}

export function sharedPlanetOf({ planet, prepared }: PlanetLease): SharedPlanet {
  return { spec: planet.spec, prepared };
}

type Prepare = (spec: Spec, elevation: Uint8Array | undefined) => Promise<PrepareResult>;

interface Entry {
  readonly ready: Promise<Omit<PlanetLease, "release">>;
  holders: number;
}

/** The prepared planets: one for each spec, however many worlds and rooms hold it. */
export class Planets {
  readonly #prepare: Prepare;
  readonly #entries = new Map<string, Entry>();
  readonly #idle = new Map<string, NodeJS.Timeout>();

  constructor(prepare: Prepare) {
    this.#prepare = prepare;
  }

  get size(): number {
    return this.#entries.size;
  }

  async open(spec: Spec, elevation: Uint8Array | undefined): Promise<PlanetLease> {
    const key = specKey(spec);
    const entry = this.#entries.get(key) ?? this.#add(key, spec, elevation);
    this.#wake(key);
    entry.holders++;
    let held = true;
    const release = () => {
      if (held && --entry.holders === 0 && this.#entries.get(key) === entry) this.#rest(key);
      held = false;
    };
    return { ...(await entry.ready), release };
  }

  clear(): void {
    for (const key of this.#entries.keys()) this.#forget(key);
  }

  #add(key: string, spec: Spec, elevation: Uint8Array | undefined): Entry {
    const ready = this.#prepare(spec, elevation).then((result) => ({
      ...result,
      planet: new Planet(spec, result.prepared),
    }));
    ready.catch(() => this.#forget(key));
    const entry = { ready, holders: 0 };
    this.#entries.set(key, entry);
    return entry;
  }

  #rest(key: string): void {
    this.#idle.set(key, setTimeout(() => this.#forget(key), KEEP_IDLE_MS).unref());
    if (this.#idle.size > MAX_IDLE_PLANETS) this.#forget(this.#idle.keys().next().value!);
  }

  #wake(key: string): void {
    clearTimeout(this.#idle.get(key));
    this.#idle.delete(key);
  }

  #forget(key: string): void {
    this.#wake(key);
    this.#entries.delete(key);
  }
}
