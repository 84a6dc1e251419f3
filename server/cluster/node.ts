import { every, type Cancel } from "../../shared/clock.ts";
import type { JoinResponse } from "../../shared/protocol/messages.ts";
import type { OpenSeats } from "../room/needs.ts";
import { Admission, type Caller } from "./admission.ts";
import { ProcessBus, type Backplane } from "./bus.ts";
import { Calls } from "./calls.ts";
import { Directory, type ProcessCalls } from "./directory.ts";
import { LocalRooms, shuttingDown } from "./local-rooms.ts";
import { Moderation } from "./moderation.ts";
import { OpenWorlds } from "./open-worlds.ts";
import { Peers } from "./peers.ts";
import { PlayerRecords } from "./player-records.ts";
import type { Services } from "./services.ts";
import { Timers } from "./timers.ts";
import { TravelKeys } from "./travel-keys.ts";
import { WorldAdmin } from "./world-admin.ts";

const EXPIRY_EVERY_MS = 3600_000;
/** A world that nobody has changed is forgotten after this long without a visit. */
const WORLD_IDLE_MS = 30 * 24 * 3600_000;

export interface NodeOptions {
  readonly services: Services;
  readonly openSeats: OpenSeats;
  /** None for a server that runs alone. */
  readonly backplane?: Backplane | undefined;
  /** With a backplane and an address of its own, a process shares new rooms out with its peers. */
  readonly publicAddress?: string | undefined;
}

/** One server's part in a cluster, perhaps of one: its rooms, and the way into everyone's. It knows no HTTP or socket. */
export class ClusterNode {
  readonly services: Services;
  readonly rooms: LocalRooms;
  readonly moderation: Moderation;
  readonly worlds: WorldAdmin;
  readonly players: PlayerRecords;
  readonly #openWorlds: OpenWorlds;
  readonly #timers: Timers;
  readonly #options: NodeOptions;
  readonly #calls: Calls<ProcessCalls>;
  readonly #peers: Peers | undefined;
  readonly #admission: Admission;
  readonly #stopExpiry: Cancel;

  constructor(options: NodeOptions) {
    const { services, openSeats, backplane, publicAddress } = options;
    const { clock, store, monitor, log, regionDepth } = services;
    const processId = crypto.randomUUID();
    const bus = new ProcessBus({ processId, backplane, monitor, log });
    const process = { processId, ...(publicAddress !== undefined && { publicAddress }) };
    const worlds = new OpenWorlds(services, bus);
    const travelKeys = new TravelKeys(services);
    const rooms: LocalRooms = new LocalRooms({
      services,
      process,
      bus,
      openSeats,
      worlds,
      otherWorlds: {
        ban: (...args) => this.moderation.ban(...args),
        destination: (...args) => travelKeys.issue(...args),
      },
      directory: () => directory,
    });
    const served: ProcessCalls = {
      open: (territory, opener) => rooms.open(territory, opener ?? undefined),
      room: (...args) => rooms.call(...args),
    };
    const calls = new Calls({ processId, bus, clock, monitor, served });
    const peers =
      backplane && publicAddress !== undefined
        ? new Peers({ processId, publicAddress, regionDepth, bus, clock, log, load: () => rooms.load })
        : undefined;
    const directory = new Directory({
      store,
      local: rooms,
      calls,
      candidates: () => peers?.byLoad() ?? [processId],
    });
    this.services = services;
    this.rooms = rooms;
    this.moderation = new Moderation({ store, directory, worlds, travelKeys });
    this.worlds = new WorldAdmin(services, worlds, this.moderation);
    this.players = new PlayerRecords(services, this.moderation);
    this.#openWorlds = worlds;
    this.#timers = new Timers(services, worlds);
    this.#options = options;
    this.#calls = calls;
    this.#peers = peers;
    this.#admission = new Admission(services, directory, travelKeys, backplane ? undefined : rooms.slots);
    this.#stopExpiry = every(clock, EXPIRY_EVERY_MS, () => {
      store.expireWorlds(WORLD_IDLE_MS).catch((err: unknown) => log.warn({ err }, "Expiry failed"));
    });
  }

  /** Why it cannot do its job now, in words that anyone may see; otherwise undefined. */
  get fault(): string | undefined {
    const { store } = this.services;
    const away = store.available ? undefined : "The store cannot be reached, or is full.";
    return store.fault ?? away ?? this.#options.backplane?.fault;
  }

  /** The public addresses that the cluster has, or has had. */
  get knownAddresses(): string[] {
    return this.#peers?.knownAddresses ?? [];
  }

  async start(): Promise<void> {
    const { store, catalogue, log } = this.services;
    await this.#calls.ready;
    for (const warning of await catalogue.changedSeeds()) log.warn(warning);
    await this.#peers?.greet();
    this.#timers.start();
    if (!this.#peers) return;
    // Rooms at this very address belong to a process that is gone, so their players need not wait for leases to end.
    const orphans = (await store.leases()).filter(
      ({ publicAddress }) => publicAddress === this.#options.publicAddress,
    );
    await Promise.all(orphans.map((lease) => store.release(lease)));
    await this.#peers.announce("serving");
  }

  async join(body: unknown, caller: Caller): Promise<JoinResponse> {
    if (this.rooms.draining) throw shuttingDown();
    return { ...(await this.#admission.join(body, caller)), peers: this.#peers?.addresses ?? [] };
  }

  /** Saves every player and gives up every lease. The store and the backplane stay open. */
  async close(): Promise<void> {
    this.#stopExpiry();
    await Promise.all([this.#peers?.announce("draining"), this.rooms.drain(), this.#timers.close()]);
    await this.#openWorlds.close();
    await this.#peers?.close();
    this.#calls.close();
  }
}
