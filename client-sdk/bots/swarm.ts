import type { LatLon } from "../../shared/index.ts";
import { joinPlanet, type Session } from "../index.ts";
import { Driver, type Role, type Surroundings } from "./driver.ts";
import { BEAT_MS, LagWatch } from "./lag.ts";
import { DEFAULT_SWARM, type SwarmInput } from "./options.ts";
import { Places } from "./places.ts";
import { reportOf, type Report } from "./report.ts";
import { Period, Tally } from "./tally.ts";
import { checkTerrain } from "./terrain-check.ts";

/** A slow server slows the ramp, rather than being buried in joins. */
const MAX_JOINS_AT_ONCE = 100;
const UPKEEP_MS = 1000;

function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** Picks a share of the indices, evenly from the first on. */
function among(index: number, share: number): boolean {
  return Math.ceil((index + 1) * share) > Math.ceil(index * share);
}

/** A crowd of bots on one world. */
export class Swarm {
  readonly #around: Surroundings;
  /** By index, which decides a bot's role. */
  readonly #bots = new Map<number, Driver>();
  readonly #busy = new Set<Promise<void>>();
  readonly #timers: ReturnType<typeof setInterval>[];
  #places: Places | undefined;
  #size = 0;
  #periodStart = performance.now();
  #rampLagMs = 0;
  #stopping = false;

  constructor(input: SwarmInput) {
    const lag = new LagWatch(performance.now());
    this.#around = { options: { ...DEFAULT_SWARM, ...input }, tally: new Tally(), lag };
    this.#timers = [
      setInterval(() => lag.beat(performance.now()), BEAT_MS),
      setInterval(() => this.#upkeep(), UPKEEP_MS),
    ];
  }

  get sessions(): Session[] {
    return [...this.#bots.values()].map((bot) => bot.session);
  }

  /** Joins bots at the ramp's rate, or lets the last ones go. Failed joins are counted, not thrown. */
  async resize(count: number): Promise<void> {
    const { options, tally, lag } = this.#around;
    this.#size = count;
    for (const index of this.#bots.keys()) if (index >= count) this.#track(this.#leave(index));
    const missing = Array.from({ length: count }, (_, index) => index).filter((at) => !this.#bots.has(at));
    if (tally.joined === 0 && missing.length > 0) {
      // The first goes alone: it finds the spawn, and prepares the planet for all, which is no lag.
      await this.#join(missing.shift()!);
      lag.restart(performance.now());
      if (tally.joined === 0) tally.failed += missing.splice(0).length;
    }
    let dueAt = performance.now();
    for (const index of missing) {
      while (this.#busy.size >= MAX_JOINS_AT_ONCE) await Promise.race(this.#busy);
      const now = performance.now();
      dueAt = Math.max(dueAt + 1000 / options.joinsPerSecond, now - BEAT_MS);
      if (dueAt > now) await sleep(dueAt - now);
      if (this.#stopping) break;
      this.#track(this.#join(index));
    }
    await Promise.all(this.#busy);
  }

  /** Starts a new period, and reports on it when it is over. */
  async measure(durationMs: number): Promise<Report> {
    const start = performance.now();
    this.#count(start);
    this.#around.tally.period = new Period();
    this.#periodStart = start;
    this.#rampLagMs = this.#around.lag.restart(start).maxMs;
    for (let left = durationMs; left > 0 && !this.#stopping; left = start + durationMs - performance.now()) {
      await sleep(Math.min(left, 100));
    }
    // If this process stalled across the end, the frames that arrived meanwhile are still unread.
    while (this.#around.lag.stalled(performance.now()) && performance.now() < start + 2 * durationMs + 5000) {
      await sleep(BEAT_MS);
    }
    const report = this.report();
    this.#around.lag.restart(performance.now());
    return report;
  }

  /** The period so far. */
  report(): Report {
    const { options, tally, lag } = this.#around;
    const now = performance.now();
    this.#count(now);
    const { maxMs, share } = lag.read();
    return reportOf(tally, {
      connected: this.sessions.filter((session) => session.status === "connected").length,
      sample: Math.min(options.sample, this.#size),
      elapsedMs: now - this.#periodStart,
      botLag: { maxMs: Math.max(maxMs, this.#rampLagMs), share },
    });
  }

  /** For what a script throws outside its `play`, such as in a listener. */
  scriptFailed(error: unknown): void {
    this.#around.tally.scriptFailed(error);
  }

  /** Ends the ramp or the period early. */
  interrupt(): void {
    this.#stopping = true;
  }

  async close(): Promise<void> {
    this.interrupt();
    this.#timers.forEach(clearInterval);
    await Promise.all(this.#busy);
    await Promise.all([...this.#bots.keys()].map((index) => this.#leave(index)));
  }

  #track(work: Promise<void>): void {
    const tracked = work.finally(() => this.#busy.delete(tracked));
    this.#busy.add(tracked);
  }

  #count(now: number): void {
    for (const bot of this.#bots.values()) bot.count(now);
  }

  #upkeep(): void {
    const now = performance.now();
    this.#count(now);
    for (const [index, bot] of this.#bots) {
      if (now >= bot.leaveAt) this.#track(this.#leave(index).then(() => this.#join(index)));
    }
  }

  async #leave(index: number): Promise<void> {
    const bot = this.#bots.get(index);
    this.#bots.delete(index);
    await bot?.leave();
  }

  async #join(index: number): Promise<void> {
    if (index >= this.#size || this.#stopping) return;
    const { options, tally } = this.#around;
    const { urls, seed, world, key, terrain } = options;
    const turn = index % urls.length;
    const view = index < options.sample;
    try {
      const own = await options.script?.joinOptions?.(index);
      const startedAt = performance.now();
      const session = await joinPlanet([...urls.slice(turn), ...urls.slice(0, turn)], {
        seed,
        world,
        key,
        terrain,
        view,
        predict: view,
        inputsPerFrame: view ? 1 : options.inputsPerFrame,
        name: `Bot ${index + 1}`,
        spawn: this.#places?.next() ?? options.centre,
        ...own,
      });
      tally.joined++;
      tally.joinMs.add(performance.now() - startedAt);
      const planet = await session
        .loadPlanet()
        .catch((error: unknown) => tally.note("Terrain not checked", error));
      this.#places ??= this.#placesAround(session);
      if (planet) checkTerrain(session, planet, own?.terrain ?? terrain, tally);
      this.#drive(index, session);
    } catch (error) {
      tally.failed++;
      tally.note("Join failed", error);
    }
  }

  #drive(index: number, session: Session): void {
    const driver = new Driver(session, this.#roleOf(index), this.#around);
    this.#bots.set(index, driver);
    session.on("travel", (next) => {
      if (this.#bots.get(index) === driver) this.#drive(index, next);
      else this.#track(next.leave());
    });
  }

  #roleOf(index: number): Role {
    const { flyerShare, editorShare } = this.#around.options;
    // Flyers are out of reach of the ground, so editors are counted off among the walkers.
    const flies = among(index, flyerShare);
    const walker = index - Math.ceil(index * flyerShare);
    return { index, flies, edits: !flies && among(walker, Math.min(editorShare / (1 - flyerShare), 1)) };
  }

  #placesAround({ me, spec, planet }: Session): Places | undefined {
    const { spreadM, centre } = this.#around.options;
    const here: LatLon = centre ?? { lat: me.lat, lon: me.lon };
    return spreadM === undefined ? undefined : new Places(here, spreadM / spec.radius, planet);
  }
}
