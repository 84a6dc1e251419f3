import type { Cancel } from "../../shared/clock.ts";
import type { SimulatedClock } from "./clock.ts";
import type { Machine } from "./machine.ts";

/** One direction of a connection. What is sent arrives in order, after a delay, unless the pipe is emptied first. */
export class Pipe {
  readonly #clock: SimulatedClock;
  readonly #to: Machine | undefined;
  readonly #delayMs: (bytes: number) => number;
  #onTheWay: { readonly atMs: number; readonly arrive: () => void }[] = [];
  #stalledUntilMs = 0;
  #cancel: Cancel | undefined;

  /** `to` is the machine at the far end, if any. `delayMs` is asked for each thing sent. */
  constructor(clock: SimulatedClock, to: Machine | undefined, delayMs: (bytes: number) => number) {
    this.#clock = clock;
    this.#to = to;
    this.#delayMs = delayMs;
  }

  send(arrive: () => void, bytes = 0): void {
    const atMs = this.#clock.nowMs() + this.#delayMs(bytes);
    if (this.#onTheWay.push({ atMs, arrive }) === 1) this.#schedule();
  }

  /** Nothing arrives for a while, and nothing is lost. */
  stall(forMs: number): void {
    this.#stalledUntilMs = Math.max(this.#stalledUntilMs, this.#clock.nowMs() + forMs);
    this.#schedule();
  }

  /** Loses all that is on the way. */
  empty(): void {
    this.#onTheWay = [];
    this.#schedule();
  }

  #schedule(): void {
    this.#cancel?.();
    const [first] = this.#onTheWay;
    if (first) this.#cancel = this.#clock.at(Math.max(first.atMs, this.#stalledUntilMs), this.#deliver);
  }

  #deliver = (): void => {
    const { arrive } = this.#onTheWay.shift()!;
    this.#schedule();
    if (this.#to) this.#to.run(arrive);
    else arrive();
  };
}
