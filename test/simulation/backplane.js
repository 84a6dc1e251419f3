import { TerrellaError } from "#dist/shared/errors.js";
import { Pipe } from "#dist/server/testing/pipe.js";

const away = () =>
  new TerrellaError("unavailable", "The backplane cannot be reached; it may or may not have this.");

/** One process's `Backplane`. As with Redis, whatever is published while it is away never reaches it. */
export class SimulatedBackplane {
  fault = undefined;
  onText = () => {};
  #clock;
  #machine;
  #all;
  #topics = new Set();
  #up;
  #down;
  #open = new Set();
  #awayUntilMs = 0;

  /** `all` is the Set of backplanes that reach each other. */
  constructor(clock, machine, all, delayMs) {
    this.#clock = clock;
    this.#machine = machine;
    this.#all = all.add(this);
    this.#up = new Pipe(clock, undefined, delayMs);
    this.#down = new Pipe(clock, machine, delayMs);
  }

  get #connected() {
    return this.#clock.nowMs() >= this.#awayUntilMs;
  }

  publish(topic, text) {
    return this.#command(() => {
      let listeners = 0;
      for (const other of this.#all) {
        if (!other.#connected || !other.#topics.has(topic)) continue;
        listeners++;
        // A process skips its own text, so it is spared the trip.
        if (other !== this) other.#down.send(() => other.onText(topic, text));
      }
      return listeners;
    });
  }

  subscribe(topic) {
    const add = () => void this.#topics.add(topic);
    return this.#command(add).catch((error) => {
      add();
      throw error;
    });
  }

  unsubscribe(topic) {
    const remove = () => this.#topics.delete(topic);
    this.#command(remove).catch(remove);
  }

  async close() {
    this.#all.delete(this);
  }

  stall({ upMs, downMs }) {
    this.#up.stall(upMs);
    this.#down.stall(downMs);
  }

  disconnect(forMs) {
    this.#awayUntilMs = Math.max(this.#awayUntilMs, this.#clock.nowMs() + forMs);
    this.#up.empty();
    this.#down.empty();
    for (const fail of this.#open) this.#machine.after(0, () => fail(away()));
    this.#open.clear();
  }

  #command(run) {
    if (!this.#connected) return Promise.reject(away());
    return new Promise((resolve, reject) => {
      this.#open.add(reject);
      this.#up.send(() => {
        const result = run();
        this.#down.send(() => this.#open.delete(reject) && resolve(result));
      });
    });
  }
}
