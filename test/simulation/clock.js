// Simulated time. Nothing here knows Terrella, beyond the shape of its `Clock`.

/** The wall clock at the start of every run. */
const START_WALL_MS = 1_800_000_000_000;

const isBefore = (a, b) => a.atMs < b.atMs || (a.atMs === b.atMs && a.order < b.order);

/** A `Clock` that moves only when it is told to. Timers fire by their time, and then in the order they were set. */
export class SimulatedClock {
  /** How many timers have fired. */
  events = 0;
  #nowMs = 0;
  #timers = 0;
  /** A binary heap. */
  #heap = [];

  nowMs() {
    return this.#nowMs;
  }

  wallMs() {
    return START_WALL_MS + Math.floor(this.#nowMs);
  }

  after(delayMs, run) {
    return this.at(this.#nowMs + delayMs, run);
  }

  at(atMs, run) {
    const timer = { atMs: Math.max(atMs, this.#nowMs), order: this.#timers++, run };
    const heap = this.#heap;
    let at = heap.length;
    for (let parent; at > 0 && isBefore(timer, heap[(parent = (at - 1) >> 1)]); at = parent)
      heap[at] = heap[parent];
    heap[at] = timer;
    return () => void (timer.run = undefined);
  }

  /** Lets time pass, or stops early once `done()` holds. All that a timer sets off runs before the next one fires. */
  advance(forMs, done = () => false) {
    const untilMs = this.#nowMs + forMs;
    return new Promise((resolve, reject) => {
      // A tick that is queued from a microtask runs once there are no more microtasks.
      const settled = Promise.resolve();
      const queueStep = () => process.nextTick(step);
      const step = () => {
        try {
          if (done()) return resolve();
          const timer = this.#takeDue(untilMs);
          this.#nowMs = timer?.atMs ?? untilMs;
          if (!timer) return resolve();
          this.events++;
          timer.run();
          return void settled.then(queueStep);
        } catch (error) {
          return reject(error);
        }
      };
      void settled.then(queueStep);
    });
  }

  /** Lets time pass until some work has settled, and settles as it did. */
  async finish(work, withinMs = 60_000) {
    let settled = false;
    const note = () => (settled = true);
    work.then(note, note);
    await this.advance(withinMs, () => settled);
    if (!settled) throw new Error(`Something was still under way after ${withinMs / 1000} s.`);
    return work;
  }

  #takeDue(untilMs) {
    const heap = this.#heap;
    while (heap.length > 0 && heap[0].atMs <= untilMs) {
      const [first, last] = [heap[0], heap.pop()];
      let at = 0;
      for (let child = 1; child < heap.length; at = child, child = 2 * at + 1) {
        if (child + 1 < heap.length && isBefore(heap[child + 1], heap[child])) child++;
        if (!isBefore(heap[child], last)) break;
        heap[at] = heap[child];
      }
      if (heap.length > 0) heap[at] = last;
      if (first.run) return first;
    }
    return undefined;
  }
}

/** One process, and its `Clock`. Its timers and all that arrives for it go through `run`, so it can freeze and crash. */
export class Machine {
  crashed = false;
  /** How far its wall clock is off. */
  wallSkewMs = 0;
  #clock;
  #startMs;
  #frozenUntilMs = 0;
  #waiting = [];

  constructor(clock) {
    this.#clock = clock;
    this.#startMs = clock.nowMs();
  }

  nowMs() {
    return this.#clock.nowMs() - this.#startMs;
  }

  wallMs() {
    return this.#clock.wallMs() + this.wallSkewMs;
  }

  /** As in Node, no timer is shorter than a millisecond. */
  after(delayMs, run) {
    let cancelled = false;
    const cancel = this.#clock.after(Math.max(delayMs, 1), () => this.run(() => cancelled || run()));
    return () => {
      cancelled = true;
      cancel();
    };
  }

  run(event) {
    if (this.crashed) return;
    if (this.#waiting.length === 0 && this.#clock.nowMs() >= this.#frozenUntilMs) event();
    else if (this.#waiting.push(event) === 1) this.#runWaitingLater();
  }

  freeze(forMs) {
    this.#frozenUntilMs = Math.max(this.#frozenUntilMs, this.#clock.nowMs() + forMs);
  }

  #runWaitingLater() {
    this.#clock.at(this.#frozenUntilMs, () => {
      if (this.crashed) return;
      const event = this.#clock.nowMs() >= this.#frozenUntilMs ? this.#waiting.shift() : undefined;
      if (this.#waiting.length > 0) this.#runWaitingLater();
      event?.();
    });
  }
}
