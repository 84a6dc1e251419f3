import type { ChunkId } from "../../shared/sphere/chunk-id.ts";
import type { Change, Feed, Follower, Store, StoredWorld } from "./store.ts";

/** What a change can concern: an area of edits or a cell of entities, or by their id a player. */
export type Subject = ChunkId | string;

/** The changes of one world that concern some subjects, in order and with none left out. */
export interface SubjectFeed {
  /** The last commit of the world that has been passed on, to this follower or to others. */
  readonly seq: number;
  /** From now on. Each call needs an `ignore` of its own. */
  listen(subject: Subject): void;
  ignore(subject: Subject): void;
  /** Resolves once `seq` is at least this, or the feed has ended. */
  reach(seq: number): Promise<void>;
  close(): void;
}

function* subjectsOf({ edit, entities = [], players = [] }: Change): Generator<Subject> {
  for (const { area } of edit?.buckets ?? []) yield area;
  for (const { value, from } of entities) {
    if (value) yield value.cell;
    if (from !== undefined) yield from;
  }
  yield* players;
}

/** One world's feed, and the followers who share it. */
class SharedFeed implements Follower {
  readonly opened: Promise<Feed>;
  readonly #followers = new Set<Follower>();
  /** For each subject, how many times each follower listens to it. */
  readonly #listeners = new Map<Subject, Map<Follower, number>>();
  readonly #onEnd: () => void;
  #waiting: { seq: number; resolve(): void }[] = [];
  #ended = false;

  constructor(store: Store, world: string, onEnd: () => void) {
    this.#onEnd = onEnd;
    this.opened = store.follow(world, this);
    this.opened.catch(() => this.#end());
  }

  async join(follower: Follower): Promise<SubjectFeed> {
    this.#followers.add(follower);
    const feed = await this.opened;
    return {
      get seq() {
        return feed.seq;
      },
      listen: (subject) => this.#count(follower, subject, 1),
      ignore: (subject) => this.#count(follower, subject, -1),
      reach: (seq) =>
        new Promise((resolve) =>
          seq <= feed.seq || this.#ended ? resolve() : this.#waiting.push({ seq, resolve }),
        ),
      close: () => {
        for (const subject of this.#listeners.keys()) this.#count(follower, subject, -Infinity);
        if (!this.#followers.delete(follower) || this.#followers.size > 0) return;
        feed.close();
        this.#end();
      },
    };
  }

  onChange(change: Change): void {
    const concerned = new Set(change.minProtocol === undefined ? [] : this.#followers);
    for (const subject of subjectsOf(change)) {
      for (const follower of this.#listeners.get(subject)?.keys() ?? []) concerned.add(follower);
    }
    for (const follower of concerned) follower.onChange(change);
    this.#resolveUpTo(change.seq);
  }

  onBroken(): void {
    this.#end();
    for (const follower of this.#followers) follower.onBroken();
  }

  #count(follower: Follower, subject: Subject, step: number): void {
    if (!this.#followers.has(follower)) return;
    const counts = this.#listeners.get(subject) ?? new Map<Follower, number>();
    const count = (counts.get(follower) ?? 0) + step;
    if (count > 0) counts.set(follower, count);
    else counts.delete(follower);
    if (counts.size > 0) this.#listeners.set(subject, counts);
    else this.#listeners.delete(subject);
  }

  #resolveUpTo(seq: number): void {
    if (this.#waiting.length === 0) return;
    for (const waiter of this.#waiting) if (waiter.seq <= seq) waiter.resolve();
    this.#waiting = this.#waiting.filter((waiter) => waiter.seq > seq);
  }

  #end(): void {
    if (this.#ended) return;
    this.#ended = true;
    this.#resolveUpTo(Infinity);
    this.#onEnd();
  }
}

/** Reads each world's feed once for the whole process, and hands a change only to those whom it concerns. */
export class ChangeRouter {
  readonly #store: Store;
  readonly #feeds = new Map<string, SharedFeed>();

  constructor(store: Store) {
    this.#store = store;
  }

  follow({ name, epoch }: Pick<StoredWorld, "name" | "epoch">, follower: Follower): Promise<SubjectFeed> {
    const feed = this.#feeds.get(epoch) ?? new SharedFeed(this.#store, name, () => this.#feeds.delete(epoch));
    this.#feeds.set(epoch, feed);
    return feed.join(follower);
  }
}
