// The little that SQLite, Redis and PostgreSQL must each do. `BackedStore` builds the rest on it, once.
//
// A back end sees names and ids only as keys (see `keyOf`), and values only as JSON text. It is told the time.

/** Accounts and bans belong to no world, so each kind lies in a world of its own, whose name is no key. */
export const ACCOUNTS = '"accounts"';
export const BANS = '"bans"';
export const SHARED_WORLDS: readonly string[] = [ACCOUNTS, BANS];

export interface WorldRow {
  /** Null while it is being filled or deleted. */
  readonly name: string | null;
  readonly epoch: string;
  readonly spec: string;
  /** Its last commit. */
  readonly seq: number;
  /** Whether it holds anything that keeps it from expiring. */
  readonly changed: boolean;
  readonly createdAtMs: number;
  readonly minProtocol: number;
  readonly awaitsCreation: boolean;
}

/** A receipt remembers a commit's id, and a ground is a checkpoint of the ground. */
export type Kind = "player" | "entity" | "timer" | "receipt" | "ground" | "account" | "ban";

export interface HeadRow {
  readonly id: string;
  readonly version: number;
  /** The record's small fields. */
  readonly head: string;
}

/** One record of any kind. */
export interface Row extends HeadRow {
  readonly dataVersion: number;
  readonly data: string;
}

export interface Address {
  readonly world: string;
  readonly kind: Kind;
  readonly id: string;
}

/** Stores a record under its indexes. Null data removes it, and with a player, their state too. */
export interface Put extends Address {
  /** By default, the `seq` of the commit. */
  readonly version?: number | undefined;
  readonly dataVersion: number;
  readonly head: string;
  readonly data: string | null;
  readonly cell?: number | undefined;
  readonly type?: string | undefined;
  readonly owner?: string | undefined;
  readonly dueMs?: number | undefined;
}

/** The record has this data or, if none is given, this version. One that is not there has version 0. */
export interface Check extends Address {
  readonly version?: number;
  readonly data?: string;
}

export interface EditRow {
  readonly seq: number;
  readonly shape: string;
}

export interface LoggedEditRow extends EditRow {
  /** Its commit's, if it is that commit's last edit. */
  readonly id: string | null;
  readonly author: string | null;
  readonly buckets: readonly (readonly [bucket: number, area: number])[];
}

export interface EditPut extends Omit<LoggedEditRow, "seq"> {
  /** What it removes, and what it undoes. */
  readonly scatter: string | null;
  readonly target: number | null;
}

/** A lease, or an epoch, or with neither any world of that name. */
export interface Guard {
  readonly world: string;
  readonly region?: number;
  readonly fence?: number;
  readonly epoch?: string;
}

export interface CommitPart {
  readonly id: string;
  readonly edits: readonly EditPut[];
  /** No record has been placed in the cell after `asOf`. A put places one unless it leaves the head as it was. */
  readonly cells: readonly { readonly cell: number; readonly asOf: number }[];
  readonly maxCellEntities: number | null;
  readonly minProtocol: number;
  readonly creates: boolean;
  /** The text and the mark of its entry in the feed. */
  readonly text: string;
  readonly mark: string;
}

export interface Write {
  readonly guard: Guard;
  readonly checks: readonly Check[];
  readonly puts: readonly Put[];
  /** Without it, the write takes no `seq`, and no feed tells of it. */
  readonly commit?: CommitPart;
}

/**
 * A write's first reason to store nothing, in this order, or else its success:
 * - `fenced`: the guard does not hold
 * - `repeated`: the commit's id is stored, or it creates a world that was created; the `seq` is given
 * - `check`, `newer`: the index of a check that fails, or of a put over a higher `dataVersion`
 * - `cell`: a cell where a record has been placed
 * - `edit`: the index of an edit that removes what is gone, or undoes what does not stand
 * - `full`: a cell that would grow past the limit
 */
export type Outcome = readonly [
  kind: "stored" | "fenced" | "repeated" | "check" | "newer" | "cell" | "edit" | "full",
  subject: number,
];

/** One commit in a world's feed. Each names the mark of the one before, so a history that forked shows. */
export interface Entry {
  readonly epoch: string;
  readonly seq: number;
  readonly previousMark: string;
  readonly mark: string;
  readonly text: string;
  /** For each put of an entity, the cell that it was in, or 0. */
  readonly from: readonly number[];
  /** The players that it put and that the guard's lease had not claimed. */
  readonly players: readonly string[];
}

export interface FeedPage {
  readonly epoch: string;
  /** Of the world's last commit. */
  readonly seq: number;
  readonly mark: string;
  readonly entries: readonly Entry[];
}

export interface LeaseRow {
  readonly world: string;
  readonly region: number;
  readonly fence: number;
  readonly holder: string;
  readonly expiresMs: number;
}

export interface PlayerRow extends Row {
  readonly state: string;
  readonly claim: number;
}

export interface Claim {
  readonly guard: Guard;
  readonly id: string;
  /** Claims only a stored player whose last claim is this. */
  readonly after?: number;
  /** What to store if the player is new, and whether that makes the world `changed`. */
  readonly initial?: { readonly state: string; readonly put: Put; readonly changes: boolean };
}

/** At most one of `type` and `owner` is given. Ids are ordered by their bytes. */
export interface RowQuery {
  readonly type?: string | undefined;
  readonly owner?: string | undefined;
  readonly after?: string | undefined;
  readonly limit: number;
}

