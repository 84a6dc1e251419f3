import { quote, TerrellaError } from "../../shared/errors.ts";
import { LEASE_MS } from "../room/context.ts";
import type { RoomCalls, Territory } from "../room/needs.ts";
import { Room, type RoomOptions } from "../room/room.ts";
import { ChangeRouter } from "../store/change-router.ts";
import { noSuchWorld } from "../store/rules.ts";
import type { LeaseHolder } from "../store/store.ts";
import { shareWork } from "../util/shared-work.ts";
import type { OpenWorlds } from "./open-worlds.ts";
import type { Load } from "./peers.ts";
import type { Services } from "./services.ts";
import { WorldSlots } from "./world-slots.ts";

const ROOM_CALLS: readonly (keyof RoomCalls)[] = [
  "reserve",
  "adopt",
  "deliver",
  "list",
  "kick",
  "settle",
  "adoptActors",
  "deliverToActor",
];

export interface LocalRoomOptions extends Pick<RoomOptions, "bus" | "openSeats" | "otherWorlds"> {
  readonly services: Services;
  readonly worlds: OpenWorlds;
  /** What the leases of these rooms say of this process. */
  readonly process: Omit<LeaseHolder, "roomId">;
  readonly directory: () => RoomOptions["directory"];
}

export const shuttingDown = () =>
  new TerrellaError("closed", "The server is shutting down; join another, or wait.");

export function keyOf({ world, region }: Territory): string {
  return `${region}:${world}`;
}

/** The rooms that run in this process. */
export class LocalRooms {
  readonly slots: WorldSlots;
  readonly #options: LocalRoomOptions;
  readonly #changes: ChangeRouter;
  /** By territory. */
  readonly #rooms = new Map<string, Room>();
  readonly #opening = new Map<string, Promise<LeaseHolder | undefined>>();
  #draining = false;

  constructor(options: LocalRoomOptions) {
    const { store, limits, catalogue } = options.services;
    this.#options = options;
    this.#changes = new ChangeRouter(store);
    this.slots = new WorldSlots(limits, (world) => catalogue.isConfigured(world));
  }

  get draining(): boolean {
    return this.#draining;
  }

  get load(): Load {
    let players = 0;
    for (const room of this.#rooms.values()) players += room.avatars;
    return { players, rooms: new Set([...this.#rooms.keys(), ...this.#opening.keys()]).size };
  }

  /** The room that runs a territory here, whatever has become of its lease meanwhile. */
  holderOf(territory: Territory): LeaseHolder | undefined {
    const room = this.#rooms.get(keyOf(territory));
    return room && !room.closing ? { ...this.#options.process, roomId: room.id } : undefined;
  }

  /** Opens a territory's room here, unless another has its lease. */
  open(territory: Territory, opener: string | undefined): Promise<LeaseHolder | undefined> {
    return shareWork(this.#opening, keyOf(territory), () => this.#open(territory, opener));
  }

  async call(territory: Territory, roomId: string, name: keyof RoomCalls, args: unknown[]): Promise<unknown> {
    // The lease is stored a moment before its room is here.
    if (!this.#rooms.has(keyOf(territory))) await this.#opening.get(keyOf(territory))?.catch(() => {});
    const room = this.#rooms.get(keyOf(territory));
    if (room?.id !== roomId) throw new TerrellaError("fenced", "The room has closed; try again in a moment.");
    if (!ROOM_CALLS.includes(name))
      throw new TerrellaError("unsupported", `A room has no call ${quote(name)}.`);
    return (room[name] as (...args: unknown[]) => Promise<unknown>)(...args);
  }

  /** Saves every player and gives up every lease. The clients then rejoin wherever they can. */
  async drain(): Promise<void> {
    this.#draining = true;
    await Promise.all(Array.from(this.#rooms.values(), (room) => room.close(shuttingDown())));
  }

  /** The planet is prepared before the lease is taken, so a lease always has a room that can be entered. */
  async #open(territory: Territory, opener: string | undefined): Promise<LeaseHolder | undefined> {
    const { services, process, bus, directory, openSeats, otherWorlds, worlds } = this.#options;
    const { store, catalogue, log } = services;
    const { world, region } = territory;
    const key = keyOf(territory);
    if (this.#rooms.has(key)) return this.holderOf(territory);
    if (this.#draining) throw shuttingDown();
    const releaseSlot = this.slots.take(world, opener);
    const undo: (() => unknown)[] = [releaseSlot];
    try {
      const found = await store.world(world);
      if (!found) throw noSuchWorld(world);
      const planet = await catalogue.openPlanet(found.spec);
      undo.push(() => planet.release());
      await worlds.create(found);
      const id = crypto.randomUUID();
      const lease = await store.acquire(world, region, { ...process, roomId: id }, LEASE_MS);
      if (!lease) return undefined;
      undo.push(() => store.release(lease).catch(() => {}));
      // It may have been restored or reset while its planet was being prepared.
      const stored = await store.world(world);
      if (stored?.epoch !== found.epoch) return undefined;

      const onClosed = (): void => {
        this.#rooms.delete(key);
        releaseSlot();
      };
      const parts = { id, services, stored, lease, planet, bus, openSeats, otherWorlds, onClosed };
      const room = await Room.open({
        ...parts,
        movement: catalogue.movementOf(world),
        changes: this.#changes,
        directory: directory(),
      });
      undo.length = 0;
      this.#rooms.set(key, room);
      log.debug({ world, region }, "Room opened");
      if (this.draining) await room.close(shuttingDown());
      return this.holderOf(territory);
    } finally {
      for (const step of undo.reverse()) await step();
    }
  }
}
