import { quote, TerrellaError } from "../../shared/errors.ts";
import { normaliseSeed } from "../../shared/math/seed.ts";
import type { SpecInput } from "../../shared/planet/spec.ts";
import type { Entity, WorldHandle } from "../game/api.ts";
import { gameEntityOf } from "../game/migrations.ts";
import { paged } from "../game/world-data.ts";
import { noSuchWorld } from "../store/rules.ts";
import type { Store, StoredWorld } from "../store/store.ts";
import type { Moderation } from "./moderation.ts";
import { epochOf, type OpenWorlds } from "./open-worlds.ts";
import type { Services } from "./services.ts";

/** What a server's own code, or an administrator, does with whole worlds. */
export class WorldAdmin {
  readonly #services: Services;
  readonly #worlds: OpenWorlds;
  readonly #moderation: Moderation;

  constructor(services: Services, worlds: OpenWorlds, moderation: Moderation) {
    this.#services = services;
    this.#worlds = worlds;
    this.#moderation = moderation;
  }

  /** A world that the server's options name is made, if nobody has joined it yet. */
  async world(name: unknown): Promise<WorldHandle> {
    const stored = await this.#storedOrNew(name);
    await this.#worlds.create(stored);
    return this.#worlds.use(epochOf(stored), async ({ handle }) => handle);
  }

  /** Its rooms close as they hear of it, and their players rejoin as newcomers. */
  async reset(name: unknown, changes: Partial<SpecInput> = {}): Promise<StoredWorld> {
    const { catalogue, store } = this.#services;
    const listing = await catalogue.named(name);
    const spec = await catalogue.specAfterReset(listing, changes);
    const old = await this.#storedOrNew(name);
    const fresh = await store.resetWorld(old.name, spec);
    this.#worlds.end(old.epoch);
    await this.#worlds.create(fresh);
    return fresh;
  }

  /** Whether there was such a world. Its players are sent away first, or their rejoins would make it anew. */
  async delete(input: unknown): Promise<boolean> {
    const { store } = this.#services;
    const old = await store.world(normaliseSeed(input, "world's name"));
    if (!old) return false;
    await this.#moderation.empty(old.name, `The world ${quote(old.name)} has been deleted.`);
    const deleted = await store.deleteWorld(old.name);
    this.#worlds.end(old.epoch);
    return deleted;
  }

  async stored(input: unknown): Promise<StoredWorld> {
    const name = normaliseSeed(input, "world's name");
    const stored = await this.#services.store.world(name);
    if (!stored) throw noSuchWorld(name);
    return stored;
  }

  /** One page, with secrets. */
  async entities(world: unknown, query: Parameters<Store["findEntities"]>[1]): Promise<Entity[]> {
    const { name, spec } = await this.stored(world);
    const records = await this.#services.store.findEntities(name, query);
    return records.map((record) => gameEntityOf(this.#services, record, spec.radius));
  }

  /** Gives a timer that was set aside all its attempts again. */
  async retryTimer(world: unknown, id: string): Promise<void> {
    const { store } = this.#services;
    const stored = await this.stored(world);
    const setAside = paged(
      (page) => store.timers(stored.name, { ...page, setAside: true }),
      (timer) => timer.id,
    );
    for await (const timer of setAside) {
      if (timer.id === id && (await store.delayTimer(epochOf(stored), timer, store.nowMs))) return;
    }
    throw new TerrellaError(
      "not-found",
      `No timer ${quote(id)} is set aside in the world ${quote(stored.name)}.`,
    );
  }

  async cancelTimer(world: unknown, id: string): Promise<void> {
    const target = epochOf(await this.stored(world));
    await this.#worlds.use(target, ({ committer }) => committer.commit((changes) => changes.cancel(id)));
  }

  async #storedOrNew(name: unknown): Promise<StoredWorld> {
    const { catalogue } = this.#services;
    const listing = await catalogue.named(name);
    if (!listing.stored) await catalogue.add(listing);
    return this.stored(listing.name);
  }
}