/** A piece of a world that is being restored. The `world` of its puts is ignored. */
export interface Filling {
  readonly puts: readonly Put[];
  readonly states: readonly (readonly [id: string, state: string])[];
  readonly edits: readonly (EditPut & { readonly seq: number })[];
}

export interface Publication {
  /** Each name goes to the nameless world with that epoch, or with null to none. */
  readonly names: readonly {
    readonly name: string;
    readonly epoch: string | null;
    readonly replace: boolean;
  }[];
  readonly secrets: readonly string[];
}

/** Each call is atomic. Failures are as `Store` describes them. */
export interface Backend {
  readonly available: boolean;
  readonly fault: string | undefined;
  /**
   * Proves that writes are taken. Returns the database's wall clock, and the highest of that, `nowMs`, and
   * what any earlier call returned.
   */
  beat(nowMs: number): Promise<{ wallMs: number; latestMs: number }>;
  /** Sets who hears of a lost connection, which may be back before the next beat would miss it. */
  onDisconnect?(listener: () => void): void;
  /** In hexadecimal, the one that signs first. */
  secrets(): Promise<string[]>;
  /** Stores it if there is none. */
  offerSecret(hex: string): Promise<void>;
  addElevation(hash: string, bytes: Uint8Array): Promise<void>;
  elevation(hash: string): Promise<Uint8Array | undefined>;

  /** Returns the world that has the name, which is this one unless the name was taken. */
  addWorld(world: WorldRow, nowMs: number): Promise<WorldRow>;
  world(name: string): Promise<WorldRow | undefined>;
  /** These two take in every world with a name, the shared ones too. */
  worlds(): Promise<WorldRow[]>;
  countWorlds(): Promise<number>;
  /** Returns false if the nameless world is being deleted. */
  fill(epoch: string, filling: Filling, nowMs: number): Promise<boolean>;
  /** Worlds that lose their names lose their leases, and are left to `purge`. A refusal gives the name's index. */
  publish(publication: Publication, nowMs: number): Promise<readonly ["stored" | "taken" | "lost", number]>;
  /** Takes the names of unchanged worlds that were last used by `beforeMs`, and counts them. */
  expireWorlds(beforeMs: number): Promise<number>;
  /** Leaves nameless worlds to `purge`: those given, and those that were last filled before `beforeMs`. */
  abandon(epochs: readonly string[], beforeMs: number): Promise<void>;
  /** Deletes a little of what is left to it, and returns whether there may be more. */
  purge(): Promise<boolean>;

  /** Gives a new fence, unless the region has a lease that expires after `liveAfterMs`. */
  acquire(
    lease: Omit<LeaseRow, "fence">,
    liveAfterMs: number,
    nowMs: number,
  ): Promise<number | "held" | "no-world">;
  lease(world: string, region: number): Promise<LeaseRow | undefined>;
  leases(liveAfterMs: number): Promise<LeaseRow[]>;
  release(guard: Guard, nowMs: number): Promise<void>;
  /** Returns the ids that the lease has not claimed. */
  checkpoint(guard: Guard, expiresMs: number, states: Filling["states"]): Promise<string[] | "fenced">;
  claim(claim: Claim): Promise<PlayerRow | "fenced" | undefined>;
  player(world: string, id: string): Promise<PlayerRow | undefined>;

  /** Calls take effect in their order. */
  write(write: Write): Promise<Outcome>;
  committed(world: string, id: string): Promise<number | undefined>;
  /** Those that exist, in any order. */
  rows(world: string, kind: Kind, ids: readonly string[]): Promise<Row[]>;
  page(world: string, kind: Kind, query: RowQuery): Promise<Row[]>;
  heads(world: string, cell: number): Promise<HeadRow[]>;
  /** Records of worlds with names that are due by `nowMs`, earliest first. */
  due(kind: Kind, nowMs: number, limit: number): Promise<(Row & { world: string; epoch: string })[]>;

  buckets(world: string, area: number): Promise<number[]>;
  edits(world: string, bucket: number, afterSeq: number, limit: number): Promise<EditRow[]>;
  editsBy(world: string, author: string, afterSeq: number, limit: number): Promise<EditRow[]>;
  removal(world: string, scatter: string): Promise<EditRow | undefined>;

  /** The world's last commit, and some of the entries after `afterSeq` that are still kept. */
  feed(world: string, afterSeq: number | null): Promise<FeedPage | undefined>;
  /** Sets who hears of new entries: at least those of watched worlds, and at best all, once and in order. */
  listen(onEntry: (entry: Entry) => void, onMissed: (epoch?: string) => void): void;
  /** Returns the way to stop. */
  watch(epoch: string, afterSeq: number): () => void;

  /** Waits for the calls already made. */
  close(): Promise<void>;
}

/** A store as it stood at one moment, for a backup. Taking it and reading it write nothing. */
export interface Snapshot extends Pick<Backend, "secrets" | "elevation" | "worlds" | "close"> {
  /** Pages of all the records of a kind. Players have their `state`. */
  rows(world: WorldRow, kind: Kind): AsyncIterable<(Row & { state?: string })[]>;
  /** Pages of all edits, in order. */
  edits(world: WorldRow): AsyncIterable<LoggedEditRow[]>;
}
