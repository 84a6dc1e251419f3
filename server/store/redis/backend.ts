import type { Backend, Claim, Entry, Filling, Guard, LeaseRow, Outcome, PlayerRow } from "../backend.ts";
import type { Publication, WorldRow, Write } from "../backend.ts";
import { entryOf } from "../commits.ts";
import { FORMAT, formatChanged, piecesOf } from "../rules.ts";
import { elevationKey, NAMELESS, worldKey } from "./keys.ts";
import type { Link } from "./link.ts";
import { RedisReads } from "./reads.ts";
import { playerOf, worldOf, type PlayerReply, type WorldReply } from "./records.ts";
import { storedFormat, upgrade } from "./setup.ts";

const KEYS_AT_ONCE = 2000;

/** `Backend` says what each call does. */
export class RedisBackend extends RedisReads implements Backend {
  /** Hears of commits. A restore has none. */
  readonly #listener: Link | undefined;
  readonly #watched = new Set<string>();
  #onMissed: (epoch?: string) => void = () => {};
  #secret: string | undefined;
  #formatFault: string | undefined;
  /** The epochs that the present pass over all keys deletes, and how far it has come. */
  #pass: { readonly epochs: Set<string>; readonly cursor: string } | undefined;

  constructor(link: Link, listener?: Link) {
    super(link);
    this.#listener = listener;
  }

  get available(): boolean {
    return (this.link.fault ?? this.#formatFault) === undefined;
  }

  get fault(): string | undefined {
    return this.link.fault ?? this.#formatFault ?? this.#listener?.fault;
  }

  async beat(nowMs: number): Promise<{ wallMs: number; latestMs: number }> {
    try {
      const [wallMs, latestMs] = await this.link.write<string[]>("beat", { nowMs });
      this.#formatFault = undefined;
      return { wallMs: Number(wallMs), latestMs: Number(latestMs) };
    } catch (error) {
      await this.#checkFormat();
      throw error;
    }
  }

  onDisconnect(listener: () => void): void {
    this.link.redis.on("close", listener);
  }

  override async secrets(): Promise<string[]> {
    const secrets = await super.secrets();
    this.#secret = secrets[0] ?? this.#secret;
    return secrets;
  }

  /** If Redis has lost its data, the tokens that players hold must stay good. */
  offerSecret(hex: string): Promise<void> {
    return this.link.write("offerSecret", { hex: this.#secret ?? hex });
  }

  async addElevation(hash: string, bytes: Uint8Array): Promise<void> {
    const key = elevationKey(hash);
    if (await this.link.send((redis) => redis.hexists(key, "pieces"))) return;
    const pieces = piecesOf(bytes);
    for (const [index, piece] of pieces.entries()) {
      await this.link.write("addPiece", { key, field: String(index) }, [piece]);
    }
    await this.link.write("addPiece", { key, field: "pieces" }, [pieces.length]);
  }

  async addWorld(world: WorldRow, nowMs: number): Promise<WorldRow> {
    return worldOf(await this.link.write<WorldReply>("addWorld", { ...world, nowMs }));
  }

  async fill(epoch: string, filling: Filling, nowMs: number): Promise<boolean> {
    return (await this.link.write("fill", { ...filling, epoch, nowMs })) === 1;
  }

  publish(publication: Publication, nowMs: number): ReturnType<Backend["publish"]> {
    return this.link.write("publish", { ...publication, nowMs });
  }

  async expireWorlds(beforeMs: number): Promise<number> {
    return (await this.eachWorld((name) => this.link.write("expireWorld", { name, beforeMs }))).filter(
      Boolean,
    ).length;
  }

  abandon(epochs: readonly string[], beforeMs: number): Promise<void> {
    return this.link.write("abandon", { epochs, beforeMs });
  }

  async purge(): Promise<boolean> {
    const doomed = () => this.link.send((redis) => redis.zrangebyscore(NAMELESS, 0, 0));
    const { epochs, cursor } = this.#pass ?? { epochs: new Set(await doomed()), cursor: "0" };
    this.#pass = undefined;
    if (epochs.size === 0) return false;
    const start = worldKey("");
    const [next, keys] = await this.link.send((redis) =>
      redis.scan(cursor, "MATCH", `${start}*`, "COUNT", KEYS_AT_ONCE),
    );
    const theirs = keys.filter((key) => epochs.has(key.slice(start.length).split(":", 1)[0]!));
    if (theirs.length > 0) await this.link.send((redis) => redis.unlink(theirs));
    if (next === "0") await this.link.send((redis) => redis.zrem(NAMELESS, [...epochs]));
    else this.#pass = { epochs, cursor: next };
    return true;
  }

  async acquire(
    lease: Omit<LeaseRow, "fence">,
    liveAfterMs: number,
    nowMs: number,
  ): ReturnType<Backend["acquire"]> {
    const reply = await this.link.write<string>("acquire", { ...lease, liveAfterMs, nowMs });
    return reply === "held" || reply === "no-world" ? reply : Number(reply);
  }

  async release(guard: Guard, nowMs: number): Promise<void> {
    await this.link.write("release", { guard, nowMs });
  }

  checkpoint(guard: Guard, expiresMs: number, states: Filling["states"]): Promise<string[] | "fenced"> {
    return this.link.write("checkpoint", { guard, expiresMs }, states.flat());
  }

  async claim(claim: Claim): Promise<PlayerRow | "fenced" | undefined> {
    const reply = await this.link.write<PlayerReply | "fenced" | null>("claim", claim);
    return Array.isArray(reply) ? playerOf(reply) : (reply ?? undefined);
  }

  async write({ commit, ...write }: Write): Promise<Outcome> {
    const args = { ...write, commit: commit && { ...commit, text: undefined } };
    const [kind, subject] = await this.link.write<[Outcome[0], string]>("write", args, [commit?.text ?? ""]);
    return [kind, Number(subject)];
  }

  listen(onEntry: (entry: Entry) => void, onMissed: (epoch?: string) => void): void {
    this.#onMissed = onMissed;
    // An empty message says that the world has lost its name.
    this.#listener?.redis.on("message", (_: string, text: string) =>
      text ? onEntry(entryOf(text)) : onMissed(),
    );
    this.#listener?.redis.on("ready", () => this.#watched.forEach((epoch) => this.#subscribe(epoch)));
    this.link.redis.on("ready", () => {
      // If it fails, the next beat does the same.
      this.#checkFormat().then(
        () => onMissed(),
        () => {},
      );
    });
  }

  watch(epoch: string): () => void {
    this.#watched.add(epoch);
    this.#subscribe(epoch);
    return () => {
      this.#watched.delete(epoch);
      this.#listener?.send((redis) => redis.unsubscribe(worldKey(epoch))).catch(() => {});
    };
  }

  async close(): Promise<void> {
    await Promise.all([this.link.close(), this.#listener?.close()]);
  }

  #subscribe(epoch: string): void {
    // If it fails, the listener is down, and subscribes again when it is back.
    const catchUp = () => this.#onMissed(epoch);
    void this.#listener?.send((redis) => redis.subscribe(worldKey(epoch))).then(catchUp, catchUp);
  }

  /** Redis may have come back empty, or have been upgraded by a later release. */
  async #checkFormat(): Promise<void> {
    const format = await storedFormat(this.link);
    this.#formatFault = format > FORMAT ? formatChanged(format).message : undefined;
    if (format >= FORMAT) return;
    await upgrade(this.link);
    if (this.#secret) await this.offerSecret(this.#secret);
  }
}
