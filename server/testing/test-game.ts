import type { Logger } from "pino";
import { z } from "zod";
import type { SessionOf } from "../../client-sdk/session/join-planet.ts";
import type { JoinOptions } from "../../client-sdk/session/options.ts";
import { Session } from "../../client-sdk/session/session.ts";
import { parse, TerrellaError } from "../../shared/errors.ts";
import { TICK_MS } from "../../shared/movement/body.ts";
import type { TypedGame, Untyped } from "../../shared/protocol/game-types.ts";
import type { ClusterNode } from "../cluster/node.ts";
import { serverCallsOf, type ServerCalls } from "../cluster/server-calls.ts";
import type { Declared } from "../game/api.ts";
import type { Game } from "../game/game.ts";
import { isPromise } from "../game/hooks.ts";
import { settingsOf, type ServerOptions, type Settings } from "../options.ts";
import { loadGeneratorsOf, loggerOf, servicesOf } from "../services.ts";
import { BackedStore } from "../store/backed-store.ts";
import { timerOf } from "../store/rows.ts";
import { SqliteBackend } from "../store/sqlite/backend.ts";
import { openInMemory } from "../store/sqlite/file.ts";
import { localRunner } from "../store/sqlite/local.ts";
import { SimulatedClock } from "./clock.ts";
import { Host, UNSIGNED_TOKENS } from "./host.ts";
import { Link } from "./link.ts";
import { Pace, PacedHooks } from "./pace.ts";
import { InstantPool, sharedPlanet } from "./terrain.ts";

const ADDRESS = "test-game";
const DEFAULT_SEED = "gaia";
/** After a call, the clock may run this much further, so that a test can wait for what the call brings about. */
const AFTERMATH_MS = 2 * TICK_MS;
/** How long a call, or `until`, is given by default. */
const PATIENCE_MS = 60_000;
/** Played before the first leap: long enough for a dropped player to be let go, and for their room to close. */
const LEAD_MS = 20_000;
/** Played after each leap: long enough for a timer to be claimed, and for clients to hear what it did. */
const LANDING_MS = 250;
/** By default, an advance up to this long leaves out no tick that a game could notice. */
const WHOLE_MS = 3600_000;

const duration = z
  .number()
  .min(0)
  .max(Number.MAX_SAFE_INTEGER / 4);
const advanceSchema = z.strictObject({ leap: z.boolean().optional() });

type Types = TypedGame["~types"] & { readonly declared: Declared };
type TypesOf<G> = G extends { readonly "~types": infer T extends Types } ? T : Untyped;

/** Those of `createServer`. Ports, threads and stores are ignored, so a game's own options can be passed whole. */
export type TestOptions = Omit<ServerOptions, "game">;

/** A game on a real server with real sessions, in memory, on a clock of its own. docs/testing.md describes it. */
export class TestGame<G = Untyped> {
  /** What `createServer` gives, without an address. */
  readonly server: ServerCalls<TypesOf<G>["data"], TypesOf<G>["declared"]>;
  readonly #clock = new SimulatedClock(Date.now());
  readonly #pace = new Pace();
  readonly #backend = new SqliteBackend(localRunner(openInMemory()), this.#clock);
  readonly #store = new BackedStore(this.#backend, this.#clock, this.#clock.wallMs());
  readonly #hosts = new Map<string, Host>();
  readonly #link: Link;
  readonly #sessions = new Set<Session>();
  readonly #clocked = new WeakSet<object>();
  #options!: ServerOptions;
  #settings!: Settings;
  #log: Logger | undefined;
  #node!: ClusterNode;
  #closing: Promise<void> | undefined;

  static async start<G>(game: Game<Untyped>, options: TestOptions): Promise<TestGame<G>> {
    const test = new TestGame<G>();
    try {
      await test.#start({ logLevel: "warn", ...options, game });
    } catch (error) {
      await test.close();
      throw error;
    }
    return test;
  }

