import { LRUCache } from "lru-cache";
import { hasCode, quote, TerrellaError } from "../../shared/errors.ts";
import type { Destination } from "../../shared/protocol/refusal.ts";
import type { Place } from "../../shared/sphere/coordinates.ts";
import type { PlayerMail } from "../game/context.ts";
import { MAX_QUEUED_BYTES } from "../replication/outbox.ts";
import type { AvatarState } from "../world/avatar.ts";
import { parsePlace } from "../world/places.ts";
import type { PlayerControl } from "../world/world.ts";
import type { Broadcasts } from "./broadcasts.ts";
import { GameMessage } from "./game-message.ts";
import type { Delivery, Letter, RoomCaller, RoomServices, Territory } from "./needs.ts";
import type { RoomPlayer } from "./player.ts";
import { WHOLE_PLANET } from "./regions.ts";

const MAX_REASON_LENGTH = 500;
const MAX_BATCH_BYTES = 256 * 1024;
/** What a letter is taken to weigh, beside its message. */
const LETTER_BYTES = 64;
/** A player is followed through this many rooms, and then counts as absent. */
const MAX_HOPS = 8;
const MAX_KNOWN_WHEREABOUTS = 10_000;
/** With these, the last letter of a batch has been refused, and those before it have arrived. */
const REFUSALS_OF_A_SEAT = ["conflict", "invalid", "not-found"] as const;

interface Waiting {
  /** One that is still being written keeps its place, and is left out if that fails. */
  readonly letter: Letter | Promise<Letter | undefined>;
  readonly bytes: number;
  /** Told whether the player was online, or why that is not known. */
  readonly settle?: ((outcome: Promise<boolean>) => void) | undefined;
}

interface Queue {
  readonly waiting: Waiting[];
  bytes: number;
  drained?: Promise<void>;
}

export interface MailOptions extends Pick<RoomServices, "store" | "monitor"> {
  readonly territory: Territory;
  readonly players: ReadonlyMap<string, RoomPlayer>;
  readonly broadcasts: Broadcasts;
  readonly rooms: RoomCaller;
}

/**
 * Takes what a room's game says and does to players to their mailboxes, here or in another room. For each player one
 * batch is under way at a time, and follows them from room to room, so nothing overtakes and nothing is doubled.
 */
export class Mail implements PlayerMail {
  /** The regions in which players were last heard of. */
  readonly whereabouts = new LRUCache<string, number>({
    maxSize: MAX_KNOWN_WHEREABOUTS,
    sizeCalculation: () => 1,
  });
  readonly #options: MailOptions;
  readonly #queues = new Map<string, Queue>();

  constructor(options: MailOptions) {
    this.#options = options;
  }

