import { matchMaker } from "@colyseus/core";
import { TerrellaError } from "../../shared/errors.ts";
import type { JoinResponse } from "../../shared/protocol/messages.ts";
import { Admission, type Caller } from "./admission.ts";
import type { Backplane } from "./backplane.ts";
import { Directory } from "./directory.ts";
import type { Load } from "./peers.ts";
import { PlanetRoom, type House } from "./planet-room.ts";
import type { Services } from "./services.ts";

const EXPIRY_EVERY_MS = 3600_000;
/** A world that nobody has changed is forgotten after this long without a visit. */
const WORLD_IDLE_MS = 30 * 24 * 3600_000;

const shuttingDown = () => new TerrellaError("closed", "The server is shutting down; join another, or wait.");

/** All the rooms of one server, and the way into them. */
export class Rooms implements House {
  readonly services: Services;
  readonly directory: Directory;
  readonly rooms = new Set<PlanetRoom>();
  draining = false;
  readonly #backplane: Backplane;
  readonly #admission: Admission;
  readonly #expiry: NodeJS.Timeout;

  constructor(services: Services, backplane: Backplane) {
    this.services = services;
    this.directory = new Directory(services.store, backplane.createRoom);
    this.#backplane = backplane;
    this.#admission = new Admission(services, this.directory, backplane);
    matchMaker.defineRoomType(backplane.roomName, roomClassOf(this));
    this.#expiry = setInterval(() => {
      services.store
        .expireWorlds(WORLD_IDLE_MS)
        .catch((err: unknown) => services.log.warn({ err }, "Expiry failed"));
    }, EXPIRY_EVERY_MS).unref();
  }

  get load(): Load {
    let players = 0;
    for (const { tenure } of this.rooms) players += tenure?.region?.roster.members.size ?? 0;
    return { players, rooms: this.rooms.size };
  }

  /** Rooms at this very address belong to a process that is gone, so their players need not wait for leases to end. */
  async start(): Promise<void> {
    const { store } = this.services;
    const { publicAddress } = matchMaker;
    const orphans = this.#backplane.alone ? [] : await store.leases();
    await Promise.all(
      orphans.filter((lease) => lease.publicAddress === publicAddress).map((lease) => store.release(lease)),
    );
    await this.#backplane.start();
  }

  async join(body: unknown, caller: Caller): Promise<JoinResponse> {
    if (this.draining) throw shuttingDown();
    return { ...(await this.#admission.join(body, caller)), peers: this.#backplane.peers() };
  }

  hasSeat(roomId: string, sessionId: string): boolean {
    const room = matchMaker.getLocalRoomById(roomId);
    return room instanceof PlanetRoom && this.rooms.has(room) && room.hasReservedSeat(sessionId);
  }

  /** Saves every player and gives up every lease. The clients then rejoin wherever they can. */
  async drain(): Promise<void> {
    this.draining = true;
    clearInterval(this.#expiry);
    await this.#backplane.retire();
    await Promise.all([...this.rooms].map((room) => room.close(shuttingDown())));
  }
}

function roomClassOf(house: House): new () => PlanetRoom {
  return class extends PlanetRoom {
    protected readonly house = house;
  };
}
