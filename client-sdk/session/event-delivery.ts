import type { Clock } from "../../shared/clock.ts";
import { TerrellaError } from "../../shared/errors.ts";
import type { SessionEvents } from "./events.ts";

/** The most of one kind that wait for a first listener. Later ones are dropped. */
const MAX_WAITING_EVENTS = 256;

type Name = keyof SessionEvents;
type Values = readonly unknown[];

export type Emit = <Event extends Name>(name: Event, ...values: SessionEvents[Event]) => void;

export interface DeliveryOptions {
  deliver(name: Name, values: Values): void;
  /** For events that tell of what is in range: all that is there now. */
  readonly inRange: Partial<Record<Name, () => Iterable<unknown>>>;
  readonly stats: { messagesDropped: number };
}

/** Sees to it that a program misses nothing because it began to listen a little late. */
export class EventDelivery {
  readonly #options: DeliveryOptions;
  /** Every event, until the caller of `joinPlanet` has had a turn. */
  #early: [Name, Values][] | undefined = [];
  /** The events that have had no listener yet, each with those that wait for one. */
  readonly #unheard = new Map<Name, Values[]>();

  constructor(options: DeliveryOptions) {
    this.#options = options;
    for (const name of ["message", "warning", ...Object.keys(options.inRange)])
      this.#unheard.set(name as Name, []);
  }

  readonly emit: Emit = (name, ...values) => this.#emit(name, values);

  /** Call it as `joinPlanet` resolves. */
  start(clock: Clock): void {
    clock.after(0, () => {
      // By index, since a listener may cause more events, which go behind these.
      for (let at = 0; at < this.#early!.length; at++) this.#route(...this.#early![at]!);
      this.#early = undefined;
      for (const [warning] of this.#unheard.get("warning") ?? [])
        console.warn(`Terrella: ${(warning as Error).message}`);
    });
  }

  /** A listener has been added. What it has missed follows once its caller has added the rest. */
  onListener(name: Name): void {
    if (!this.#unheard.has(name)) return;
    if (this.#early) this.#unheard.delete(name);
    else queueMicrotask(() => this.#catchUp(name));
  }

  /** The program has read what is in range for itself, and would count it twice if it were told as well. */
  skipCatchUp(name: Name): void {
    this.#unheard.delete(name);
  }

  #emit(name: Name, values: Values): void {
    if (this.#early) this.#early.push([name, values]);
    else this.#route(name, values);
  }

  #route(name: Name, values: Values): void {
    const waiting = this.#unheard.get(name);
    if (!waiting) return this.#deliver(name, values);
    if (name in this.#options.inRange) return;
    if (waiting.length < MAX_WAITING_EVENTS) waiting.push(values);
    else if (name === "message") this.#options.stats.messagesDropped++;
  }

  #catchUp(name: Name): void {
    const { inRange, stats } = this.#options;
    const waiting = this.#unheard.get(name);
    if (!waiting) return;
    this.#unheard.delete(name);
    const missed = name in inRange ? Array.from(inRange[name]!(), (each) => [each]) : waiting;
    for (const values of missed) this.#deliver(name, values);
    if (name !== "message" || stats.messagesDropped === 0) return;
    const lost = `${stats.messagesDropped} messages were lost: only the first ${MAX_WAITING_EVENTS} wait for a listener.`;
    this.emit("warning", new TerrellaError("full", `${lost} Listen for "message" sooner.`));
  }

  #deliver(name: Name, values: Values): void {
    try {
      this.#options.deliver(name, values);
    } catch (error) {
      // A listener's fault is reported as any uncaught one, but must not stop a frame half read.
      queueMicrotask(() => {
        throw error;
      });
    }
  }
}
