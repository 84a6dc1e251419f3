import { randomUUID } from "node:crypto";
import { TerrellaError } from "../../shared/errors.ts";
import type { Spec } from "../../shared/generators/generator.ts";
import { SHARED_WORLDS, type Backend, type WorldRow } from "./backend.ts";
import type { StoredWorld, WorldRecord } from "./records.ts";
import { worldOf } from "./rows.ts";
import { ABANDONED_MS, keyOf, noSuchWorld } from "./rules.ts";
import type { StoreClock } from "./store-clock.ts";

/** Adds, lists, replaces and deletes whole worlds. `Store` says what each call does. */
export class WorldList {
  readonly #backend: Backend;
  readonly #time: StoreClock;
  readonly #onReplaced: () => void;

  constructor(backend: Backend, time: StoreClock, onReplaced: () => void) {
    this.#backend = backend;
    this.#time = time;
    this.#onReplaced = onReplaced;
  }

  async add({ name, spec }: WorldRecord): Promise<StoredWorld> {
    return worldOf(await this.#add(keyOf(name), spec));
  }

  async get(name: string): Promise<StoredWorld | undefined> {
    const row = await this.#backend.world(keyOf(name));
    return row && worldOf(row);
  }

  async all(): Promise<StoredWorld[]> {
    return (await this.#backend.worlds()).filter(({ name }) => !SHARED_WORLDS.includes(name!)).map(worldOf);
  }

  async count(): Promise<number> {
    return Math.max((await this.#backend.countWorlds()) - SHARED_WORLDS.length, 0);
  }

  async reset(name: string, spec: Spec | undefined): Promise<StoredWorld> {
    const old = await this.get(name);
    if (!old) throw noSuchWorld(name);
    const fresh = await this.#add(null, spec ?? old.spec);
    await this.#replace(name, fresh.epoch);
    return worldOf({ ...fresh, name: keyOf(name) });
  }

  async delete(name: string): Promise<boolean> {
    if (!(await this.get(name))) return false;
    await this.#replace(name, null);
    return true;
  }

  async expire(idleMs: number): Promise<number> {
    const expired = await this.#backend.expireWorlds(this.#time.liveAfterMs() - idleMs);
    await this.#backend.abandon([], this.#time.nowMs() - ABANDONED_MS);
    await this.#purge();
    return expired;
  }

  #add(name: string | null, spec: Spec): Promise<WorldRow> {
    const nowMs = this.#time.nowMs();
    const fresh = { epoch: randomUUID(), seq: 0, changed: false, minProtocol: 1, awaitsCreation: true };
    return this.#backend.addWorld({ ...fresh, name, spec: JSON.stringify(spec), createdAtMs: nowMs }, nowMs);
  }

  async #replace(name: string, epoch: string | null): Promise<void> {
    const names = [{ name: keyOf(name), epoch, replace: true }];
    const [outcome] = await this.#backend.publish({ names, secrets: [] }, this.#time.nowMs());
    if (outcome !== "stored")
      throw new TerrellaError("conflict", "The store's clock jumped meanwhile; try again.");
    this.#onReplaced();
    // What is left if this fails is out of sight, and `expire` deletes it.
    this.#purge().catch(() => {});
  }

  async #purge(): Promise<void> {
    while (await this.#backend.purge());
  }
}
