import { quote, TerrellaError } from "../../../shared/errors.ts";
import type { BackupRecord, SavedWorld } from "./records.ts";

/** What a restore holds in memory is bounded by these, and by the length of a line. */
const MAX_BACKUP_WORLDS = 1_000_000;
const MAX_BACKUP_BANS = 1_000_000;
const MAX_BACKUP_SECRETS = 1000;
const MAX_BACKUP_NAME_CHARACTERS = 2 ** 28;

export interface WorldCounts {
  player: number;
  entity: number;
  edit: number;
}

function misplaced(why: string): TerrellaError {
  return new TerrellaError("invalid", why);
}

function atMost(limit: number, count: number, what: string): void {
  if (count > limit) throw new TerrellaError("too-large", `a backup holds at most ${limit} ${what}`);
}

/** Counts a backup's records as they pass, and checks that each fits with those before it. */
export class Contents {
  readonly worlds = new Map<string, WorldCounts>();
  records = 0;
  /** Without those that were lifted. */
  bans = 0;
  /** Undefined unless the backup is of a whole store. */
  accounts: number | undefined;
  #banRecords = 0;
  #secrets = 0;
  #nameCharacters = 0;
  #current: { world: SavedWorld; counts: WorldCounts; lastEdit: number } | undefined;

  add(record: BackupRecord): void {
    this.records++;
    switch (record.kind) {
      case "elevation":
        return;
      case "secret":
        return atMost(MAX_BACKUP_SECRETS, ++this.#secrets, "secrets");
      case "ban":
        this.#hold(record.player.length + (record.reason?.length ?? 0));
        if (record.reason !== null) this.bans++;
        return atMost(MAX_BACKUP_BANS, ++this.#banRecords, "bans");
      case "accounts":
        if (this.accounts !== undefined || this.#current) throw misplaced("the accounts are out of place");
        this.accounts = 0;
        return;
      case "account":
        if (this.accounts === undefined || this.#current) throw misplaced("this account is out of place");
        this.accounts++;
        return;
      case "world":
        if (this.worlds.has(record.name)) throw misplaced(`the world ${quote(record.name)} comes twice`);
        this.#hold(record.name.length);
        this.#current = { world: record, counts: { player: 0, entity: 0, edit: 0 }, lastEdit: 0 };
        this.worlds.set(record.name, this.#current.counts);
        return atMost(MAX_BACKUP_WORLDS, this.worlds.size, "worlds");
    }

    const current = this.#current;
    if (!current) throw misplaced(`this ${record.kind} comes before any world`);
    if (record.kind in current.counts) current.counts[record.kind as keyof WorldCounts]++;
    if (record.kind === "player" || record.kind === "timer") return;
    const seq = record.kind === "entity" ? record.version : record.seq;
    if (seq > current.world.seq) throw misplaced(`commit ${seq} is after its world's last`);
    if (record.kind !== "edit") return;
    if (seq <= current.lastEdit) throw misplaced(`edit ${seq} is out of order`);
    if (record.shape.kind === "undo" && record.shape.target >= seq) {
      throw misplaced(`edit ${seq} undoes one that is not before it`);
    }
    current.lastEdit = seq;
  }

  #hold(characters: number): void {
    this.#nameCharacters += characters;
    atMost(MAX_BACKUP_NAME_CHARACTERS, this.#nameCharacters, "characters of worlds' names and bans");
  }
}
