// A back end tells of new commits as they come, which is quick but fails while a connection is down. Whatever
// was missed is read from the entries that it keeps, and a feed breaks only if those no longer have it.

import type { Backend, Entry } from "./backend.ts";
import { changesOf } from "./commits.ts";
import { keyOf, noSuchWorld } from "./rules.ts";
import type { Change, Feed, Follower } from "./store.ts";

/** One follower's place in a world's order of commits. */
class OpenFeed implements Feed {
  seq: number;
  #follower: Follower | undefined;
  readonly #onClose: () => void;

  constructor(seq: number, follower: Follower, onClose: () => void) {
    this.seq = seq;
    this.#follower = follower;
    this.#onClose = onClose;
  }

  /** A follower that throws has missed a change, so its feed breaks; the commit and other feeds go on. */
  deliver(change: Change): void {
    if (change.seq <= this.seq) return;
    this.seq = change.seq;
    try {
      this.#follower?.onChange(change);
    } catch (error) {
      process.emitWarning(error instanceof Error ? error : String(error));
      this.break();
    }
  }

  break(): void {
    const follower = this.#follower;
    this.close();
    follower?.onBroken();
  }

  close(): void {
    if (!this.#follower) return;
    this.#follower = undefined;
    this.#onClose();
  }
}

/** This process's place in one world's commits. */
interface Tail {
  /** The world's key. */
  readonly world: string;
  readonly epoch: string;
  readonly feeds: Set<OpenFeed>;
  readonly unwatch: () => void;
  seq: number;
  mark: string;
  /** Whether there may be commits that it has not seen. */
  behind: boolean;
  reading: boolean;
}

export class Feeds {
  readonly #backend: Backend;
  /** By epoch. */
  readonly #tails = new Map<string, Tail>();
  /** For each `follow` that awaits its answer, the entries that came meanwhile. */
  readonly #early = new Set<Entry[]>();

  constructor(backend: Backend) {
    this.#backend = backend;
    backend.listen(
      (entry) => this.#hear(entry),
      (epoch) => (epoch === undefined ? this.check() : this.#catchUp(this.#tails.get(epoch))),
    );
  }

  async follow(name: string, follower: Follower): Promise<Feed> {
    const world = keyOf(name);
    const early: Entry[] = [];
    this.#early.add(early);
    let head;
    try {
      head = await this.#backend.feed(world, null);
    } finally {
      this.#early.delete(early);
    }
    if (!head) throw noSuchWorld(name);
    const { epoch } = head;
    let tail = this.#tails.get(epoch);
    if (!tail) {
      const { seq, mark } = early.findLast((entry) => entry.epoch === epoch && entry.seq > head.seq) ?? head;
      const unwatch = this.#backend.watch(epoch, seq);
      tail = { world, epoch, feeds: new Set(), unwatch, seq, mark, behind: false, reading: false };
      this.#tails.set(epoch, tail);
    }
    const feed: OpenFeed = new OpenFeed(Math.max(head.seq, tail.seq), follower, () => {
      tail.feeds.delete(feed);
      if (tail.feeds.size > 0) return;
      this.#tails.delete(epoch);
      tail.unwatch();
    });
    tail.feeds.add(feed);
    return feed;
  }

  /** Makes good whatever was missed, and breaks the feeds of worlds that were replaced. Call it now and then. */
  check(): void {
    for (const tail of this.#tails.values()) this.#catchUp(tail);
  }

  #hear(entry: Entry): void {
    for (const early of this.#early) early.push(entry);
    const tail = this.#tails.get(entry.epoch);
    if (tail && entry.seq > tail.seq && !this.#accept(tail, entry)) this.#catchUp(tail);
  }

  /** Delivers an entry if it is the next one. */
  #accept(tail: Tail, entry: Entry): boolean {
    if (entry.previousMark !== tail.mark) return false;
    const changes = changesOf(entry);
    if (changes[0]!.seq !== tail.seq + 1) return false;
    tail.seq = entry.seq;
    tail.mark = entry.mark;
    for (const change of changes) for (const feed of tail.feeds) feed.deliver(change);
    return true;
  }

  #catchUp(tail: Tail | undefined): void {
    if (!tail) return;
    tail.behind = true;
    // If the store is away, the next `check` tries again.
    if (!tail.reading) this.#read(tail).catch(() => {});
  }

  async #read(tail: Tail): Promise<void> {
    tail.reading = true;
    try {
      while (tail.behind && tail.feeds.size > 0) {
        tail.behind = false;
        if (!(await this.#readPage(tail))) for (const feed of tail.feeds) feed.break();
      }
    } finally {
      tail.reading = false;
    }
  }

  /** False if what the store holds does not carry on from what was delivered. */
  async #readPage(tail: Tail): Promise<boolean> {
    const { seq, mark } = tail;
    const page = await this.#backend.feed(tail.world, seq);
    if (page?.epoch !== tail.epoch) return false;
    if (page.seq <= seq) return page.seq === seq && page.mark === mark;
    for (const entry of page.entries) this.#accept(tail, entry);
    tail.behind ||= tail.seq < page.seq;
    return tail.seq > seq;
  }
}
