import { randomUUID } from "node:crypto";
import { quote, TerrellaError } from "../../../shared/errors.ts";
import type { Spec } from "../../../shared/generators/generator.ts";
import { PAGE_RECORDS, type BackupRecord, type ChooseWorlds } from "../backup/records.ts";
import { fromJson, keyOf, textOf } from "../rules.ts";
import { BANS, PREFIX, worldKey, WORLDS } from "./keys.ts";
import { Link } from "./link.ts";
import { editOf, entityOf, getElevation, playerOf, storedSecrets } from "./records.ts";
import { formatOf, MIGRATIONS } from "./setup.ts";

/** The copies that a backup reads go away by themselves if it dies. */
const COPY_TTL_MS = 600_000;
const COPIED = [":states", ":data", ":entities"];

type Snapshot = [epoch: string, spec: string, seq: string, changed: string, counts: number[]] | null;

/** Pages of a hash's fields and values, each field once. */
async function* entriesOf(link: Link, key: string): AsyncGenerator<[string, string][]> {
  const seen = new Set<string>();
  let cursor = "0";
  do {
    const [next, flat] = await link.send((redis) => redis.hscan(key, cursor, "COUNT", PAGE_RECORDS));
    const page: [string, string][] = [];
    for (let i = 0; i < flat.length; i += 2) {
      if (!seen.has(flat[i]!)) page.push([flat[i]!, flat[i + 1]!]);
      seen.add(flat[i]!);
    }
    if (page.length > 0) yield page;
    cursor = next;
  } while (cursor !== "0");
}

async function* partsOf(
  link: Link,
  copy: string,
  epoch: string,
  seq: number,
): AsyncGenerator<BackupRecord[]> {
  const keepCopies = () =>
    Promise.all(COPIED.map((part) => link.send((redis) => redis.pexpire(copy + part, COPY_TTL_MS))));
  for await (const page of entriesOf(link, `${copy}:states`)) {
    await keepCopies();
    const data = await link.send((redis) => redis.hmget(`${copy}:data`, ...page.map(([id]) => id)));
    yield page.map(([id, state], i) => ({ kind: "player", ...playerOf(textOf(id), [state, data[i] ?? ""]) }));
  }
  for await (const page of entriesOf(link, `${copy}:entities`)) {
    await keepCopies();
    yield page.map(([, text]) => ({ kind: "entity", ...entityOf(text) }));
  }
  for (let first = 1; first <= seq; first += PAGE_RECORDS) {
    const seqs = Array.from({ length: Math.min(PAGE_RECORDS, seq - first + 1) }, (_, i) => String(first + i));
    const texts = await link.send((redis) => redis.hmget(`${worldKey(epoch)}:edits`, ...seqs));
    yield texts.flatMap((text, i) => (text === null ? [] : [{ kind: "edit", ...editOf(first + i, text) }]));
  }
}

async function* worldOf(link: Link, name: string, elevations: Set<string>): AsyncGenerator<BackupRecord[]> {
  const copy = `${PREFIX}copy:${randomUUID()}`;
  const snapshot = await link.script<Snapshot>("snapshot", [keyOf(name), copy, COPY_TTL_MS]);
  // It has expired since it was listed.
  if (!snapshot) return;
  try {
    const [epoch, specText, seq, changed, counts] = snapshot;
    const spec = fromJson<Spec>(specText);
    const hash = spec.elevation;
    if (hash && !elevations.has(hash)) {
      elevations.add(hash);
      const bytes = await getElevation(link, hash);
      if (bytes) yield [{ kind: "elevation", hash, bytes }];
    }
    yield [{ kind: "world", name, spec, seq: Number(seq), changed: changed === "1" }];

    let missing = counts.reduce((sum, count) => sum + count);
    for await (const page of partsOf(link, copy, epoch, Number(seq))) {
      missing -= page.length;
      yield page;
    }
    if (missing !== 0) {
      throw new TerrellaError("conflict", `The world ${quote(name)} was replaced meanwhile. Back up again.`);
    }
  } finally {
    await link.send((redis) => redis.unlink(COPIED.map((part) => copy + part))).catch(() => {});
  }
}

/** The records in a Redis. Each world is as it stood at one moment. */
export async function* dumpRedis(url: string, choose: ChooseWorlds): AsyncGenerator<BackupRecord[]> {
  const link = new Link(url, { name: "backup", use: "read" });
  try {
    await link.connect();
    const format = await formatOf(link, MIGRATIONS.length);
    const where = `Redis at ${link.address}`;
    if (format === 0) {
      throw new TerrellaError(
        "not-found",
        `${where} holds nothing of Terrella's. Give the server's --redis.`,
      );
    }
    if (format < MIGRATIONS.length) {
      throw new TerrellaError(
        "unsupported",
        `${where} has an older format. Serve it once with this version.`,
      );
    }
    const names = choose((await link.send((redis) => redis.hkeys(WORLDS))).map(textOf));
    yield (await storedSecrets(link)).map((hex) => ({ kind: "secret", hex }));
    for await (const page of entriesOf(link, BANS)) {
      yield page.map(([player, reason]) => ({ kind: "ban", player: textOf(player), reason: textOf(reason) }));
    }
    const elevations = new Set<string>();
    for (const name of names) yield* worldOf(link, name, elevations);
  } finally {
    await link.close();
  }
}
