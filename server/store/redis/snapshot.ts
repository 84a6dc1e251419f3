// Redis cannot hold a moment still for a reader. So each write publishes what it is about to replace, and a
// backup reads the live records in small pages, putting back what it has heard was replaced since it began.

import { quote, TerrellaError } from "../../../shared/errors.ts";
import type { Kind, LoggedEditRow, Row, Snapshot, WorldRow } from "../backend.ts";
import { FORMAT, textOf } from "../rules.ts";
import { PAGE_GROUNDS, pagesOf } from "../snapshot.ts";
import { snapshotFormat1 } from "./format-1.ts";
import { SETTINGS, worldKey } from "./keys.ts";
import { Link } from "./link.ts";
import { loggedEdits, RedisReads } from "./reads.ts";
import { rowOf } from "./records.ts";
import { knownFormat, upgradingSince } from "./setup.ts";

/** Redis does nothing else while it reads a page, and a record may have 16 kB. */
const PAGE_ROWS = 100;
/** What a backup may hold of replaced records that it has yet to reach. */
const MAX_REPLACED_BYTES = 2 ** 30;

/** One kind of record in one world. */
interface Replaced {
  /** As they were at the start; undefined for those that were not there. */
  readonly rows: Map<string, Row | undefined>;
  /** The last id that has been read, or true if all have. */
  passed?: Buffer | true;
}

function tryAgain(why: string): TerrellaError {
  return new TerrellaError("conflict", `${why} Back up again.`);
}

class RedisSnapshot implements Snapshot {
  readonly #link: Link;
  readonly #listener: Link;
  readonly #reads: RedisReads;
  /** By epoch. */
  readonly #worlds = new Map<string, Partial<WorldRow>>();
  /** By epoch and kind. */
  readonly #replaced = new Map<string, Replaced>();
  #replacedBytes = 0;
  /** The number of the last write that it has heard of, with none left out. */
  #heard: number | undefined;

  constructor(link: Link, listener: Link) {
    this.#link = link;
    this.#listener = listener;
    this.#reads = new RedisReads(link);
  }

  /** Its moment is just before the first write that it hears of. */
  async begin(): Promise<void> {
    this.#listener.redis.on("message", (_: string, text: string) => this.#hear(text));
    await this.#subscribe();
    const writes = await this.#writes();
    await this.#subscribe();
    this.#heard ??= writes;
  }

  secrets(): Promise<string[]> {
    return this.#reads.secrets();
  }

  elevation(hash: string): Promise<Uint8Array | undefined> {
    return this.#reads.elevation(hash);
  }

