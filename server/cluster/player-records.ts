import { latLonOf } from "../../shared/sphere/coordinates.ts";
import { locate } from "../game/data.ts";
import { currentData, gameEntityOf } from "../game/migrations.ts";
import { paged } from "../game/world-data.ts";
import { MAX_READ_RECORDS } from "../store/rules.ts";
import type { EntityRecord, StoredWorld } from "../store/store.ts";
import type { AvatarState } from "../world/avatar.ts";
import type { Moderation } from "./moderation.ts";
import { epochOf } from "./open-worlds.ts";
import type { Services } from "./services.ts";

const ERASED_AT_ONCE = 256;

/** All that is stored of one player, in every world, for an administrator. Each call asks every world. */
export class PlayerRecords {
  readonly #services: Services;
  readonly #moderation: Moderation;

  constructor(services: Services, moderation: Moderation) {
    this.#services = services;
    this.#moderation = moderation;
  }

  /** Data is as the game sees it. With `everything`, each world also has their entities and edits. */
  async read(playerId: string, { everything = false } = {}): Promise<object> {
    const { store } = this.#services;
    const [account, ban] = await Promise.all([store.account(playerId), store.ban(playerId)]);
    const worlds = [];
    for (const world of await store.worlds()) {
      const own = await this.#inWorld(world, playerId);
      const made = everything ? await this.#madeIn(world, playerId) : undefined;
      if (own || (made && made.entities.length + made.edits.length > 0))
        worlds.push({ world: world.name, ...own, ...made });
    }
    return {
      player: playerId,
      known: account !== undefined || worlds.length > 0,
      account: account ? currentData(this.#services, "account", account) : null,
      ban: ban ?? null,
      worlds,
    };
  }

  /** Their ban and their edits stay, and so do the entities that they own, unless `entities` is set. */
  async erase(playerId: string, { entities = false } = {}): Promise<{ worlds: string[]; entities: number }> {
    const { store } = this.#services;
    await this.#moderation.kick(playerId, "Your data has been erased.");
    // What `onLeave` commits must not bring any of it back.
    await this.#moderation.settle();
    let removed = 0;
    for (const world of entities ? await store.worlds() : [])
      removed += await this.#removeOwned(world, playerId);
    return { worlds: await store.erasePlayer(playerId), entities: removed };
  }

  async #inWorld({ name, spec }: StoredWorld, playerId: string): Promise<object | undefined> {
    const record = await this.#services.store.player(name, playerId);
    if (!record) return undefined;
    const state = record.state as AvatarState;
    const { lat, lon, altitude } = locate(state.position, spec.radius);
    return { name: state.name, lat, lon, altitude, data: currentData(this.#services, "player", record) };
  }

  async #madeIn(
    { name, spec }: StoredWorld,
    playerId: string,
  ): Promise<{ entities: object[]; edits: object[] }> {
    const { store } = this.#services;
    const entities = [];
    const owned = paged<EntityRecord>(
      (page) => store.findEntities(name, { ...page, owner: playerId }),
      ({ id }) => id,
    );
    for await (const record of owned) entities.push(gameEntityOf(this.#services, record, spec.radius));
    const edits = [];
    for (let afterSeq = 0; ; afterSeq = edits.at(-1)!.seq) {
      const page = await store.editsBy(name, playerId, afterSeq, MAX_READ_RECORDS);
      edits.push(...page.map((edit) => ({ ...edit, at: latLonOf(edit.at) })));
      if (page.length < MAX_READ_RECORDS) return { entities, edits };
    }
  }

  /** They are removed unread, so that one which the game cannot migrate goes too. */
  async #removeOwned(world: StoredWorld, owner: string): Promise<number> {
    const { store, game } = this.#services;
    for (let removed = 0; ;) {
      const owned = await store.findEntities(world.name, { owner, limit: ERASED_AT_ONCE });
      if (owned.length === 0) return removed;
      const entities = owned.map(({ id, version }) => ({ id, expected: version, value: null }));
      await store.commit(epochOf(world), { id: crypto.randomUUID(), entities, dataVersion: game.version });
      removed += owned.length;
    }
  }
}
