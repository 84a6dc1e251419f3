import { randomUUID } from "node:crypto";
import { TerrellaError } from "../../../shared/errors.ts";
import { ACCOUNTS, BANS, type Backend, type Publication, type Put, type WorldRow } from "../backend.ts";
import * as rows from "../rows.ts";
import { ABANDONED_MS, draftLost, keyOf, nameTaken, textOf } from "../rules.ts";
import type { Contents } from "./contents.ts";
import type { Account, BackupRecord, Pages, SavedWorld, WorldPart } from "./records.ts";

const BANS_AT_ONCE = 500;

/** The world that the put names does not matter: it is a draft that is filled. */
function putOf(part: Exclude<WorldPart | Account, { kind: "edit" }>): Put {
  switch (part.kind) {
    case "entity": {
      const { kind, ...entity } = part;
      const put = rows.entityPut(rows.addressOf("", kind, part.id), entity, part.dataVersion);
      return { ...put, version: part.version };
    }
    case "timer":
      return rows.timerPut("", part, part.version);
    case "receipt":
      return { ...rows.receiptPut("", part.id, part.untilMs), version: part.seq };
    case "ground":
      return rows.groundPut("", part.bucket, part.seq, part.base64);
    default:
      return rows.dataPut(rows.addressOf("", part.kind, part.id), part.data, part.dataVersion);
  }
}

/** One restore. Worlds and accounts are filled out of sight, and then all appear at once. */
export class Restoration {
  readonly #target: Backend;
  readonly #chosen: Contents;
  readonly #replace: boolean;
  readonly #names: (Publication["names"][number] & { epoch: string })[] = [];
  readonly #secrets: string[] = [];
  readonly #bans: Put[] = [];
  /** The epoch that the records being read belong to, if they are wanted. */
  #draft: string | undefined;
  #parts: (WorldPart | Account)[] = [];
  /** How far the store's clock is ahead of this one's. */
  #leadMs = 0;

  constructor(target: Backend, chosen: Contents, replace: boolean) {
    this.#target = target;
    this.#chosen = chosen;
    this.#replace = replace;
  }

  async run(read: () => Pages): Promise<void> {
    this.#leadMs = (await this.#target.beat(0)).latestMs - Date.now();
    const stored = new Set((await this.#target.worlds()).map(({ name }) => name));
    const taken = [...this.#chosen.worlds.keys()].find((name) => stored.has(keyOf(name)));
    if (taken !== undefined && !this.#replace) throw nameTaken(taken);

    for await (const page of read()) {
      for (const record of page) await this.#take(record);
      await this.#flush();
    }
    const publication = { names: this.#names, secrets: this.#secrets };
    const [outcome, index] = await this.#target.publish(publication, this.#nowMs());
    if (outcome === "taken") throw nameTaken(textOf(this.#names[index]!.name));
    if (outcome === "lost") throw draftLost();
    // Where the store has a later word on a player, such as the lifting of this ban, the write is refused.
    while (this.#bans.length > 0) {
      const some = this.#bans.splice(0, BANS_AT_ONCE);
      await Promise.all(
        some.map((put) => this.#target.write({ guard: { world: BANS }, checks: [], puts: [put] })),
      );
    }
  }

  /** Deletes unpublished drafts, replaced worlds, and what a restore that died long ago left behind. */
  async close(): Promise<void> {
    try {
      const drafts = this.#names.map(({ epoch }) => epoch);
      await this.#target.abandon(drafts, this.#nowMs() - ABANDONED_MS);
      while (await this.#target.purge());
    } catch {
      // Nameless worlds are out of sight, and a server deletes them.
    } finally {
      await this.#target.close();
    }
  }

  #nowMs(): number {
    return Date.now() + this.#leadMs;
  }

  #take(record: BackupRecord): Promise<void> | void {
    if (record.kind === "elevation") return this.#target.addElevation(record.hash, record.bytes);
    if (record.kind === "accounts") return this.#beginAccounts();
    if (record.kind === "world") return this.#beginWorld(record);
    if (record.kind === "secret") this.#secrets.push(record.hex);
    else if (record.kind === "ban") this.#bans.push(rows.banPut(record));
    else if (this.#draft !== undefined) this.#parts.push(record);
  }

  /** Accounts go back in time with all the worlds of their own store, and never give way to another store's. */
  async #beginAccounts(): Promise<void> {
    const count = this.#chosen.accounts;
    if (count === undefined) return;
    const occupied = (await this.#target.page(ACCOUNTS, "account", { limit: 1 })).length > 0;
    const ownBackup = (await this.#target.secrets())[0] === this.#secrets[0];
    const rollsBack = ownBackup && this.#replace;
    if (count === 0 && !rollsBack) return;
    if (occupied && !rollsBack) {
      throw new TerrellaError(
        "conflict",
        "The store and the backup both have accounts, so nothing was restored. " +
          (ownBackup
            ? "Add --replace to roll them back too"
            : "They are of different stores: restore into an empty one") +
          ", or choose worlds with --world, which leaves accounts alone.",
      );
    }
    const empty = {
      spec: "null",
      seq: 0,
      changed: true,
      createdAtMs: 0,
      minProtocol: 1,
      awaitsCreation: false,
    };
    await this.#begin(ACCOUNTS, empty, true);
  }

  async #beginWorld({ name, spec, createdAtMs = Infinity, ...world }: SavedWorld): Promise<void> {
    await this.#flush();
    this.#draft = undefined;
    if (!this.#chosen.worlds.has(name)) return;
    const row = { ...world, spec: JSON.stringify(spec), createdAtMs: Math.min(createdAtMs, this.#nowMs()) };
    await this.#begin(keyOf(name), row, this.#replace);
  }

  async #begin(name: string, row: Omit<WorldRow, "name" | "epoch">, replace: boolean): Promise<void> {
    const epoch = (this.#draft = randomUUID());
    this.#names.push({ name, epoch, replace });
    await this.#target.addWorld({ ...row, name: null, epoch }, this.#nowMs());
  }

  async #flush(): Promise<void> {
    const parts = this.#parts.splice(0);
    if (parts.length === 0) return;
    const filling = {
      puts: parts.flatMap((part) => (part.kind === "edit" ? [] : putOf(part))),
      states: parts.flatMap((part) =>
        part.kind === "player" ? [[keyOf(part.id), JSON.stringify(part.state)] as const] : [],
      ),
      edits: parts.flatMap((part) =>
        part.kind === "edit" ? { ...rows.editPut(part, part.id), seq: part.seq } : [],
      ),
    };
    if (!(await this.#target.fill(this.#draft!, filling, this.#nowMs()))) throw draftLost();
  }
}
