import { LRUCache } from "lru-cache";
import { hasCode, quote, TerrellaError } from "../../shared/errors.ts";
import type { Seat } from "../../shared/protocol/messages.ts";
import type { RoomCaller, RoomCalls, SeatFinder, Territory, Ticket } from "../room/needs.ts";
import type { LeaseHolder, Store } from "../store/store.ts";
import { shareWork } from "../util/shared-work.ts";
import { changingOwner, type Calls } from "./calls.ts";
import { keyOf, type LocalRooms } from "./local-rooms.ts";

const MAX_KNOWN_HOLDERS = 4096;

/** What one process may ask of another. */
export type ProcessCalls = {
  open(territory: Territory, opener: string | null): Promise<LeaseHolder | undefined>;
  room(territory: Territory, roomId: string, name: keyof RoomCalls, args: unknown[]): Promise<unknown>;
};

type Result<Name extends keyof RoomCalls> = Awaited<ReturnType<RoomCalls[Name]>>;

export interface DirectoryOptions {
  readonly store: Store;
  readonly local: LocalRooms;
  readonly calls: Calls<ProcessCalls>;
  /** The processes that could take a new room, the best first. */
  readonly candidates: () => string[];
}

/** Finds the one room of a territory, or opens it. The store's lease decides which room that is. */
export class Directory implements SeatFinder, RoomCaller {
  readonly #options: DirectoryOptions;
  /** Who answered last for a territory, so that a stream of calls costs no reads. */
  readonly #holders = new LRUCache<string, LeaseHolder>({ max: MAX_KNOWN_HOLDERS });
  readonly #opening = new Map<string, Promise<LeaseHolder>>();

  constructor(options: DirectoryOptions) {
    this.#options = options;
  }

  /** `opener` is the address whose share of worlds a new room counts against. */
  async reserve(territory: Territory, ticket: Ticket, opener?: string): Promise<Seat> {
    const reserveIn = (holder: LeaseHolder) =>
      this.callHolder(territory, holder, "reserve", ticket).catch((error: unknown) => {
        throw hasCode(error, "timeout") ? changingOwner() : error;
      });
    const holder = (await this.#holderOf(territory)) ?? (await this.#open(territory, opener));
    try {
      return await reserveIn(holder);
    } catch (error) {
      // The room was closing, and may be gone by now.
      if (!hasCode(error, "fenced") || (await this.#holderOf(territory))?.roomId === holder.roomId)
        throw error;
      return reserveIn(await this.#open(territory, opener));
    }
  }

  async call<Name extends keyof RoomCalls>(
    territory: Territory,
    name: Name,
    ...args: Parameters<RoomCalls[Name]>
  ): Promise<Result<Name>> {
    const key = keyOf(territory);
    const known = this.#options.local.holderOf(territory) ?? this.#holders.get(key);
    const holder = known ?? (await this.#holderOf(territory));
    if (!holder) throw changingOwner();
    try {
      const result = await this.callHolder(territory, holder, name, ...args);
      this.#holders.set(key, holder);
      return result;
    } catch (error) {
      const stale = this.#holders.delete(key) && known !== undefined && hasCode(error, "fenced");
      if (stale) return this.call(territory, name, ...args);
      throw error;
    }
  }

  callHolder<Name extends keyof RoomCalls>(
    { world, region }: Territory,
    { processId, roomId }: LeaseHolder,
    name: Name,
    ...args: Parameters<RoomCalls[Name]>
  ): Promise<Result<Name>> {
    return this.#options.calls.call(processId, "room", { world, region }, roomId, name, args) as Promise<
      Result<Name>
    >;
  }

  /** A room that runs here comes first: its lease may have run out only because the store was away. */
  async #holderOf(territory: Territory): Promise<LeaseHolder | undefined> {
    const { local, store } = this.#options;
    return local.holderOf(territory) ?? store.holder(territory.world, territory.region);
  }

  #open(territory: Territory, opener: string | undefined): Promise<LeaseHolder> {
    return shareWork(this.#opening, keyOf(territory), () => this.#place(territory, opener));
  }

  /** Tries one process after another, while they are full or fail to answer. */
  async #place(territory: Territory, opener: string | undefined): Promise<LeaseHolder> {
    const { calls, candidates } = this.#options;
    let refusal: unknown;
    for (const processId of candidates()) {
      try {
        const holder =
          (await calls.call(processId, "open", territory, opener ?? null)) ??
          (await this.#holderOf(territory));
        if (holder) return holder;
      } catch (error) {
        if (!hasCode(error, "full", "closed", "fenced", "timeout", "unavailable")) throw error;
        if (!hasCode(error, "timeout") && !hasCode(refusal, "full")) refusal = error;
      }
    }
    throw (
      refusal ??
      new TerrellaError("fenced", `The world ${quote(territory.world)} did not open; try again in a moment.`)
    );
  }
}
