// From a store's rows to a backup's records.

import type { Spec } from "../../../shared/generators/generator.ts";
import { ACCOUNTS, BANS, SHARED_WORLDS } from "../backend.ts";
import type { Kind, LoggedEditRow, Row, Snapshot, WorldRow } from "../backend.ts";
import { banOf, dataOf, entityOf, timerOf } from "../rows.ts";
import { fromJson, textOf } from "../rules.ts";
import type { BackupRecord, ChooseWorlds, Pages } from "./records.ts";

const RECORD_OF: Record<Kind, (row: Row & { state?: string }) => BackupRecord> = {
  ban: (row) => ({ kind: "ban", ...banOf(row) }),
  account: (row) => ({ kind: "account", ...dataOf(row) }),
  player: (row) => ({ kind: "player", ...dataOf(row), state: fromJson(row.state!) }),
  entity: (row) => ({ kind: "entity", ...entityOf(row) }),
  timer: (row) => ({ kind: "timer", ...timerOf(row) }),
  receipt: ({ id, version, data }) => ({
    kind: "receipt",
    id: textOf(id),
    seq: version,
    untilMs: fromJson(data),
  }),
  ground: ({ id, dataVersion, data }) => ({
    kind: "ground",
    bucket: Number(id),
    seq: dataVersion,
    base64: fromJson(data),
  }),
};

const WORLD_KINDS = ["player", "entity", "timer", "receipt", "ground"] as const;

function editOf({ seq, id, shape, author, buckets }: LoggedEditRow): BackupRecord {
  return {
    kind: "edit",
    seq,
    id: id && textOf(id),
    shape: fromJson(shape),
    author: author && textOf(author),
    buckets: buckets.map(([bucket, area]) => ({ bucket, area })),
  };
}

/** Without `choose`, it is of the whole store, with the accounts. */
export async function* dump(snapshot: Snapshot, choose: ChooseWorlds | undefined): Pages {
  async function* recordsOf(world: WorldRow | undefined, kind: Kind): Pages {
    if (world) for await (const rows of snapshot.rows(world, kind)) yield rows.map(RECORD_OF[kind]);
  }

  const all = await snapshot.worlds();
  const shared = (name: string) => all.find((world) => world.name === name);
  const byName = new Map(
    all.filter(({ name }) => !SHARED_WORLDS.includes(name!)).map((world) => [textOf(world.name!), world]),
  );
  const names = choose?.([...byName.keys()]) ?? byName.keys();

  yield (await snapshot.secrets()).map((hex) => ({ kind: "secret", hex }));
  yield* recordsOf(shared(BANS), "ban");
  if (!choose) {
    yield [{ kind: "accounts" }];
    yield* recordsOf(shared(ACCOUNTS), "account");
  }
  const elevations = new Set<string>();
  for (const name of names) {
    const world = byName.get(name)!;
    const spec = fromJson<Spec>(world.spec);
    const hash = spec.elevation;
    if (hash && !elevations.has(hash)) {
      elevations.add(hash);
      const bytes = await snapshot.elevation(hash);
      if (bytes) yield [{ kind: "elevation", hash, bytes }];
    }
    yield [{ ...world, kind: "world", name, spec }];
    for (const kind of WORLD_KINDS) yield* recordsOf(world, kind);
    for await (const edits of snapshot.edits(world)) yield edits.map(editOf);
  }
}
