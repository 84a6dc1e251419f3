import type { Backend, Claim, Entry, Filling, Guard, LeaseRow, Outcome, PlayerRow } from "../backend.ts";
import type { Publication, WorldRow, Write } from "../backend.ts";
import { entryOf } from "../commits.ts";
import { FORMAT, piecesOf, storeClosed } from "../rules.ts";
import { Batcher } from "./batcher.ts";
import type { Database, Use } from "./database.ts";
import { PostgresReads } from "./reads.ts";

/** These bound the time for which a transaction has a world's lock. */
const BATCH_RECORDS = 512;
const BATCH_BYTES = 2 ** 19;
/** How often it looks for other servers' commits. NOTIFY would put all worlds' commits in one queue. */
const POLL_MS = 50;

type Claimed = PlayerRow | "fenced" | null;
type Answer = [...Outcome, entryBeforeText?: string];

function shareOf({ checks, puts, commit }: Write): number {
  const records = 1 + checks.length + puts.length + (commit?.edits.length ?? 0);
  const bytes = puts.reduce((sum, { data }) => sum + (data?.length ?? 0), commit?.text.length ?? 0);
  return Math.max(records / BATCH_RECORDS, bytes / BATCH_BYTES);
}

/** Players are locked in one order, so that two transactions never wait for each other. */
function byKey(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/** `Backend` says what each call does. */
export class PostgresBackend extends PostgresReads implements Backend {
  readonly #db: Database;
  readonly #writes = new Batcher((writes: Write[]) => this.#sendWrites(writes), shareOf);
  readonly #claims = new Batcher(
    (claims: Claim[]) => this.#sendClaims(claims),
    () => 4 / BATCH_RECORDS,
  );
  /** The rarer writes go one at a time, which leaves the other connections to play. */
  readonly #others = new Batcher(
    (calls: { name: string; args: object }[]) =>
      Promise.all(calls.map(({ name, args }) => this.#call("write", name, args))),
    () => 1,
  );
  /** The last `seq` that it has told of, for each watched epoch. */
  readonly #watched = new Map<string, number>();
  #pollTimer: NodeJS.Timeout | undefined;
  #onEntry: (entry: Entry) => void = () => {};
  #onMissed: (epoch: string) => void = () => {};
  #closing: Promise<void> | undefined;

  constructor(db: Database) {
    super((sql, values = []) =>
      this.#closing ? Promise.reject(storeClosed()) : db.query("read", sql, values),
    );
    this.#db = db;
  }

  get available(): boolean {
    return this.fault === undefined;
  }

  get fault(): string | undefined {
    return this.#closing ? storeClosed().message : this.#db.fault;
  }

  beat(nowMs: number): Promise<{ wallMs: number; latestMs: number }> {
    return this.#call("probe", "beat", { nowMs });
  }

  onDisconnect(listener: () => void): void {
    this.#db.onFault = listener;
  }

  async offerSecret(hex: string): Promise<void> {
    await this.#inTurn("offer_secret", { hex });
  }

  async addElevation(hash: string, bytes: Uint8Array): Promise<void> {
    if (await this.first("SELECT FROM terrella.elevations WHERE hash = ?1 AND piece = pieces - 1", hash))
      return;
    const all = piecesOf(bytes);
    for (const [piece, some] of all.entries()) {
      await this.#inTurn("add_piece", { hash, piece, pieces: all.length, base64: some.toString("base64") });
    }
  }

  async addWorld(world: WorldRow, nowMs: number): Promise<WorldRow> {
    if (await this.#inTurn("add_world", { ...world, nowMs })) return world;
    return (await this.world(world.name!)) ?? this.addWorld(world, nowMs);
  }

  fill(epoch: string, filling: Filling, nowMs: number): Promise<boolean> {
    return this.#inTurn("fill", { ...filling, epoch, nowMs });
  }

  publish(publication: Publication, nowMs: number): ReturnType<Backend["publish"]> {
    return this.#inTurn("publish", { ...publication, nowMs });
  }

  expireWorlds(beforeMs: number): Promise<number> {
    return this.#inTurn("expire_worlds", { beforeMs });
  }

  async abandon(epochs: readonly string[], beforeMs: number): Promise<void> {
    await this.#inTurn("abandon", { epochs, beforeMs });
  }

  purge(): Promise<boolean> {
    return this.#inTurn("purge", {});
  }

  acquire(
    lease: Omit<LeaseRow, "fence">,
    liveAfterMs: number,
    nowMs: number,
  ): ReturnType<Backend["acquire"]> {
    return this.#inTurn("acquire", { ...lease, liveAfterMs, nowMs });
  }

  async release(guard: Guard, nowMs: number): Promise<void> {
    await this.#inTurn("release", { guard, nowMs });
  }

  async checkpoint(guard: Guard, expiresMs: number, states: Filling["states"]): Promise<string[] | "fenced"> {
    const args = { guard, expiresMs, states: states.toSorted(([a], [b]) => byKey(a, b)) };
    const answer = await this.#call<string[] | "fenced">("write", "checkpoint", args);
    if (answer === "fenced") return answer;
    const lost = new Set(answer);
    return states.map(([id]) => id).filter((id) => lost.has(id));
  }

  async claim(claim: Claim): Promise<PlayerRow | "fenced" | undefined> {
    return (await this.#add(this.#claims, claim)) ?? undefined;
  }

  write(write: Write): Promise<Outcome> {
    return this.#add(this.#writes, write);
  }

  listen(onEntry: (entry: Entry) => void, onMissed: (epoch?: string) => void): void {
    this.#onEntry = onEntry;
    this.#onMissed = onMissed;
  }

  watch(epoch: string, afterSeq: number): () => void {
    this.#watched.set(epoch, afterSeq);
    this.#pollTimer ??= setTimeout(() => void this.#poll(), POLL_MS).unref();
    return () => this.#watched.delete(epoch);
  }

  close(): Promise<void> {
    const drained = Promise.all([this.#writes, this.#claims, this.#others].map((each) => each.drained()));
    return (this.#closing ??= drained.then(() => this.#db.close()));
  }

  async #call<Result>(use: Use, name: string, args: object): Promise<Result> {
    const sql = `SELECT terrella.${name}($1, ${FORMAT}) AS answer`;
    return (await this.#db.query<{ answer: Result }>(use, sql, [args]))[0]!.answer;
  }

  #add<Item, Result>(batcher: Batcher<Item, Result>, item: Item): Promise<Result> {
    return this.#closing ? Promise.reject(storeClosed()) : batcher.add(item);
  }

  #inTurn<Result>(name: string, args: object): Promise<Result> {
    return this.#add(this.#others, { name, args }) as Promise<Result>;
  }

  async #sendWrites(writes: Write[]): Promise<Outcome[]> {
    const runs: { world: string; writes: Write[] }[] = [];
    for (const write of writes) {
      const { world } = write.guard;
      if (runs.at(-1)?.world !== world) runs.push({ world, writes: [] });
      runs.at(-1)!.writes.push(write);
    }
    const worlds = [...new Set(runs.map(({ world }) => world))];
    const named = writes.flatMap(({ checks, puts }) => [...checks, ...puts]);
    const accounts = named.filter(({ kind }) => kind === "account").map(({ id }) => id);
    const answers = await this.#call<Answer[]>("write", "write", { runs, worlds, accounts });
    return answers.map(([kind, subject, lines], index) => {
      const entry = lines && entryOf(lines + writes[index]!.commit!.text);
      if (entry && this.#watched.has(entry.epoch)) this.#watched.set(entry.epoch, entry.seq);
      if (entry) this.#onEntry(entry);
      return [kind, subject];
    });
  }

  async #sendClaims(claims: Claim[]): Promise<Claimed[]> {
    const sorted = claims.toSorted((a, b) => byKey(a.guard.world, b.guard.world) || byKey(a.id, b.id));
    const answers = await this.#call<Claimed[]>("write", "claim", { claims: sorted });
    return claims.map((claim) => answers[sorted.indexOf(claim)]!);
  }

  /** One query asks after every watched world. If it fails, so do all reads, and the next one makes up for it. */
  async #poll(): Promise<void> {
    const sql = "SELECT epoch, seq FROM terrella.worlds WHERE epoch = ANY (?1) AND name IS NOT NULL";
    const epochs = [...this.#watched.keys()];
    const rows = await this.query<{ epoch: string; seq: number }>(sql, epochs).catch(() => undefined);
    const seqs = new Map(rows?.map(({ epoch, seq }) => [epoch, seq]));
    for (const epoch of rows ? epochs : []) {
      const [told, seq] = [this.#watched.get(epoch), seqs.get(epoch)];
      if (told === undefined || (seq !== undefined && seq <= told)) continue;
      this.#watched.set(epoch, seq ?? told);
      this.#onMissed(epoch);
    }
    if (this.#watched.size > 0 && !this.#closing) this.#pollTimer!.refresh();
    else this.#pollTimer = undefined;
  }
}
