import { LRUCache } from "lru-cache";
import type { Logger } from "pino";
import { every, sleep, type Cancel, type Clock } from "../../shared/clock.ts";
import { quote, TerrellaError } from "../../shared/errors.ts";
import type { Subscription } from "../room/needs.ts";
import type { ProcessBus } from "./bus.ts";

const TOPIC = "peers";
const BEAT_MS = 1000;
/** A process that has been silent for this long is forgotten. */
const SILENT_MS = 2500;
/** A process that starts waits this long at most to hear from those that are listening. */
const GREETING_MS = 1500;
const GREETING_STEP_MS = 10;
/** A room costs about as much as this many players, and is likely to get some. */
const ROOM_LOAD = 10;
/** Past this, the address that was heard longest ago is forgotten. */
const MAX_KNOWN_ADDRESSES = 1000;

export interface Load {
  readonly players: number;
  readonly rooms: number;
}

/** Only a process that is `serving` is given rooms. One that is `gone` has beaten for the last time. */
type Phase = "starting" | "serving" | "draining" | "gone";

interface Beat extends Load {
  readonly id: string;
  readonly phase: Phase;
  readonly address: string;
  readonly regionDepth: number | undefined;
}

interface Peer extends Beat {
  /** By this process's clock, so that machines need not agree on the time. */
  readonly heardAtMs: number;
}

export interface PeerOptions {
  readonly processId: string;
  readonly publicAddress: string;
  readonly regionDepth: number | undefined;
  readonly bus: ProcessBus;
  readonly clock: Clock;
  readonly log: Logger;
  readonly load: () => Load;
}

/** The other processes of a cluster, known by their heartbeats. */
export class Peers {
  readonly #options: PeerOptions;
  readonly #peers = new Map<string, Peer>();
  readonly #knownAddresses = new LRUCache<string, true>({ max: MAX_KNOWN_ADDRESSES });
  readonly #subscription: Subscription;
  readonly #stopBeats: Cancel;
  #phase: Phase = "starting";

  constructor(options: PeerOptions) {
    this.#options = options;
    this.#subscription = options.bus.subscribe(TOPIC, (beat: Beat) => this.#hear(beat));
    this.#stopBeats = every(options.clock, BEAT_MS, () => void this.#beat());
  }

  /** The public addresses of those that take players. */
  get addresses(): string[] {
    return [this.#options.publicAddress, ...this.#serving().map(({ address }) => address)];
  }

  /** Also those of processes that have gone: a page that one of them served may still be open. */
  get knownAddresses(): string[] {
    return [this.#options.publicAddress, ...this.#knownAddresses.keys()];
  }

  /** Learns who is there, and refuses to go on if one of them has this process's address. */
  async greet(): Promise<void> {
    const { clock, publicAddress } = this.#options;
    await this.#subscription.ready;
    const listening = await this.#beat();
    for (
      let waitedMs = 0;
      this.#peers.size < listening && waitedMs < GREETING_MS;
      waitedMs += GREETING_STEP_MS
    ) {
      await sleep(clock, GREETING_STEP_MS);
    }
    if (![...this.#peers.values()].some(({ address }) => address === publicAddress)) return;
    throw new TerrellaError(
      "conflict",
      `Another running server has the public address ${quote(publicAddress)}. Clients must reach each process ` +
        "at an address of its own: give this one another --public-address, or stop the other first.",
    );
  }

  async announce(phase: Phase): Promise<void> {
    this.#phase = phase;
    await this.#beat();
  }

  /** The ids of the processes that could take a new room, the least loaded first. This one wins a tie. */
  byLoad(): string[] {
    const { processId: id, load } = this.#options;
    const all = [{ id, ...load() }, ...this.#serving()].sort((a, b) => loadOf(a) - loadOf(b));
    // It counts as having the room until its next beat says so, so that a burst of rooms is spread out.
    const first = this.#peers.get(all[0]!.id);
    if (first) this.#peers.set(first.id, { ...first, rooms: first.rooms + 1 });
    return all.map((each) => each.id);
  }

  async close(): Promise<void> {
    this.#stopBeats();
    this.#subscription.close();
    await this.announce("gone");
  }

  #serving(): Peer[] {
    const nowMs = this.#options.clock.nowMs();
    for (const { id, heardAtMs } of this.#peers.values())
      if (nowMs - heardAtMs > SILENT_MS) this.#peers.delete(id);
    return [...this.#peers.values()].filter(({ phase }) => phase === "serving");
  }

  /** Resolves with the number of others that were listening. */
  #beat(): Promise<number> {
    const { processId: id, publicAddress: address, regionDepth, load, bus } = this.#options;
    const beat: Beat = { ...load(), id, phase: this.#phase, address, regionDepth };
    return bus.sendToOthers(TOPIC, beat).catch(() => 0);
  }

  #hear(beat: Beat): void {
    const { log, regionDepth, clock } = this.#options;
    if (beat.phase === "gone") return void this.#peers.delete(beat.id);
    this.#knownAddresses.set(beat.address, true);
    const known = this.#peers.has(beat.id);
    this.#peers.set(beat.id, { ...beat, heardAtMs: clock.nowMs() });
    if (known) return;
    if (beat.phase === "starting") void this.#beat();
    if (beat.regionDepth !== regionDepth) {
      log.warn(
        { peer: beat.address },
        "Another process has another --region-depth, so some players will not meet",
      );
    }
  }
}

function loadOf({ players, rooms }: Load): number {
  return players + ROOM_LOAD * rooms;
}
