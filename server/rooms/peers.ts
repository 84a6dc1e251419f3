import { matchMaker } from "@colyseus/core";
import type { Logger } from "pino";
import type { SteadyPresence } from "./redis-backplane.ts";
import { PRESENCE_PREFIX } from "./services.ts";

const PROCESSES = `${PRESENCE_PREFIX}:processes`;
const BEAT_MS = 1000;
/** A process whose beat has not changed for this long gets no rooms, and after the second is forgotten. */
const SILENT_MS = 2500;
const FORGOTTEN_MS = 60_000;
/** A room costs about as much as this many players, and is likely to get some. */
const ROOM_LOAD = 10;

export interface Load {
  readonly players: number;
  readonly rooms: number;
}

interface Beat extends Load {
  readonly count: number;
  readonly address: string;
  readonly regionDepth: number | null;
}

interface Peer {
  readonly beat: Beat;
  /** By this process's clock, so that machines need not agree on the time. */
  readonly heardAtMs: number;
  /** Rooms that this process has sent there since that beat. */
  sent: number;
}

export interface PeerOptions {
  readonly presence: SteadyPresence;
  readonly log: Logger;
  readonly regionDepth: number | undefined;
  readonly load: () => Load;
}

/** The other processes of a cluster, known by their heartbeats. */
export class Peers {
  readonly #options: PeerOptions;
  readonly #peers = new Map<string, Peer>();
  #timer: NodeJS.Timeout | undefined;
  #count = 0;

  constructor(options: PeerOptions) {
    this.#options = options;
  }

  /** The public addresses of the living. */
  get addresses(): string[] {
    return [matchMaker.publicAddress, ...this.#living().map(([, { beat }]) => beat.address)];
  }

  async start(): Promise<void> {
    this.#timer = setInterval(() => void this.#beat(), BEAT_MS);
    await this.#beat();
  }

  /** Brings what it knows up to date, if Redis answers. */
  async listen(): Promise<void> {
    const beats = await this.#options.presence.hgetall(PROCESSES).catch(() => undefined);
    if (!beats) return;
    for (const id of this.#peers.keys()) if (!Object.hasOwn(beats, id)) this.#peers.delete(id);
    for (const [id, text] of Object.entries(beats))
      if (id !== matchMaker.processId) this.#hear(id, JSON.parse(text) as Beat);
  }

  /** The id of the process with the least load; this one, if none has less. */
  async leastLoaded(): Promise<string> {
    await this.listen();
    let best: { id: string; load: number; peer?: Peer } = {
      id: matchMaker.processId,
      load: loadOf(this.#options.load()),
    };
    for (const [id, peer] of this.#living()) {
      const load = loadOf(peer.beat) + ROOM_LOAD * peer.sent;
      if (load < best.load) best = { id, load, peer };
    }
    if (best.peer) best.peer.sent++;
    return best.id;
  }

  /** Takes this process off the list. */
  async stop(): Promise<void> {
    clearInterval(this.#timer);
    await this.#options.presence.hdel(PROCESSES, matchMaker.processId);
  }

  #living(): [string, Peer][] {
    const nowMs = performance.now();
    return [...this.#peers].filter(([, { heardAtMs }]) => nowMs - heardAtMs < SILENT_MS);
  }

  async #beat(): Promise<void> {
    const { presence, regionDepth = null, load } = this.#options;
    const beat: Beat = { ...load(), count: ++this.#count, address: matchMaker.publicAddress, regionDepth };
    presence.probe();
    await presence.hset(PROCESSES, matchMaker.processId, JSON.stringify(beat));
    await this.listen();
  }

  #hear(id: string, beat: Beat): void {
    // That was this process, before it was restarted.
    if (beat.address === matchMaker.publicAddress) return this.#forget(id);
    const { log, regionDepth = null } = this.#options;
    const known = this.#peers.get(id);
    const nowMs = performance.now();
    if (!known && beat.regionDepth !== regionDepth) {
      log.warn(
        { peer: beat.address },
        "Another process has another --region-depth, so some players will not meet",
      );
    }
    if (known?.beat.count !== beat.count) this.#peers.set(id, { beat, heardAtMs: nowMs, sent: 0 });
    else if (nowMs - known.heardAtMs > FORGOTTEN_MS) this.#forget(id);
  }

  #forget(id: string): void {
    void this.#options.presence.hdel(PROCESSES, id);
    void matchMaker.stats.excludeProcess(id);
    void Promise.resolve(matchMaker.driver.cleanup?.(id)).catch(() => {});
  }
}

function loadOf({ players, rooms }: Load): number {
  return players + ROOM_LOAD * rooms;
}
