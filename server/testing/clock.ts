import { nextTick } from "node:process";
import { setImmediate } from "node:timers";
import type { Cancel, Clock } from "../../shared/clock.ts";

/** Node's own timers and sockets get a turn after this many of ours, so that a test runner can still time out. */
const EVENTS_PER_TURN = 20_000;

interface Timer {
  readonly atMs: number;
  readonly order: number;
  /** Unset once it is cancelled. */
  run: (() => void) | undefined;
}

/** One call of `advance`. */
interface Goal {
  readonly untilMs: number;
  readonly done: () => boolean;
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
}

const isBefore = (a: Timer, b: Timer) => a.atMs < b.atMs || (a.atMs === b.atMs && a.order < b.order);

/** A `Clock` that moves only when it is told to. Timers fire by their time, and then in the order they were set. */
export class SimulatedClock implements Clock {
  /** How many timers have fired. */
  events = 0;
  /** Whether a timer's function is running. */
  firing = false;
  /** Asked before time moves. If it returns a promise, time stands still until that has resolved. */
  beforeMoving: ((byMs: number) => Promise<void> | undefined) | undefined;
  readonly #startWallMs: number;
  #nowMs = 0;
  #timers = 0;
  /** A binary heap. */
  readonly #heap: Timer[] = [];
  readonly #goals = new Set<Goal>();
  readonly #settled = Promise.resolve();
  #stepping = false;

  constructor(startWallMs: number) {
    this.#startWallMs = startWallMs;
  }

  nowMs(): number {
    return this.#nowMs;
  }

  wallMs(): number {
    return this.#startWallMs + Math.floor(this.#nowMs);
  }

  after(delayMs: number, run: () => void): Cancel {
    return this.at(this.#nowMs + delayMs, run);
  }

  at(atMs: number, run: () => void): Cancel {
    const timer: Timer = { atMs: Math.max(atMs, this.#nowMs), order: this.#timers++, run };
    const heap = this.#heap;
    let at = heap.length;
    for (let parent; at > 0 && isBefore(timer, heap[(parent = (at - 1) >> 1)]!); at = parent)
      heap[at] = heap[parent]!;
    heap[at] = timer;
    return () => void (timer.run = undefined);
  }

  /**
   * Lets time pass, or stops early once `done()` holds. All that a timer sets off runs before the next one fires.
   * Calls may overlap: each resolves at its own time.
   */
  advance(forMs: number, done = () => false): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#goals.add({ untilMs: this.#nowMs + forMs, done, resolve, reject });
      if (!this.#stepping) this.#stepLater();
    });
  }

  /** Lets time pass until some work has settled, and settles as it did. */
  async finish<T>(work: PromiseLike<T>, withinMs = 60_000): Promise<T> {
    let settled = false;
    const note = () => (settled = true);
    work.then(note, note);
    await this.advance(withinMs, () => settled);
    if (!settled) throw new Error(`Something was still under way after ${withinMs / 1000} s.`);
    return work;
  }

  /** Moves on at once, as for a machine that was asleep. The timers that it passes fire late. */
  leap(forMs: number): void {
    this.#nowMs += forMs;
  }

  /** A tick that is queued from a microtask runs once there are no more microtasks. */
  #stepLater = (): void => {
    this.#stepping = true;
    void this.#settled.then(this.#queueStep);
  };

  #queueStep = (): void => nextTick(this.#step);

  #step = (): void => {
    const next = this.#nextTimer();
    const nextMs = next?.atMs ?? Infinity;
    const untilMs = this.#checkGoals(nextMs);
    if (untilMs === undefined) {
      if ((this.#stepping = this.#goals.size > 0)) this.#stepLater();
      return;
    }
    const toMs = Math.max(Math.min(nextMs, untilMs), this.#nowMs);
    const waiting = toMs > this.#nowMs && this.beforeMoving?.(toMs - this.#nowMs);
    if (waiting) return void waiting.then(this.#stepLater);
    this.#nowMs = toMs;
    if (nextMs > toMs) return this.#stepLater();
    this.#fire(next!);
    if (++this.events % EVENTS_PER_TURN === 0) setImmediate(this.#stepLater);
    else this.#stepLater();
  };

  /** The earliest end of the goals. If any is over, it is settled instead, and its caller gets the next turn. */
  #checkGoals(nextMs: number): number | undefined {
    const { size } = this.#goals;
    let untilMs = Infinity;
    for (const goal of this.#goals) {
      untilMs = Math.min(untilMs, goal.untilMs);
      try {
        if (!goal.done() && (this.#nowMs < goal.untilMs || nextMs <= this.#nowMs)) continue;
        goal.resolve();
      } catch (error) {
        goal.reject(error);
      }
      this.#goals.delete(goal);
    }
    return size > 0 && this.#goals.size === size ? untilMs : undefined;
  }

  #fire({ run }: Timer): void {
    this.#removeFirst();
    this.firing = true;
    try {
      run!();
    } catch (error) {
      for (const goal of this.#goals) goal.reject(error);
      this.#goals.clear();
    }
    this.firing = false;
  }

  #nextTimer(): Timer | undefined {
    while (this.#heap[0] && !this.#heap[0].run) this.#removeFirst();
    return this.#heap[0];
  }

  #removeFirst(): void {
    const heap = this.#heap;
    const last = heap.pop()!;
    let at = 0;
    for (let child = 1; child < heap.length; at = child, child = 2 * at + 1) {
      if (child + 1 < heap.length && isBefore(heap[child + 1]!, heap[child]!)) child++;
      if (!isBefore(heap[child]!, last)) break;
      heap[at] = heap[child]!;
    }
    if (heap.length > 0) heap[at] = last;
  }
}
