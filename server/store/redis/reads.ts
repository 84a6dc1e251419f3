import type { EditRow, FeedPage, HeadRow, Kind, LeaseRow, LoggedEditRow } from "../backend.ts";
import type { PlayerRow, Row, RowQuery, WorldRow } from "../backend.ts";
import { entryOf } from "../commits.ts";
import { PAGE_RECORDS } from "../snapshot.ts";
import { elevationKey, NAMES, SECRETS, SETTINGS, worldKey } from "./keys.ts";
import type { Link } from "./link.ts";
import { editOf, headOf, leaseOf, pairsOf, playerOf, rowOf, worldOf } from "./records.ts";
import type { EditReply, PlayerReply, RowReply, WorldReply } from "./records.ts";

const WORLDS_AT_ONCE = 500;
/** An entry can be megabytes. */
const FEED_PAGE_ENTRIES = 100;

/** The back end's questions, which a replica can answer too. `Backend` says what each is. */
export class RedisReads {
  protected readonly link: Link;

  constructor(link: Link) {
    this.link = link;
  }

  async secrets(): Promise<string[]> {
    const [own, brought] = await this.link.send((redis) =>
      Promise.all([redis.hget(SETTINGS, "secret"), redis.smembers(SECRETS)]),
    );
    return own === null ? [] : [...new Set([own, ...brought.sort()])];
  }

  async elevation(hash: string): Promise<Uint8Array | undefined> {
    const key = elevationKey(hash);
    const count = await this.link.send((redis) => redis.hget(key, "pieces"));
    if (count === null) return undefined;
    const pieces: Buffer[] = [];
    while (pieces.length < Number(count)) {
      const piece = await this.link.send((redis) => redis.hgetBuffer(key, String(pieces.length)));
      if (!piece) return undefined;
      pieces.push(piece);
    }
    return new Uint8Array(Buffer.concat(pieces));
  }

  async world(name: string): Promise<WorldRow | undefined> {
    const reply = await this.link.read<WorldReply>("world", [name]);
    return reply && worldOf(reply);
  }

  async worlds(): Promise<WorldRow[]> {
    return (await this.eachWorld((name) => this.world(name))).filter((world) => world !== undefined);
  }

  countWorlds(): Promise<number> {
    return this.link.send((redis) => redis.hlen(NAMES));
  }

  async lease(world: string, region: number): Promise<LeaseRow | undefined> {
    const text = await this.link.read<string>("lease", [world, region]);
    return text === undefined ? undefined : leaseOf(world, region, text);
  }

  async leases(liveAfterMs: number): Promise<LeaseRow[]> {
    const byWorld = await this.eachWorld(async (world) =>
      pairsOf((await this.link.read<string[]>("leases", [world])) ?? []).map(([region, text]) =>
        leaseOf(world, Number(region), text),
      ),
    );
    return byWorld.flat().filter(({ expiresMs }) => expiresMs > liveAfterMs);
  }

  async player(world: string, id: string): Promise<PlayerRow | undefined> {
    const reply = await this.link.read<PlayerReply>("player", [world, id]);
    return reply && playerOf(reply);
  }

  async committed(world: string, id: string): Promise<number | undefined> {
    const seq = await this.link.read<string>("committed", [world, id]);
    return seq === undefined ? undefined : Number(seq);
  }

  async rows(world: string, kind: Kind, ids: readonly string[]): Promise<Row[]> {
    return ((await this.link.read<RowReply[]>("rows", [world, kind, ...ids])) ?? []).map(rowOf);
  }

  async page(world: string, kind: Kind, { type, owner, after, limit }: RowQuery): Promise<Row[]> {
    let list = ":ids";
    if (type !== undefined) list = `:type:${type}`;
    if (owner !== undefined) list = `:owner:${owner}`;
    const start = after === undefined ? "-" : `(${after}`;
    return ((await this.link.read<RowReply[]>("page", [world, kind, list, start, limit])) ?? []).map(rowOf);
  }

  async heads(world: string, cell: number): Promise<HeadRow[]> {
    return ((await this.link.read<string[]>("heads", [world, cell])) ?? []).map(headOf);
  }

  async due(kind: Kind, nowMs: number, limit: number): Promise<(Row & { world: string; epoch: string })[]> {
    const replies = await this.link.read<[RowReply, string, string][]>("due", [kind, nowMs, limit]);
    return replies!.map(([row, world, epoch]) => ({ ...rowOf(row), world, epoch }));
  }

  async buckets(world: string, area: number): Promise<number[]> {
    return ((await this.link.read<string[]>("buckets", [world, area])) ?? []).map(Number);
  }

  edits(world: string, bucket: number, afterSeq: number, limit: number): Promise<EditRow[]> {
    return this.#edits([world, `:bucket:${bucket}`, afterSeq, limit]);
  }

  editsBy(world: string, author: string, afterSeq: number, limit: number): Promise<EditRow[]> {
    return this.#edits([world, `:author:${author}`, afterSeq, limit]);
  }

  async removal(world: string, scatter: string): Promise<EditRow | undefined> {
    const reply = await this.link.read<EditReply>("removal", [world, scatter]);
    return reply && editOf(reply);
  }

  async feed(world: string, afterSeq: number | null): Promise<FeedPage | undefined> {
    const range = afterSeq === null ? [] : [afterSeq + 1, FEED_PAGE_ENTRIES];
    const reply = await this.link.read<[string, string, string, string[]]>("feed", [world, ...range]);
    return (
      reply && { epoch: reply[0], seq: Number(reply[1]), mark: reply[2], entries: reply[3].map(entryOf) }
    );
  }

  protected async eachWorld<T>(ask: (name: string) => Promise<T>): Promise<T[]> {
    const names = await this.link.send((redis) => redis.hkeys(NAMES));
    const answers: T[] = [];
    while (names.length > 0) answers.push(...(await Promise.all(names.splice(0, WORLDS_AT_ONCE).map(ask))));
    return answers;
  }

  async #edits(args: (string | number)[]): Promise<EditRow[]> {
    return ((await this.link.read<EditReply[]>("edits", args)) ?? []).map(editOf);
  }
}

/** Pages of a world's edits up to its `seq`. An edit never changes once it is stored. */
export async function* loggedEdits(link: Link, { epoch, seq }: WorldRow): AsyncGenerator<LoggedEditRow[]> {
  for (let first = 1; first <= seq; first += PAGE_RECORDS) {
    const seqs = Array.from({ length: Math.min(PAGE_RECORDS, seq - first + 1) }, (_, i) => String(first + i));
    const texts = await link.send((redis) => redis.hmget(`${worldKey(epoch)}:edits`, ...seqs));
    yield texts.flatMap((text, i) => (text === null ? [] : editOf([seqs[i]!, text])));
  }
}
