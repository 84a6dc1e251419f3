// Reads the keys of format 1, to upgrade them or to back them up as they are.

import { quote, TerrellaError } from "../../../shared/errors.ts";
import { BANS, type Kind, type LeaseRow, type Put, type Snapshot, type WorldRow } from "../backend.ts";
import type { EntityRecord } from "../records.ts";
import { banPut, entityPut } from "../rows.ts";
import { fromJson, textOf } from "../rules.ts";
import { PAGE_RECORDS } from "../snapshot.ts";
import { OLD_BANS, OLD_NAMES, worldKey } from "./keys.ts";
import type { Link } from "./link.ts";
import { loggedEdits, RedisReads } from "./reads.ts";
import { leaseOf, pairsOf } from "./records.ts";

/** For each kind, the end of the name of the hash that held it, and what one of its values means. */
export const OLD_KINDS = {
  player: {
    hash: ":data",
    putOf: (id, data) => ({ world: "", kind: "player", id, version: 1, dataVersion: 0, head: "{}", data }),
  },
  entity: {
    hash: ":entities",
    putOf: (id, text) => {
      const [version, cell, rest] = fromJson<[number, number, EntityRecord]>(text);
      return { ...entityPut({ world: "", kind: "entity", id }, { ...rest, cell }), version };
    },
  },
  ban: {
    hash: ":bans",
    putOf: (id, reason) => banPut({ player: textOf(id), reason: textOf(reason), atMs: 0 }),
  },
} satisfies Partial<Record<Kind, { hash: string; putOf: (id: string, value: string) => Put }>>;

/** Pages of a hash's fields and values. A field may come twice. */
export async function* entriesOf(link: Link, key: string): AsyncGenerator<[string, string][]> {
  let cursor = "0";
  do {
    const [next, flat] = await link.send((redis) => redis.hscan(key, cursor, "COUNT", PAGE_RECORDS / 2));
    if (flat.length > 0) yield pairsOf(flat);
    cursor = next;
  } while (cursor !== "0");
}

async function oldNames(link: Link): Promise<[name: string, epoch: string][]> {
  // Another server may have begun the upgrade, which leaves text there.
  const script = "return redis.call('TYPE', KEYS[1]).ok == 'hash' and redis.call('HGETALL', KEYS[1]) or {}";
  return pairsOf((await link.send((redis) => redis.eval(script, 1, OLD_NAMES))) as string[]);
}

export async function oldLeases(link: Link): Promise<LeaseRow[]> {
  const leases: LeaseRow[] = [];
  for (const [name, epoch] of await oldNames(link)) {
    const all = await link.send((redis) => redis.hgetall(`${worldKey(epoch)}:leases`));
    leases.push(...Object.entries(all).map(([region, text]) => leaseOf(name, Number(region), text)));
  }
  return leases;
}

/** Format 1 does not say what its writes replace, so this fails if a world is changed while it is read. */
export function snapshotFormat1(link: Link): Snapshot {
  const reads = new RedisReads(link);
  const unknown = { createdAtMs: Date.now(), minProtocol: 1, awaitsCreation: false };
  return {
    secrets: () => reads.secrets(),
    elevation: (hash) => reads.elevation(hash),
    close: () => link.close(),

    async worlds() {
      const worlds: WorldRow[] = [{ ...unknown, name: BANS, epoch: "", spec: "null", seq: 0, changed: true }];
      for (const [name, epoch] of await oldNames(link)) {
        const [spec, seq, changed] = await link.send((redis) =>
          redis.hmget(worldKey(epoch), "spec", "seq", "changed"),
        );
        if (spec) worlds.push({ ...unknown, name, epoch, spec, seq: Number(seq), changed: changed !== null });
      }
      return worlds;
    },

    async *rows({ epoch }, kind) {
      if (kind !== "player" && kind !== "entity" && kind !== "ban") return;
      const { hash, putOf } = OLD_KINDS[kind];
      const seen = new Set<string>();
      for await (const entries of entriesOf(link, kind === "ban" ? OLD_BANS : worldKey(epoch) + hash)) {
        const ids = entries.map(([id]) => id);
        const states =
          kind === "player"
            ? await link.send((redis) => redis.hmget(`${worldKey(epoch)}:states`, ...ids))
            : [];
        yield entries
          .map(([id, value], i) => ({ ...putOf(id, value), state: states[i] ?? undefined }))
          .filter(({ id }) => seen.size < seen.add(id).size)
          .map((put) => ({ ...put, version: put.version ?? 1, data: put.data! }));
      }
    },

    async *edits(world) {
      yield* loggedEdits(link, world);
      const [epoch, seq] = await link.send((redis) =>
        Promise.all([redis.hget(OLD_NAMES, world.name!), redis.hget(worldKey(world.epoch), "seq")]),
      );
      if (epoch === world.epoch && Number(seq) === world.seq) return;
      throw new TerrellaError(
        "conflict",
        `A server of an older Terrella changed the world ${quote(textOf(world.name!))} meanwhile. ` +
          "Stop the servers, or back up with their version of the command.",
      );
    },
  };
}