  send(playerId: string, type: string, payload: unknown): void {
    const message = GameMessage.of(type, payload);
    const player = this.#options.players.get(playerId);
    if (player?.reachable && !this.#queues.has(playerId)) player.send(message);
    else this.#post(playerId, { message: message.json });
  }

  /** Those with letters under way get it as one more, after them. */
  broadcast(type: string, payload: unknown): void {
    const busy = [...this.#queues.keys()];
    const { json } = this.#options.broadcasts.send(type, payload, busy);
    for (const playerId of busy) this.#post(playerId, { message: json });
  }

  control(playerId: string, control: PlayerControl): void {
    const player = this.#options.players.get(playerId);
    if (player?.reachable && !this.#queues.has(playerId)) player.control(control);
    else this.#post(playerId, { control });
  }

  async teleport(playerId: string, place: Place): Promise<void> {
    return this.#move(playerId, { teleport: parsePlace(place) });
  }

  mount(playerId: string, actorId: string, seat: number | null): Promise<void> {
    return this.#move(playerId, { mount: actorId, seat });
  }

  async travel(playerId: string, to: Promise<Destination>): Promise<void> {
    const letter = to.then((travel) => ({ travel })).catch(() => undefined);
    await Promise.all([to, this.#move(playerId, letter)]);
  }

  kick(playerId: string, reason: unknown): Promise<boolean> {
    const letter = { kick: String(reason).slice(0, MAX_REASON_LENGTH) };
    return new Promise((resolve) => this.#post(playerId, letter, resolve));
  }

  /** Resolves once a player's letters, or everyone's, are no longer under way. */
  async drained(playerId?: string): Promise<void> {
    if (playerId !== undefined) await this.#queues.get(playerId)?.drained;
    else await Promise.all(Array.from(this.#queues.values(), async ({ drained }) => drained));
  }

  async #move(playerId: string, letter: Waiting["letter"]): Promise<void> {
    if (await new Promise<boolean>((resolve) => this.#post(playerId, letter, resolve))) return;
    throw new TerrellaError(
      "not-found",
      `The player ${quote(playerId)} has left the world, and was not moved.`,
    );
  }

  #post(playerId: string, letter: Waiting["letter"], settle?: Waiting["settle"]): void {
    const bytes = LETTER_BYTES + ("message" in letter ? letter.message : JSON.stringify(letter)).length;
    const known = this.#queues.get(playerId);
    const queue = known ?? { waiting: [], bytes: 0 };
    if (queue.bytes + bytes > MAX_QUEUED_BYTES && !("kick" in letter)) {
      const full = () =>
        new TerrellaError("too-fast", `Too much is on its way to the player ${quote(playerId)}.`);
      return settle ? settle(Promise.reject(full())) : this.#options.monitor.drop("message");
    }
    queue.waiting.push({ letter, bytes, settle });
    queue.bytes += bytes;
    if (known) return;
    this.#queues.set(playerId, queue);
    queue.drained = this.#drain(playerId, queue);
  }

  async #drain(playerId: string, queue: Queue): Promise<void> {
    while (queue.waiting.length > 0) {
      let bytes = 0;
      const last = queue.waiting.findIndex((each) => (bytes += each.bytes) > MAX_BATCH_BYTES || each.settle);
      const batch = queue.waiting.splice(0, last < 0 ? Infinity : last + 1);
      const letters: Letter[] = [];
      for (const { letter } of batch) {
        const written = letter instanceof Promise ? await letter : letter;
        if (written) letters.push(written);
      }
      const outcome = this.#follow(playerId, letters);
      const delivered = await outcome.catch((error: unknown) => hasCode(error, ...REFUSALS_OF_A_SEAT));
      batch.at(-1)!.settle?.(outcome);
      queue.bytes -= bytes;
      const messages = letters.filter((letter) => "message" in letter).length;
      if (!delivered && messages > 0) this.#options.monitor.drop("message", messages);
    }
    this.#queues.delete(playerId);
  }

  /** Resolves with whether the player was online. */
  async #follow(playerId: string, letters: Letter[]): Promise<boolean> {
    const { territory, players, store } = this.#options;
    let region = (!players.get(playerId)?.avatar && this.whereabouts.get(playerId)) || territory.region;
    let askedStore = territory.region === WHOLE_PLANET;
    for (let hop = 0; hop < MAX_HOPS; hop++) {
      const delivery = await this.#deliver(region, playerId, letters);
      if (delivery === "delivered") {
        if (region !== territory.region) this.whereabouts.set(playerId, region);
        return true;
      }
      if (delivery !== "absent") region = delivery;
      else if (askedStore) return false;
      else {
        askedStore = true;
        const record = await store.player(territory.world, playerId);
        region = (record?.state as AvatarState | undefined)?.region ?? territory.region;
      }
    }
    return false;
  }

  async #deliver(region: number, playerId: string, letters: Letter[]): Promise<Delivery> {
    const { territory, players, rooms } = this.#options;
    if (region === territory.region) return players.get(playerId)?.deliver(letters) ?? "absent";
    try {
      return await rooms.call({ world: territory.world, region }, "deliver", playerId, letters);
    } catch (error) {
      if (hasCode(error, "fenced")) return "absent";
      throw error;
    }
  }
}