  private constructor() {
    const options = { random: Math.random, delayMs: () => 0, acquirePlanet: sharedPlanet };
    this.#link = new Link(this.#clock, this.#hosts, options);
    this.#clock.beforeMoving = (byMs) => this.#pace.wait(byMs);
    const calls = serverCallsOf(() => this.#node);
    const world = async (name: string) => this.#withClock(await calls.world(name), ["commit", "broadcast"]);
    this.server = this.#withClock({ ...calls, world }, Object.keys(calls)) as never;
  }

  /** Joins as `joinPlanet` does. By default to the first world that the options name, and with no view. */
  async join(options: JoinOptions = {}): Promise<SessionOf<{ "~types": TypesOf<G> }>> {
    this.#checkOpen();
    const { auth } = options;
    const joining = Session.join<Untyped>(
      `ws://${ADDRESS}`,
      {
        ...(options.seed === undefined && options.world === undefined && this.#firstWorld()),
        terrain: "local",
        view: false,
        ...options,
        auth: typeof auth === "function" ? () => this.#pace.follow(auth()) : auth,
      },
      this.#link.platform,
    );
    const session = await this.#clock.finish(joining);
    this.#adopt(session);
    // What is in sight comes with the first frames.
    await this.#clock.advance(AFTERMATH_MS);
    return session as never;
  }

  /**
   * Lets time pass. Every timer runs at its time. A long advance leaps over the ticks between them: by default
   * if nothing could notice, or if it is longer than an hour.
   */
  async advance(forMs: number, options: { readonly leap?: boolean | undefined } = {}): Promise<void> {
    this.#checkOpen();
    const clock = this.#clock;
    const endMs = clock.nowMs() + parse(duration, forMs, "The time to advance");
    const { leap } = parse(advanceSchema, options, "options");
    await this.#passTime(Math.max(forMs - AFTERMATH_MS, 0), leap ?? (forMs > WHOLE_MS || undefined));
    const isDue = async () => (await this.#timeToNextTimer()) <= endMs - clock.nowMs();
    const endsOnTimer = await isDue();
    await this.#play(endMs - clock.nowMs());
    if (!endsOnTimer) return;
    // A server looks for timers now and then, but a test that has advanced by a timer's delay expects its work.
    for (const lastMs = endMs + LANDING_MS; clock.nowMs() < lastMs && !this.#closing && (await isDue());)
      await this.#play(TICK_MS);
    await this.#play(TICK_MS);
  }

  /** Plays every tick until a function returns something truthy or a promise settles, and resolves with that. */
  until<T>(wanted: PromiseLike<T>, withinMs?: number): Promise<T>;
  until<T>(wanted: () => T, withinMs?: number): Promise<NonNullable<Awaited<T>>>;
  async until(wanted: PromiseLike<unknown> | (() => unknown), withinMs = PATIENCE_MS): Promise<unknown> {
    this.#checkOpen();
    const clock = this.#clock;
    const endMs = clock.nowMs() + parse(duration, withinMs, "The time to wait");
    if (typeof wanted !== "function") return clock.finish(wanted, withinMs);
    for (;;) {
      const value: unknown = await wanted();
      if (value) return value;
      if (clock.nowMs() >= endMs || this.#closing)
        throw new TerrellaError("timeout", `After ${withinMs / 1000} s, this still fails: ${String(wanted)}`);
      await clock.advance(TICK_MS);
    }
  }

  /** Stops the server and starts another on the same store. Resolves once each session is back, or has closed. */
  async restart(game?: Game<Untyped>, options?: TestOptions): Promise<void> {
    this.#checkOpen();
    await this.#start({ ...this.#options, ...options, game: game ?? this.#options.game });
    await this.until(() => [...this.#sessions].every(({ status }) => status === "connected"));
    await this.#clock.advance(AFTERMATH_MS);
  }

  /** Ends every session, and then the server. Safe to call twice. */
  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  /** Options that are wrong leave the old server running. */
  async #start(options: ServerOptions): Promise<void> {
    const settings = settingsOf(options);
    await loadGeneratorsOf(settings);
    const host = new Host(this.#clock, ADDRESS);
    const log = settings.logger ?? (this.#log ??= loggerOf(settings));
    const parts = {
      clock: host.machine,
      store: this.#store,
      pool: new InstantPool(),
      tokens: UNSIGNED_TOKENS,
    };
    const services = servicesOf(settings, { ...parts, log });
    const hooks = new PacedHooks(this.#pace, host.machine, log, services.monitor);
    await this.#stop();
    this.#hosts.set(ADDRESS, host);
    this.#node = await host.start({ ...services, hooks });
    [this.#options, this.#settings] = [options, settings];
  }

  async #stop(): Promise<void> {
    const host = this.#hosts.get(ADDRESS);
    if (host) await this.#clock.finish(host.stop());
    await this.#clock.advance(0);
  }

  async #close(): Promise<void> {
    try {
      await this.#clock.finish(Promise.all(Array.from(this.#sessions, (session) => session.leave())));
      await this.#stop();
    } finally {
      this.#link.machine.crashed = true;
      await this.#store.close();
    }
  }

  #checkOpen(): void {
    if (this.#closing) throw new TerrellaError("closed", "This test game has been closed.");
  }

  #firstWorld(): JoinOptions {
    const { worlds = {}, seeds, planet } = this.#settings;
    const [named] = Object.entries(worlds);
    const seed = planet?.seed ?? seeds?.[0];
    if (seed !== undefined) return { world: seed };
    return named ? { world: named[0], key: named[1].key } : { seed: DEFAULT_SEED };
  }

  #adopt(session: Session): void {
    this.#sessions.add(session);
    session.on("close", () => this.#sessions.delete(session));
    // A listener would not do: a session that has one stays in the next world, where it would otherwise leave.
    const emit = session.emit.bind(session);
    session.emit = (name, ...values) => {
      if (name === "travel") this.#adopt(values[0] as Session);
      return emit(name, ...values);
    };
    this.#withClock(session, ["input", "edit", "send", "request", "teleport", "reconnect", "leave", "once"]);
    this.#withClock(session.terrain, ["ready", "scatterNear", "clouds", "channels"]);
  }

  /** Makes some methods run the clock until they are answered, so that a test can simply await them. */
  #withClock<T extends object>(target: T, names: readonly string[]): T {
    const clock = this.#clock;
    const closed = () => this.#link.machine.crashed;
    const aftermath = () => void clock.advance(AFTERMATH_MS, closed);
    if (this.#clocked.has(target)) return target;
    this.#clocked.add(target);
    for (const name of names) {
      const method = Reflect.get(target, name) as (...args: unknown[]) => unknown;
      const value = (...args: unknown[]) => {
        const result = method.apply(target, args);
        // What a listener does on each frame must not keep the clock going for ever.
        if (clock.firing) return result;
        if (isPromise(result)) clock.finish(result, PATIENCE_MS).then(aftermath, aftermath);
        else aftermath();
        return result;
      };
      Object.defineProperty(target, name, { value, writable: true, configurable: true });
    }
    return target;
  }

  #play(forMs: number): Promise<void> {
    return this.#clock.advance(Math.max(forMs, 0), () => this.#closing !== undefined);
  }

  /** With `leap` undefined, it leaps whenever the game is at rest. */
  async #passTime(forMs: number, leap: boolean | undefined): Promise<void> {
    const clock = this.#clock;
    const endMs = clock.nowMs() + forMs;
    const leftMs = () => endMs - clock.nowMs();
    await this.#play(leap === false ? forMs : Math.min(forMs, LEAD_MS));
    while (leftMs() > 0 && !this.#closing) {
      if (!this.#pace.busy && (leap ?? this.#atRest()))
        clock.leap(Math.max(Math.min(await this.#timeToNextTimer(), leftMs() - LANDING_MS), 0));
      await this.#play(Math.min(LANDING_MS, leftMs()));
    }
  }

  /** Whether ticks would change nothing. */
  #atRest(): boolean {
    const { game } = this.#settings;
    if (game.onTick || Object.keys(game.actors ?? {}).length > 0) return false;
    return [...this.#sessions].every(({ me, status }) => status === "connected" && me.speed === 0);
  }

  /** A server whose game has no timers runs none. */
  async #timeToNextTimer(): Promise<number> {
    if (this.#closing || Object.keys(this.#settings.game.timers ?? {}).length === 0) return Infinity;
    const [row] = await this.#backend.due("timer", Number.MAX_SAFE_INTEGER, 1);
    return row ? timerOf(row).atMs! - this.#store.nowMs : Infinity;
  }
}

/** Starts a game in memory, on a clock of its own. `options` are those of `createServer`. */
export function testGame<G extends Game<Untyped>>(game: G, options: TestOptions = {}): Promise<TestGame<G>> {
  return TestGame.start(game, options);
}
