import { TerrellaError } from "#dist/shared/errors.js";
import { OutcomeUnknown } from "#dist/server/store/rules.js";
import { Pipe } from "#dist/server/testing/pipe.js";

const AWAY = "The store cannot be reached.";

/** One process's connection to the store that all share. Its `store` is a `Store`, behind delays and outages. */
export class RemoteStore {
  #clock;
  #machine;
  #shared;
  #up;
  #down;
  /** Changes come on a connection of their own, so they may be ahead of a commit's answer or behind it. */
  #changes;
  #open = new Set();
  #feeds = new Set();
  #awayUntilMs = 0;

  constructor(clock, machine, shared, delayMs) {
    this.#clock = clock;
    this.#machine = machine;
    this.#shared = shared;
    this.#up = new Pipe(clock, undefined, delayMs);
    this.#down = new Pipe(clock, machine, delayMs);
    this.#changes = new Pipe(clock, machine, delayMs);
    const local = { follow: (world, follower) => this.#follow(world, follower) };
    const get = (_, name) => {
      if (name === "available") return this.#available;
      if (typeof shared[name] !== "function") return shared[name];
      return local[name] ?? ((...args) => this.#call(name, args));
    };
    this.store = new Proxy({}, { get });
  }

  get #available() {
    return this.#clock.nowMs() >= this.#awayUntilMs;
  }

  stall({ upMs, downMs, changesMs }) {
    this.#up.stall(upMs);
    this.#down.stall(downMs);
    this.#changes.stall(changesMs);
  }

  /** The calls under way fail, whether or not they have reached the store. Feeds make up for it afterwards. */
  disconnect(forMs) {
    this.#awayUntilMs = Math.max(this.#awayUntilMs, this.#clock.nowMs() + forMs);
    this.#up.empty();
    this.#down.empty();
    this.#changes.stall(forMs);
    for (const fail of this.#open) this.#machine.after(0, () => fail(new OutcomeUnknown(AWAY)));
    this.#open.clear();
  }

  /** As when a process was away for longer than the store keeps its changes. */
  breakFeeds() {
    for (const breakFeed of this.#feeds) breakFeed();
  }

  #call(name, args) {
    if (!this.#available) return Promise.reject(new TerrellaError("unavailable", AWAY));
    return new Promise((resolve, reject) => {
      const answer = (settle) => (value) =>
        this.#open.has(reject) && this.#down.send(() => this.#open.delete(reject) && settle(value));
      this.#open.add(reject);
      this.#up.send(() => this.#shared[name](...args).then(answer(resolve), answer(reject)));
    });
  }

  async #follow(world, follower) {
    // Changes that come ahead of the answer only move the feed's start.
    let started = false;
    let open = true;
    const feed = {
      seq: 0,
      close: () => {
        open = false;
        this.#feeds.delete(onBroken);
        source?.close();
      },
    };
    const onBroken = () =>
      this.#changes.send(() => {
        if (!open) return;
        feed.close();
        follower.onBroken();
      });
    const onChange = (change) =>
      this.#changes.send(() => {
        if (!open || change.seq <= feed.seq) return;
        feed.seq = change.seq;
        if (started) follower.onChange(change);
      });
    let source;
    try {
      source = await this.#call("follow", [world, { onChange, onBroken }]);
    } catch (error) {
      feed.close();
      throw error;
    }
    feed.seq = Math.max(feed.seq, source.seq);
    started = true;
    this.#feeds.add(onBroken);
    return feed;
  }
}
