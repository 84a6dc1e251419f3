import { LRUCache } from "lru-cache";
import { every, waitFor, type Cancel } from "../../shared/clock.ts";
import type { Placed } from "../../shared/edits/edit.ts";
import { DEFAULT_MOVEMENT } from "../../shared/movement/body.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import type { WorldHandle } from "../game/api.ts";
import { Committer } from "../game/committer.ts";
import type { DataContext } from "../game/context.ts";
import { anyFollowGround } from "../game/data.ts";
import { HOOK_TIMEOUT_MS } from "../game/hooks.ts";
import { WorldData } from "../game/world-data.ts";
import { broadcaster } from "../room/broadcasts.ts";
import type { Bus } from "../room/needs.ts";
import { announceAccount } from "../room/player-news.ts";
import { worldPartsOf } from "../room/world-parts.ts";
import { ChangeRouter } from "../store/change-router.ts";
import { fenced, storeClosed } from "../store/rules.ts";
import type { StoredWorld } from "../store/store.ts";
import { PendingWork } from "../util/pending-work.ts";
import { shareWork } from "../util/shared-work.ts";
import type { World } from "../world/world.ts";
import type { Services } from "./services.ts";

const SWEEP_MS = 1000;
/** A world that nothing has used for this long gives back its planet and its feed. */
const IDLE_MS = 30_000;
const MAX_KNOWN_ENDED = 10_000;

/** One life of a world, from its making to its reset. */
export interface WorldEpoch {
  readonly world: string;
  readonly epoch: string;
}

/** A world's data, with no room and no lease. */
export interface OpenWorld {
  readonly context: DataContext;
  readonly committer: Committer;
  /** It outlasts this opening, and opens the world again when it is used. */
  readonly handle: WorldHandle;
}

interface Entry {
  readonly opened: Promise<OpenWorld>;
  open?: OpenWorld;
  close?: () => void;
  users: number;
  usedAtMs: number;
}

export const epochOf = ({ name, epoch }: StoredWorld): WorldEpoch => ({ world: name, epoch });

/** The worlds that this process works on outside their rooms: for `server.world()`, timers and `onCreate`. */
export class OpenWorlds {
  readonly #services: Services;
  readonly #bus: Bus;
  readonly #changes: ChangeRouter;
  /** These four are by epoch. */
  readonly #entries = new Map<string, Entry>();
  readonly #checks = new Map<string, Promise<StoredWorld>>();
  readonly #creations = new Map<string, Promise<void>>();
  readonly #ended = new LRUCache<string, true>({ max: MAX_KNOWN_ENDED });
  readonly #work = new PendingWork();
  readonly #stopSweeps: Cancel;
  #closed = false;

  constructor(services: Services, bus: Bus) {
    this.#services = services;
    this.#bus = bus;
    this.#changes = new ChangeRouter(services.store);
    this.#stopSweeps = every(services.clock, SWEEP_MS, () => this.#sweep());
  }

