import { sleep, waitFor, within } from "../../shared/clock.ts";
import type { Placed } from "../../shared/edits/edit.ts";
import { hasCode, TerrellaError } from "../../shared/errors.ts";
import { EditConflict, OutcomeUnknown, TimerConflict } from "../store/rules.ts";
import type { Commit, TimerRecord } from "../store/store.ts";
import { KeyedQueue } from "../util/keyed-queue.ts";
import { PendingWork } from "../util/pending-work.ts";
import type { Writes } from "./attempt.ts";
import type { DataContext } from "./context.ts";
import { anyFollowGround, checkId } from "./data.ts";
import { Draft, playerKey } from "./draft.ts";
import { readsGround } from "./draft-ground.ts";
import { HOOK_TIMEOUT_MS, type HookCall } from "./hooks.ts";
import type { DataKind } from "./migrations.ts";
import { PlayerData } from "./player-data.ts";

/** A game's own id for a commit is remembered at least this long. */
const COMMIT_ID_MS = 30 * 24 * 3600_000;
const MAX_OPEN_COMMITS = 10_000;
/** Another commit may change what this one has read before it is written. It is then tried again. */
const MAX_ATTEMPTS = 100;
const MAX_BACKOFF_MS = 50;
const FEED_PATIENCE_MS = 2000;

export interface CommitOptions extends Pick<Commit, "rememberMs" | "creates"> {
  /** A commit with an id that is stored already changes nothing. */
  readonly id?: string | undefined;
  /** The claimed timer that this commit ends. */
  readonly timer?: TimerRecord;
  readonly call?: HookCall | undefined;
  /** Throws if nothing may be written any more. */
  readonly checkOpen?: () => void;
}

export interface Committed<Result> {
  readonly result: Result;
  /** The commit's, and that of its first edit. Both are 0 if it had nothing to write. */
  readonly seq: number;
  readonly firstSeq: number;
  readonly repeated: boolean;
}

type Build<Result> = (draft: Draft) => Result | Promise<Result>;

/** One run of a game's function. */
interface Run<Result> {
  readonly draft: Draft;
  /** How far the world's feed had come before anything was read. */
  readonly asOf: number;
  readonly outcome: { readonly result: Result } | { readonly error: unknown };
}

interface Job<Result> extends CommitOptions {
  readonly id: string;
  /** Whether it is stored even if it changes nothing. */
  readonly marks: boolean;
  readonly build: Build<Result>;
  run: Run<Result>;
  attempts: number;
}

/** A conflict that another try may not meet. One that the game's own steps throw is not such a one. */
class Retry extends Error {
  constructor(cause: TerrellaError) {
    super(cause.message, { cause });
  }
}

const hasGameEdits = ({ edits }: Draft) => edits.length > 0 && !("author" in edits[0]!);

/**
 * Turns a game's functions into durable commits, for a room, a timer or a handle alike. The store's checks make them
 * safe. The locks here only keep one process's commits in order, and from undoing each other's work again and again.
 */
export class Committer {
  readonly #context: DataContext;
  readonly #playerData: PlayerData;
  readonly #locks = new KeyedQueue();
  readonly #open = new PendingWork();
  /** The game's own edits that the world does not show yet. */
  readonly #gameEdits = new PendingWork();
  /** Resolves once the last of those has its place in the store's order. */
  #lastEditPlaced: Promise<unknown> = Promise.resolve();

  constructor(context: DataContext) {
    this.#context = context;
    this.#playerData = new PlayerData(context);
  }

  /** Runs a job while no commit here changes a player's data or account. */
  withPlayerLocked<Result>(playerId: string, job: () => Promise<Result>): Promise<Result> {
    return this.#locks.run([playerKey(playerId)], job);
  }

  /** Reads a record again, since someone else has changed it. It also reaches a player who is just entering. */
  refresh(kind: DataKind, playerId: string): void {
    const data = this.#playerData;
    this.withPlayerLocked(playerId, async () => {
      if (data.doubt(kind, playerId)) data.set(kind, playerId, await data.stored(kind, playerId));
      // A read that fails leaves the record in doubt, for `refreshDoubtful`.
    }).catch(() => {});
  }

