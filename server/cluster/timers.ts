import { every, type Cancel } from "../../shared/clock.ts";
import { hasCode, messageOf, quote, TerrellaError } from "../../shared/errors.ts";
import type { Transaction } from "../game/api.ts";
import { frozen } from "../game/data.ts";
import { TimerConflict } from "../store/rules.ts";
import type { ClaimedTimer } from "../store/store.ts";
import { PendingWork } from "../util/pending-work.ts";
import type { OpenWorlds } from "./open-worlds.ts";
import type { Services } from "./services.ts";

const POLL_MS = 200;
/** A timer whose process has died comes due again after this long. */
const CLAIM_MS = 10_000;
const MAX_RUNNING = 64;
/** A timer that fails waits this long, then twice as long, and so on, and is set aside after its last attempt. */
const FIRST_DELAY_MS = 1000;
const MAX_TIMER_ATTEMPTS = 8;
const MAX_ERROR_LENGTH = 500;

/** Runs the timers that are due, in any world. The store gives each to one process, and its commit is what ends it. */
export class Timers {
  readonly #services: Services;
  readonly #worlds: OpenWorlds;
  readonly #running = new PendingWork();
  #stopPolling: Cancel | undefined;
  #claiming: Promise<void> | undefined;
  /** Whether the last claim may have left some that are due. */
  #behind = false;

  constructor(services: Services, worlds: OpenWorlds) {
    this.#services = services;
    this.#worlds = worlds;
  }

  /** A server whose game has no timers leaves them to others. */
  start(): void {
    const { game, clock } = this.#services;
    if (Object.keys(game.timers ?? {}).length > 0)
      this.#stopPolling = every(clock, POLL_MS, () => this.#poll());
  }

  /** Waits for those that it has claimed. */
  async close(): Promise<void> {
    this.#stopPolling?.();
    this.#stopPolling = undefined;
    await this.#claiming;
    await this.#running.settled();
  }

  #poll(): void {
    if (!this.#stopPolling || this.#claiming || !this.#services.store.available) return;
    if (this.#running.size < MAX_RUNNING)
      this.#claiming = this.#claim().finally(() => (this.#claiming = undefined));
  }

  async #claim(): Promise<void> {
    const { store, log } = this.#services;
    const room = MAX_RUNNING - this.#running.size;
    const timers = await store.claimTimers(room, CLAIM_MS).catch((err: unknown) => {
      if (!hasCode(err, "unavailable")) log.error({ err }, "Timers could not be claimed");
      return [];
    });
    this.#behind = timers.length === room;
    for (const timer of timers) {
      void this.#running.add(this.#run(timer)).then(() => {
        if (this.#behind && this.#running.size <= MAX_RUNNING / 2) this.#poll();
      });
    }
  }

  /** It never fails. If the store cannot be told what became of a timer, the claim runs out. */
  async #run(timer: ClaimedTimer): Promise<void> {
    const { game, hooks, store, monitor } = this.#services;
    const { world, epoch, name, payload, attempts, dataVersion = 0 } = timer;
    /** The game's own words, which `Hooks` keeps from players, and an administrator needs. */
    let thrown: unknown;
    try {
      if (dataVersion > (game.version ?? 0)) {
        // A later version of the game scheduled it, so it is left for a server that has that.
        const untried = { ...timer, attempts: attempts - 1 };
        await store.delayTimer({ world, epoch }, untried, store.nowMs + FIRST_DELAY_MS * Math.random());
        return;
      }
      if (!Object.hasOwn(game.timers!, name))
        throw new TerrellaError("not-found", `This game has no timer ${quote(name)}.`);
      await this.#worlds.use({ world, epoch }, ({ committer, handle }) => {
        const run = async (changes: Transaction) => {
          try {
            await game.timers![name]!(handle, frozen(payload), changes);
          } catch (error) {
            throw (thrown = error);
          }
        };
        return committer.commit((changes) => hooks.call(`timer ${quote(name)}`, () => run(changes)), {
          timer,
        });
      });
      monitor.timersRun++;
    } catch (error) {
      if (error instanceof TimerConflict) return;
      await this.#retryLater(timer, messageOf(thrown ?? error)).catch(() => {});
    }
  }

  async #retryLater(timer: ClaimedTimer, why: string): Promise<void> {
    const { store, log, monitor } = this.#services;
    const { world, epoch, id, name, attempts } = timer;
    const atMs = attempts < MAX_TIMER_ATTEMPTS ? store.nowMs + FIRST_DELAY_MS * 2 ** (attempts - 1) : null;
    const moved = await store.delayTimer({ world, epoch }, timer, atMs, why.slice(0, MAX_ERROR_LENGTH));
    if (!moved || atMs !== null) return;
    monitor.timersSetAside++;
    log.error(
      { world, id, name, attempts, why },
      "A timer keeps failing, and is set aside; see GET /admin/timers",
    );
  }
}
