import { matchMaker } from "@colyseus/core";
import { hasCode, quote, TerrellaError } from "../../shared/errors.ts";
import type { Seat } from "../../shared/protocol/messages.ts";
import type { LeaseHolder, Store } from "../store/store.ts";
import { within } from "../world/deadline.ts";
import type { CallAnswer, RoomCalls } from "./calls.ts";
import type { Territory, Ticket } from "./services.ts";

/** A room in another process that is silent for this long is taken to be changing owner. */
const REMOTE_TIMEOUT_MS = 1500;
const CREATE_TIMEOUT_MS = 5000;

type Result<Name extends keyof RoomCalls> = Awaited<ReturnType<RoomCalls[Name]>>;

/** Makes an empty room, in whichever process should have it. */
export type CreateRoom = () => Promise<{ readonly roomId: string }>;

function changingOwner(): TerrellaError {
  return new TerrellaError("fenced", "The room is changing owner; try again in a moment.");
}

export async function callRoom<Name extends keyof RoomCalls>(
  roomId: string,
  name: Name,
  ...args: Parameters<RoomCalls[Name]>
): Promise<Result<Name>> {
  const call = matchMaker.remoteRoomCall<{ answer(): CallAnswer }>(
    roomId,
    "answer",
    [name, args],
    REMOTE_TIMEOUT_MS,
  );
  const answering = matchMaker.getLocalRoomById(roomId)
    ? call
    : within(REMOTE_TIMEOUT_MS, call, changingOwner);
  const answer: CallAnswer = await answering.catch(() => Promise.reject(changingOwner()));
  if ("refusal" in answer) throw new TerrellaError(answer.refusal.code, answer.refusal.message);
  return answer.value as Result<Name>;
}

/** Finds the one room of a territory, or opens it. The store's lease decides which room that is. */
export class Directory {
  readonly #store: Store;
  readonly #createRoom: CreateRoom;
  readonly #opening = new Map<string, Promise<LeaseHolder>>();

  constructor(store: Store, createRoom: CreateRoom) {
    this.#store = store;
    this.#createRoom = createRoom;
  }

  async reserve(territory: Territory, ticket: Ticket): Promise<Seat> {
    const { roomId } = (await this.#holderOf(territory)) ?? (await this.#open(territory));
    try {
      return await callRoom(roomId, "reserve", ticket);
    } catch (error) {
      // The room was closing, and may be gone by now.
      if (!hasCode(error, "fenced") || (await this.#holderOf(territory))?.roomId === roomId) throw error;
      return callRoom((await this.#open(territory)).roomId, "reserve", ticket);
    }
  }

  #holderOf({ world, region }: Territory): Promise<LeaseHolder | undefined> {
    return this.#store.holder(world, region);
  }

  #open(territory: Territory): Promise<LeaseHolder> {
    const key = `${territory.region}:${territory.world}`;
    let opening = this.#opening.get(key);
    if (!opening) {
      opening = this.#create(territory).finally(() => this.#opening.delete(key));
      this.#opening.set(key, opening);
    }
    return opening;
  }

  async #create(territory: Territory): Promise<LeaseHolder> {
    const { roomId } = await within(CREATE_TIMEOUT_MS, this.#createRoom(), changingOwner);
    await callRoom(roomId, "open", territory);
    const holder = await this.#holderOf(territory);
    if (holder) return holder;
    throw new TerrellaError(
      "fenced",
      `The world ${quote(territory.world)} did not open; try again in a moment.`,
    );
  }
}