  async worlds(): Promise<WorldRow[]> {
    const worlds = await this.#reads.worlds();
    await this.#catchUp();
    return worlds.map((world) => ({ ...world, ...this.#worlds.get(world.epoch) }));
  }

  async *rows(world: WorldRow, kind: Kind): AsyncGenerator<(Row & { state?: string })[]> {
    const replaced = this.#replacedIn(`${world.epoch}:${kind}`);
    const limit = kind === "ground" ? PAGE_GROUNDS : PAGE_ROWS;
    for await (const page of pagesOf<Row>((last) =>
      this.#reads.page(world.name!, kind, { after: last?.id, limit }),
    )) {
      await this.#catchUp();
      replaced.passed = Buffer.from(page.at(-1)!.id);
      yield await this.#completed(
        world,
        kind,
        page.filter(({ id }) => !replaced.rows.has(id)),
      );
    }
    await this.#catchUp();
    replaced.passed = true;
    const earlier = [...replaced.rows.values()].filter((row) => row !== undefined);
    replaced.rows.clear();
    for (const row of earlier) this.#replacedBytes -= row.data.length;
    while (earlier.length > 0) yield await this.#completed(world, kind, earlier.splice(0, limit));
    await this.#checkStillThere(world);
  }

  async *edits(world: WorldRow): AsyncGenerator<LoggedEditRow[]> {
    yield* loggedEdits(this.#link, world);
    await this.#checkStillThere(world);
  }

  async close(): Promise<void> {
    await Promise.all([this.#link.close(), this.#listener.close()]);
  }

  #hear(text: string): void {
    const [count, epoch = "", seq, minProtocol, awaits, ...parts] = text.split("\n");
    if (Number(count) !== (this.#heard ?? Number(count) - 1) + 1 || this.#replacedBytes > MAX_REPLACED_BYTES)
      return;
    this.#heard = Number(count);
    if (!this.#worlds.has(epoch)) {
      this.#worlds.set(epoch, {
        seq: Number(seq),
        minProtocol: Number(minProtocol),
        awaitsCreation: awaits !== "",
      });
    }
    for (let at = 0; at < parts.length; at += 4) {
      const [place = "", id = "", line = "", data = ""] = parts.slice(at, at + 4);
      const { rows, passed } = this.#replacedIn(place);
      if (rows.has(id) || passed === true || (passed && Buffer.compare(Buffer.from(id), passed) <= 0))
        continue;
      rows.set(id, line ? rowOf([id, line, data]) : undefined);
      this.#replacedBytes += data.length;
    }
  }

  #replacedIn(place: string): Replaced {
    if (!this.#replaced.has(place)) this.#replaced.set(place, { rows: new Map() });
    return this.#replaced.get(place)!;
  }

  /** Its answer comes after all that was published before. A Redis that cannot save would refuse a PING. */
  #subscribe(): Promise<unknown> {
    return this.#listener.send((redis) => redis.subscribe(this.#link.backupChannel));
  }

  async #writes(): Promise<number> {
    return Number(await this.#link.send((redis) => redis.hget(SETTINGS, "writes")));
  }

  /** Resolves once it has heard of every write so far. */
  async #catchUp(): Promise<void> {
    const writes = await this.#writes();
    if (writes !== this.#heard) await this.#subscribe();
    if (this.#replacedBytes > MAX_REPLACED_BYTES) {
      throw tryAgain(`Over ${MAX_REPLACED_BYTES} bytes of records were changed meanwhile.`);
    }
    if (this.#heard! < writes)
      throw tryAgain("Redis dropped some of its word of what was changed meanwhile.");
  }

  /** Where a player stands is read as it is now. One who has been erased meanwhile is left out. */
  async #completed({ epoch }: WorldRow, kind: Kind, rows: Row[]): Promise<(Row & { state?: string })[]> {
    if (kind !== "player" || rows.length === 0) return rows;
    const ids = rows.map(({ id }) => id);
    const states = await this.#link.send((redis) => redis.hmget(`${worldKey(epoch)}:states`, ...ids));
    return rows.flatMap((row, i) => (states[i] ? { ...row, state: states[i] } : []));
  }

  /** A world that nobody changed may expire at any time, and loses nothing by it. */
  async #checkStillThere({ name, epoch, changed }: WorldRow): Promise<void> {
    const now = await this.#reads.world(name!);
    if (now ? now.epoch === epoch : !changed) return;
    throw tryAgain(
      `The world ${name!.startsWith('"') ? name : quote(textOf(name!))} was replaced meanwhile.`,
    );
  }
}

export async function snapshotRedis(url: string): Promise<Snapshot> {
  const link = new Link(url, { name: "backup", use: "read" });
  const listener = new Link(url, { name: "backup", use: "subscribe" });
  const snapshot = new RedisSnapshot(link, listener);
  try {
    await link.connect();
    const format = await knownFormat(link);
    const where = `Redis at ${link.address}`;
    if (format === 0) {
      throw new TerrellaError(
        "not-found",
        `${where} holds nothing of Terrella's. Give the server's --redis.`,
      );
    }
    if (format < FORMAT) return snapshotFormat1(link);
    if (await upgradingSince(link)) {
      throw new TerrellaError(
        "conflict",
        `${where} is midway to format ${FORMAT}. Start a server, which finishes that.`,
      );
    }
    await listener.connect();
    await snapshot.begin();
    return snapshot;
  } catch (error) {
    await snapshot.close();
    throw error;
  }
}