  /** Finds out what became of commits whose outcome was unknown. Call it now and then. */
  refreshDoubtful(): void {
    for (const kind of this.#context.store.available ? (["player", "account"] as const) : []) {
      for (const id of this.#playerData.doubtful[kind]) this.refresh(kind, id);
    }
  }

  /** `world.commit`: with an id that is stored already, the function does not run. */
  async commitForGame<Result>(
    build: Build<Result>,
    { id: given, ...options }: CommitOptions,
  ): Promise<Result | undefined> {
    if (given === undefined) return (await this.commit(build, options)).result;
    const { store, world } = this.#context;
    // None of our own ids starts so.
    const id = `game:${checkId(given, "The commit's id")}`;
    const isStored = async () => (await store.committed(world.name, id)) !== undefined;
    if (await isStored()) return undefined;
    try {
      const { result, repeated } = await this.commit(build, { ...options, id, rememberMs: COMMIT_ID_MS });
      return repeated ? undefined : result;
    } catch (error) {
      // Its twin may have been stored meanwhile, and have spent what this one needed.
      if (!hasCode(error, "unavailable", "fenced") && (await isStored())) return undefined;
      throw error;
    }
  }

  /** Resolves once the commit is durable, and the world shows it. */
  async commit<Result>(build: Build<Result>, options: CommitOptions = {}): Promise<Committed<Result>> {
    const marks = options.id !== undefined || options.timer !== undefined || options.creates === true;
    const run = await this.#run(build);
    if (this.#open.size >= MAX_OPEN_COMMITS)
      throw new TerrellaError(
        "too-fast",
        `${MAX_OPEN_COMMITS} commits are waiting already; commit less often.`,
      );
    const job = { ...options, id: options.id ?? crypto.randomUUID(), marks, build, run, attempts: 0 };
    let committed: Committed<Result> | undefined;
    while (!committed) committed = await this.#open.add(this.#takeTurn(job));
    if (committed.repeated) return committed;

    const { draft, asOf } = job.run;
    // Another commit came between, and may have changed the same ground, or put something on it.
    if (committed.firstSeq > asOf + 1) await this.settle(draft.attempt.groundAreas, options.call);
    for (const run of draft.afterwards) void this.#context.hooks.tell("onStored", run);
    return committed;
  }

  /** Puts the entities that follow the ground back on it, in areas where it has changed. It never fails. */
  async settle(areas: readonly Placed[], call?: HookCall): Promise<void> {
    const { game, hooks } = this.#context;
    if (areas.length === 0 || !anyFollowGround(game)) return;
    await hooks.logFailure(this.commit((draft) => draft.unsettled.push(...areas), { call })).catch(() => {});
  }

  async #run<Result>(build: Build<Result>): Promise<Run<Result>> {
    const draft = new Draft(this.#context, this.#playerData);
    const asOf = this.#context.feed.seq;
    this.#context.world.fresh();
    try {
      return { draft, asOf, outcome: { result: await build(draft) } };
    } catch (error) {
      if (!draft.hasRead) throw error;
      return { draft, asOf, outcome: { error } };
    } finally {
      draft.seal();
    }
  }

  /** Waits for the locks of the job's run, and the game's earlier edits. Without a result, it needs another turn. */
  #takeTurn<Result>(job: Job<Result>): Promise<Committed<Result> | undefined> {
    const { draft } = job.run;
    const keys = new Set(draft.keys);
    const ordered = hasGameEdits(draft);
    const covers = (next: Draft) =>
      (ordered || !hasGameEdits(next)) && next.keys.every((key) => keys.has(key));
    const earlier =
      ordered && (draft.edits.some(readsGround) ? this.#gameEdits.settled() : this.#lastEditPlaced);
    let onPlaced: (() => void) | undefined;
    if (ordered) {
      const placed = new Promise<void>((resolve) => (onPlaced = resolve));
      this.#lastEditPlaced = this.#lastEditPlaced.then(() => placed);
    }
    const turn = this.#locks
      .run([...keys], async () => {
        if (earlier) await earlier;
        return this.#tryWhile(job, covers, onPlaced);
      })
      .finally(onPlaced)
      .then(async (committed) => {
        const { feed, clock } = this.#context;
        if (committed && committed.seq > feed.seq)
          await waitFor(clock, FEED_PATIENCE_MS, [feed.reach(committed.seq)]);
        return committed;
      });
    return ordered ? this.#gameEdits.add(turn) : turn;
  }

  /** Tries again and again, for as long as the turn `covers` what the function then wants. */
  async #tryWhile<Result>(
    job: Job<Result>,
    covers: (draft: Draft) => boolean,
    onPlaced: (() => void) | undefined,
  ): Promise<Committed<Result> | undefined> {
    const { clock } = this.#context;
    const late = () => new TerrellaError("timeout", "A commit's function took too long; nothing was stored.");
    while (covers(job.run.draft)) {
      const { draft } = job.run;
      try {
        return await this.#try(job, onPlaced);
      } catch (error) {
        const again = error instanceof Retry;
        if (!again || ++job.attempts === MAX_ATTEMPTS) throw again ? error.cause : error;
      }
      // The first conflict is most often with the commit that held the locks before.
      if (job.attempts > 1) await sleep(clock, Math.random() * Math.min(2 ** job.attempts, MAX_BACKOFF_MS));
      job.call?.checkNotCancelled();
      if (draft.hasRead) job.run = await within(clock, HOOK_TIMEOUT_MS, this.#run(job.build), late);
      else draft.restart();
    }
    return undefined;
  }

  async #try<Result>(job: Job<Result>, onPlaced: (() => void) | undefined): Promise<Committed<Result>> {
    const { draft, outcome } = job.run;
    const { attempt } = draft;
    // A refusal or an answer must not rest on records from two different moments.
    const checkReads = async (): Promise<void> => {
      if (!draft.hasRead || (await attempt.isCurrent())) return;
      attempt.doubtPlayers();
      throw new Retry(
        new TerrellaError("conflict", "What this commit reads keeps changing; nothing was stored."),
      );
    };
    job.call?.checkNotCancelled();
    let writes: Writes;
    try {
      if ("error" in outcome) throw outcome.error;
      writes = await attempt.writes();
    } catch (error) {
      if (!hasCode(error, "timeout", "unavailable")) await checkReads();
      throw error;
    }
    const { edits, players, accounts, entities } = writes;
    const records = players.length + accounts.length + entities.length;
    if (records + edits.length + draft.timers.size === 0 && !job.marks) {
      await checkReads();
      return { result: outcome.result, seq: 0, firstSeq: 0, repeated: false };
    }
    const undoes = edits.some(({ shape }) => shape.kind === "undo");
    try {
      // A commit that may have to be tried again is sure of its place only once it is stored.
      const stored = await this.#write(
        job,
        writes,
        records === 0 && !draft.hasRead && !undoes ? onPlaced : undefined,
      );
      return { ...stored, result: outcome.result, firstSeq: stored.seq - Math.max(edits.length - 1, 0) };
    } catch (error) {
      attempt.doubtPlayers();
      const final = error instanceof TimerConflict || (error instanceof EditConflict && !undoes);
      throw hasCode(error, "conflict") && !final ? new Retry(error) : error;
    }
  }

