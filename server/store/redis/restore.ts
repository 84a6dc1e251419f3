import { randomUUID } from "node:crypto";
import {
  ABANDONED_MS,
  type RestoreTarget,
  type SavedWorld,
  type SharedRecords,
  type WorldPart,
} from "../backup/records.ts";
import { draftLost, keyOf, nameTaken, textOf } from "../rules.ts";
import { NAMELESS, worldKey, WORLDS } from "./keys.ts";
import { Link, Refusal } from "./link.ts";
import { putElevation } from "./records.ts";
import { editArgument, entityArgument, type ScriptName } from "./scripts.ts";
import { upgrade } from "./setup.ts";

const KEYS_AT_ONCE = 2000;

export async function openRedisTarget(url: string): Promise<RestoreTarget> {
  const link = new Link(url, { name: "restore", use: "write" });
  try {
    await link.connect();
    await upgrade(link);
    return new RedisTarget(link);
  } catch (error) {
    await link.close();
    throw error;
  }
}

/** A part as the script `fillWorld` takes it. */
function itemOf(part: WorldPart): object {
  if (part.kind === "edit") return { id: keyOf(part.id), seq: String(part.seq), edit: editArgument(part) };
  if (part.kind === "entity") return { seq: String(part.version), entity: entityArgument(part.id, part) };
  return { id: keyOf(part.id), state: JSON.stringify(part.state), data: JSON.stringify(part.data) };
}

class RedisTarget implements RestoreTarget {
  readonly #link: Link;
  readonly #drafts: { name: string; epoch: string }[] = [];

  constructor(link: Link) {
    this.#link = link;
  }

  async worldNames(): Promise<string[]> {
    return (await this.#link.send((redis) => redis.hkeys(WORLDS))).map(textOf);
  }

  addElevation(hash: string, bytes: Uint8Array): Promise<void> {
    return putElevation(this.#link, hash, bytes);
  }

  async draft({ name, spec, seq, changed }: SavedWorld): Promise<(parts: WorldPart[]) => Promise<void>> {
    const epoch = randomUUID();
    this.#drafts.push({ name: keyOf(name), epoch });
    await this.#run("draftWorld", epoch, JSON.stringify(spec), seq, Number(changed));
    return (parts) => this.#run("fillWorld", epoch, JSON.stringify(parts.map(itemOf)));
  }

  publish({ secrets, bans }: SharedRecords, replace: boolean): Promise<void> {
    const banKeys = [...bans].map((ban) => ban.map(keyOf));
    return this.#run(
      "publishWorlds",
      JSON.stringify({ worlds: this.#drafts, secrets, bans: banKeys, replace }),
    );
  }

  async close(): Promise<void> {
    try {
      const own = JSON.stringify(this.#drafts.map(({ epoch }) => epoch));
      await this.#delete(await this.#link.script<string[]>("doomWorlds", [own, ABANDONED_MS]));
    } catch {
      // Nameless worlds are out of sight, and the next restore deletes them.
    } finally {
      await this.#link.close();
    }
  }

  async #run(script: ScriptName, ...args: (string | number)[]): Promise<void> {
    try {
      await this.#link.script(script, args);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      throw error.kind === "taken" ? nameTaken(textOf(error.subject)) : draftLost();
    }
  }

  async #delete(epochs: string[]): Promise<void> {
    if (epochs.length === 0) return;
    const doomed = new Set(epochs);
    const start = worldKey("");
    let cursor = "0";
    do {
      const [next, keys] = await this.#link.send((redis) =>
        redis.scan(cursor, "MATCH", `${start}*`, "COUNT", KEYS_AT_ONCE),
      );
      const theirs = keys.filter((key) => doomed.has(key.slice(start.length).split(":", 1)[0]!));
      if (theirs.length > 0) await this.#link.send((redis) => redis.unlink(theirs));
      cursor = next;
    } while (cursor !== "0");
    await this.#link.send((redis) => redis.zrem(NAMELESS, epochs));
  }
}
