import { OpenFeed } from "../feed.ts";
import { noSuchWorld } from "../rules.ts";
import type { Store } from "../store.ts";
import { DatabaseThread } from "./thread.ts";
import type { Methods } from "./worker.ts";

/** How often to try a disk that was full, and to look for worlds that a restore has replaced. */
const WATCH_INTERVAL_MS = 1000;

interface Followed {
  readonly epoch: string;
  readonly feeds: Set<OpenFeed>;
}

/** Opens the store in a folder, which it keeps to itself until closed; without one, in memory. */
export async function openSqliteStore(folder: string | undefined): Promise<Store> {
  const thread = new DatabaseThread(folder);
  try {
    await thread.opened;
    await thread.call("releaseAll", []);
  } catch (error) {
    await thread.close();
    throw error;
  }

  const followed = new Map<string, Followed>();

  /** Breaks a world's feeds if it is no longer the world that they followed. */
  function checkEpoch(world: string, epoch: string | undefined): void {
    const known = followed.get(world);
    if (!known || known.epoch === epoch) return;
    followed.delete(world);
    for (const feed of known.feeds) feed.break();
  }

  const watch = setInterval(() => {
    // Whatever fails here is tried again at the next turn.
    if (!thread.writable) thread.call("probe", []).catch(() => {});
    for (const world of followed.keys()) {
      thread.call("worldRow", [world], (row) => checkEpoch(world, row?.epoch)).catch(() => {});
    }
  }, WATCH_INTERVAL_MS).unref();

  const forward =
    <Name extends keyof Methods>(method: Name) =>
    (...args: Parameters<Methods[Name]>) =>
      thread.call(method, args);

  return {
    get available() {
      return thread.writable;
    },
    secret: forward("secret"),
    secrets: forward("secrets"),
    addWorld: forward("addWorld"),
    world: forward("world"),
    worlds: forward("worlds"),
    countWorlds: forward("countWorlds"),
    expireWorlds: forward("expireWorlds"),
    addElevation: forward("addElevation"),
    elevation: forward("elevation"),
    acquire: forward("acquire"),
    holder: forward("holder"),
    leases: forward("leases"),
    release: forward("release"),
    checkpoint: forward("checkpoint"),
    player: forward("player"),
    claimPlayer: forward("claimPlayer"),
    committed: forward("committed"),
    buckets: forward("buckets"),
    edits: forward("edits"),
    editsBy: forward("editsBy"),
    entities: forward("entities"),
    entity: forward("entity"),
    setBan: forward("setBan"),
    banReason: forward("banReason"),

    commit: (lease, commit) =>
      thread.call("commit", [lease, commit], ({ seq, epoch, change }) => {
        checkEpoch(lease.world, epoch);
        if (change) for (const feed of followed.get(lease.world)?.feeds ?? []) feed.deliver(change);
        return { seq, repeated: !change };
      }),

    follow: (world, follower) =>
      thread.call("worldRow", [world], (row) => {
        checkEpoch(world, row?.epoch);
        if (!row) throw noSuchWorld(world);
        const known = followed.get(world) ?? { epoch: row.epoch, feeds: new Set() };
        const feed: OpenFeed = new OpenFeed(row.seq, follower, () => {
          known.feeds.delete(feed);
          if (known.feeds.size === 0 && followed.get(world) === known) followed.delete(world);
        });
        known.feeds.add(feed);
        followed.set(world, known);
        return feed;
      }),

    close() {
      clearInterval(watch);
      return thread.close();
    },
  };
}