  async #write(
    job: Job<unknown>,
    writes: Writes,
    onSent?: () => void,
  ): Promise<{ seq: number; repeated: boolean }> {
    const { game, store, writer, world } = this.#context;
    const { id, rememberMs, creates, timer, call } = job;
    const { version: dataVersion } = game;
    const timers = [
      ...Array.from(job.run.draft.timers, ([id, value]) => ({ id, value })).filter(
        ({ id }) => id !== timer?.id,
      ),
      ...(timer ? [{ id: timer.id, expected: timer.version, value: null }] : []),
    ];
    const maxCellEntities = world.limits.maxEntitiesPerCell;
    const send = () => {
      job.checkOpen?.();
      onSent?.();
      return store.commit(writer, {
        ...writes,
        id,
        rememberMs,
        creates,
        timers,
        dataVersion,
        maxCellEntities,
      });
    };
    const stored = await (call ? call.write(send) : send()).catch((error: unknown) => {
      for (const { id } of error instanceof OutcomeUnknown ? writes.accounts : []) {
        this.#playerData.doubt("account", id);
        this.#context.onAccountChanged(id);
      }
      throw error;
    });
    for (const [kind, list] of [
      ["player", writes.players],
      ["account", writes.accounts],
    ] as const) {
      for (const { id, data } of list) {
        if (stored.repeated) this.#playerData.doubt(kind, id);
        else this.#playerData.set(kind, id, { data, dataVersion }, { always: true });
      }
    }
    for (const { id } of writes.accounts) this.#context.onAccountChanged(id);
    for (const { id } of writes.entities) call?.entityIds.push(id);
    return stored;
  }
}
