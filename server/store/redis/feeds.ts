// Commits reach followers by publication, which is quick but is lost while a connection is down. Whatever
// was missed is read from the world's stream, and the feed breaks only if that no longer has it.

import { OpenFeed } from "../feed.ts";
import { changeOf, fromJson, keyOf, noSuchWorld } from "../rules.ts";
import type { Commit, Feed, Follower } from "../store.ts";
import { worldKey } from "./keys.ts";
import type { Link } from "./link.ts";

const CATCH_UP_PAGE = 500;

/** A quiet feed asks this often whether its world is still the same. */
const RECHECK_MS = 5000;

type Entry = [
  seq: number,
  previousMark: string,
  mark: string,
  commit: Pick<Commit, "edit" | "entities">,
  players: string[],
];
type Head = [epoch: string, seq: string, mark: string, entries: string[]] | null;

/** This process's place in one world's commits. */
interface Tail {
  readonly world: string;
  readonly epoch: string;
  readonly feeds: Set<OpenFeed>;
  seq: number;
  mark: string;
  /** Whether there may be commits that it has not seen. */
  behind: boolean;
  reading: boolean;
  checkedAt: number;
}

export class Feeds {
  readonly #commands: Link;
  readonly #listener: Link;
  /** By channel. */
  readonly #tails = new Map<string, Tail>();

  constructor(commands: Link, listener: Link) {
    this.#commands = commands;
    this.#listener = listener;
    listener.redis.on("message", (channel: string, text: string) => this.#hear(channel, text));
    listener.redis.on("ready", () => this.#tails.forEach((tail) => this.#listen(tail)));
    commands.redis.on("ready", () => this.#tails.forEach((tail) => void this.#catchUp(tail)));
  }

  async follow(world: string, follower: Follower): Promise<Feed> {
    const head = await this.#commands.script<Head>("feed", [keyOf(world)]);
    if (!head) throw noSuchWorld(world);
    const [epoch, , mark] = head;
    const seq = Number(head[1]);
    const channel = worldKey(epoch);
    const known = this.#tails.get(channel);
    const tail = known ?? {
      world,
      epoch,
      feeds: new Set(),
      seq,
      mark,
      behind: true,
      reading: false,
      checkedAt: 0,
    };
    const feed: OpenFeed = new OpenFeed(Math.max(seq, tail.seq), follower, () => {
      tail.feeds.delete(feed);
      if (tail.feeds.size === 0) this.#drop(tail);
    });
    tail.feeds.add(feed);
    if (!known) {
      this.#tails.set(channel, tail);
      this.#listen(tail);
    }
    return feed;
  }

  /** Call about once a second: it makes good whatever failed since. */
  tend(): void {
    for (const tail of this.#tails.values()) {
      if (tail.behind || !this.#listener.up || performance.now() - tail.checkedAt > RECHECK_MS)
        void this.#catchUp(tail);
    }
  }

  #listen(tail: Tail): void {
    // If it fails, the listener is down, and subscribes again when it is back.
    const catchUp = () => this.#catchUp(tail);
    void this.#listener.send((redis) => redis.subscribe(worldKey(tail.epoch))).then(catchUp, catchUp);
  }

  #drop(tail: Tail): void {
    const channel = worldKey(tail.epoch);
    if (this.#tails.get(channel) !== tail) return;
    this.#tails.delete(channel);
    this.#listener.send((redis) => redis.unsubscribe(channel)).catch(() => {});
  }

  #break(tail: Tail): void {
    this.#drop(tail);
    for (const feed of tail.feeds) feed.break();
  }

  #hear(channel: string, text: string): void {
    const tail = this.#tails.get(channel);
    if (tail && !this.#accept(tail, text)) void this.#catchUp(tail);
  }

  /** Delivers an entry if it is the next one. */
  #accept(tail: Tail, text: string): boolean {
    if (!text.startsWith(`[${tail.seq + 1},"${tail.mark}",`)) return false;
    const [seq, , mark, commit, players] = fromJson<Entry>(text);
    tail.seq = seq;
    tail.mark = mark;
    const change = changeOf(seq, commit, players);
    for (const feed of tail.feeds) feed.deliver(change);
    return true;
  }

  async #catchUp(tail: Tail): Promise<void> {
    tail.behind = true;
    if (tail.reading) return;
    tail.reading = true;
    try {
      while (tail.behind && tail.feeds.size > 0) {
        tail.behind = false;
        if (!(await this.#readPage(tail))) this.#break(tail);
      }
      tail.checkedAt = performance.now();
    } catch {
      // Redis is away: `tend` tries again.
      tail.behind = true;
    } finally {
      tail.reading = false;
    }
  }

  /** False if what Redis holds does not carry on from what was delivered. */
  async #readPage(tail: Tail): Promise<boolean> {
    const from = { seq: tail.seq, mark: tail.mark };
    const head = await this.#commands.script<Head>("feed", [keyOf(tail.world), from.seq + 1, CATCH_UP_PAGE]);
    if (head?.[0] !== tail.epoch) return false;
    const [, seq, mark, entries] = head;
    if (Number(seq) <= from.seq) return Number(seq) === from.seq && mark === from.mark;
    for (const entry of entries) this.#accept(tail, entry);
    tail.behind ||= tail.seq < Number(seq);
    return tail.seq > from.seq;
  }
}