  /** Runs a job on a world, which is opened if need be. It fails as `fenced` if that epoch is over. */
  use<Result>(target: WorldEpoch, job: (open: OpenWorld) => Promise<Result>): Promise<Result> {
    if (this.#closed) return Promise.reject(storeClosed());
    const entry = this.#entries.get(target.epoch) ?? this.#addEntry(target);
    entry.users++;
    const using = entry.opened.then(job).catch(async (error: unknown) => {
      // What it missed may have gone with the world.
      await this.#check(target).catch(() => {});
      throw this.#ended.has(target.epoch) ? fenced(target) : error;
    });
    return this.#work.add(
      using.finally(() => {
        entry.usedAtMs = this.#services.clock.nowMs();
        if (--entry.users === 0 && this.#entries.get(target.epoch) !== entry) entry.close?.();
      }),
    );
  }

  /** Resolves once `onCreate` has been committed for a world, by this process or another. */
  async create(stored: StoredWorld): Promise<void> {
    if (!stored.awaitsCreation || !this.#services.game.onCreate) return;
    await shareWork(this.#creations, stored.epoch, () =>
      this.use(epochOf(stored), (open) => this.#create(open)),
    );
  }

  /** Puts the entities that follow the ground back on it, where commits up to `seq` have changed it. */
  async settle(target: WorldEpoch, areas: readonly Placed[], seq: number): Promise<void> {
    if (!anyFollowGround(this.#services.game)) return;
    await this.use(target, async ({ context, committer }) => {
      await context.feed.reach(seq);
      await committer.settle(areas);
    });
  }

  /** Tells this process at once that an epoch is over. Others hear it from the store. */
  end(epoch: string): void {
    this.#ended.set(epoch, true);
    this.#drop(epoch);
  }

  async close(): Promise<void> {
    this.#stopSweeps();
    await waitFor(this.#services.clock, 2 * HOOK_TIMEOUT_MS, [this.#work.settled()]);
    this.#closed = true;
    for (const epoch of this.#entries.keys()) this.#drop(epoch);
  }

  async #create({ context, committer, handle }: OpenWorld): Promise<void> {
    const { store, game, hooks } = this.#services;
    const isCreated = async () => (await store.world(handle.name))?.awaitsCreation === false;
    // Players were let in before the game had the hook.
    const livedIn = (await store.players(context.world.name, { limit: 1 })).length > 0;
    try {
      await committer.commit(
        (changes) => livedIn || hooks.call("onCreate", () => game.onCreate!(handle, changes)),
        { creates: true },
      );
    } catch (error) {
      // Another process was first, and has taken the ids that this one wanted.
      if (!(await isCreated())) throw error;
    }
  }

  #addEntry(target: WorldEpoch): Entry {
    const entry: Entry = {
      opened: this.#open(target, (close) => (entry.close = close)),
      users: 0,
      usedAtMs: 0,
    };
    entry.opened.then(
      (open) => (entry.open = open),
      () => this.#entries.get(target.epoch) === entry && this.#entries.delete(target.epoch),
    );
    this.#entries.set(target.epoch, entry);
    return entry;
  }

  async #open(target: WorldEpoch, onOpen: (close: () => void) => void): Promise<OpenWorld> {
    const stored = await this.#check(target);
    const planet = await this.#services.catalogue.openPlanet(stored.spec);
    let onChange: World["apply"] = () => {};
    const feed = await this.#changes
      .follow(stored, {
        onChange: (change) => onChange(change),
        onBroken: () => this.#drop(target.epoch),
      })
      .catch((error: unknown) => {
        planet.release();
        throw error;
      });
    onOpen(() => (feed.close(), planet.release()));
    const parts = worldPartsOf(this.#services, { stored, planet, feed }, { movement: DEFAULT_MOVEMENT });
    onChange = (change) => parts.world.apply(change);
    const context: DataContext = {
      ...this.#services,
      ...parts,
      writer: target,
      onAccountChanged: (playerId) => announceAccount(this.#bus, playerId),
    };
    return { context, committer: new Committer(context), handle: this.#handleOf(target, planet.planet) };
  }

  #handleOf(target: WorldEpoch, planet: Planet): WorldHandle {
    const { store, hooks } = this.#services;
    const broadcast = broadcaster(this.#bus, target.epoch);
    return new WorldData({
      name: target.world,
      planet,
      now: () => store.nowMs,
      // The store reads by a world's name, so an answer counts only if the epoch still stands after it.
      read: (job) =>
        this.use(target, async ({ context }) => {
          const result = await job(context);
          await this.#checkNow(target);
          return result;
        }),
      commit: (build, id) => {
        const call = hooks.currentCall;
        const committing = this.use(target, async ({ committer }) => {
          await this.#check(target);
          return committer.commitForGame(build, { id, call });
        });
        return hooks.logFailure(call?.commits.add(committing) ?? committing);
      },
      broadcast: (type, payload) => {
        if (this.#ended.has(target.epoch)) throw fenced(target);
        broadcast(type, payload);
      },
    });
  }

  /** Callers share a check that is under way, and so go on in the order in which they came. */
  #check(target: WorldEpoch): Promise<StoredWorld> {
    return shareWork(this.#checks, target.epoch, () => this.#checkNow(target));
  }

  async #checkNow(target: WorldEpoch): Promise<StoredWorld> {
    const stored = await this.#services.store.world(target.world);
    if (stored?.epoch === target.epoch) return stored;
    this.end(target.epoch);
    throw fenced(target);
  }

  /** Jobs that are using it keep it until they end. */
  #drop(epoch: string): void {
    const entry = this.#entries.get(epoch);
    this.#entries.delete(epoch);
    if (entry?.users === 0) entry.close?.();
  }

  #sweep(): void {
    const nowMs = this.#services.clock.nowMs();
    for (const [epoch, { open, users, usedAtMs }] of this.#entries) {
      open?.context.world.landscape.sweep();
      if (users === 0 && nowMs - usedAtMs > IDLE_MS) this.#drop(epoch);
    }
  }
}
