import type { Logger } from "pino";
import { Counter, Gauge, Histogram, Registry } from "prom-client";
import { TerrellaError } from "../../shared/errors.ts";
import { refusalOf, type Refusal } from "../../shared/protocol/refusal.ts";

/** A game's veto may quote anything, and must still fit a frame. */
const MAX_REFUSAL_LENGTH = 1000;
const TICK_BUCKETS_MS = [0.5, 1, 2, 3, 5, 7.5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 75, 100, 250, 1000];

/** What a limit or a fault can make a server leave out. docs/limits.md says when. */
export type Dropped =
  | "tick"
  | "frame"
  | "message"
  | "broadcast"
  | "publish"
  | "request"
  | "unknown"
  | "entity"
  | "actor"
  | "call"
  | "checkpoint";

/** What a server counts. Counts that rise on every frame are plain numbers, read only when scraped. */
export class Monitor {
  readonly registry = new Registry();
  bytesIn = 0;
  bytesOut = 0;
  edits = 0;
  crossings = 0;
  hookFailures = 0;
  tickHookOverlaps = 0;
  timersRun = 0;
  timersSetAside = 0;
  readonly #log: Logger;
  readonly #ticks = new Histogram({
    name: "terrella_tick_seconds",
    help: "The time that a room's tick takes.",
    buckets: TICK_BUCKETS_MS.map((ms) => ms / 1000),
    registers: [this.registry],
  });
  readonly #refusals = new Counter({
    name: "terrella_refusals_total",
    help: "Joins, requests and messages that were refused, and clients that were closed, by error code.",
    labelNames: ["code"],
    registers: [this.registry],
  });
  readonly #dropped = new Counter({
    name: "terrella_dropped_total",
    help: "Ticks, frames and messages that were left out, by kind.",
    labelNames: ["what"],
    registers: [this.registry],
  });

  constructor(log: Logger) {
    this.#log = log;
  }

  tick(durationMs: number): void {
    this.#ticks.observe(durationMs / 1000);
  }

  drop(what: Dropped, count = 1): void {
    this.#dropped.inc({ what }, count);
  }

  /** Counts a failure, and puts it in words for a client. An unexpected one is logged, and its words kept back. */
  refusal(error: unknown): Refusal {
    const expected = error instanceof TerrellaError;
    if (!expected) this.#log.error({ err: error }, "Unexpected failure");
    const refusal = expected ? refusalOf(error) : INTERNAL;
    this.#refusals.inc({ code: refusal.code });
    return { ...refusal, message: refusal.message.slice(0, MAX_REFUSAL_LENGTH) };
  }

  gauge(name: string, help: string, read: () => number): void {
    const gauge: Gauge = new Gauge({
      name,
      help,
      registers: [this.registry],
      collect: () => gauge.set(read()),
    });
  }

  total(name: string, help: string, read: () => number): void {
    const collect = (): void => {
      counter.reset();
      counter.inc(read());
    };
    const counter = new Counter({ name, help, registers: [this.registry], collect });
  }
}

const INTERNAL: Refusal = { code: "internal", message: "The server failed; its log says why." };
