import { GameMessage } from "./game-message.ts";
import { SEAT_MS, type Bus, type HandOver, type RoomServices, type Subscription } from "./needs.ts";
import type { RoomPlayer } from "./player.ts";

type Published = [origin: string, seq: number, json: string, except: string[], id: number | undefined];

export interface BroadcastOptions extends Pick<RoomServices, "clock" | "monitor"> {
  readonly roomId: string;
  readonly players: ReadonlyMap<string, RoomPlayer>;
  readonly bus: Bus;
  readonly epoch: string;
  /** Whether the world has no other room to tell. */
  readonly alone: boolean;
}

const topicOf = (epoch: string) => `${epoch}:all`;
const randomFirstId = () => Math.floor(Math.random() * 2 ** 52);

/** Broadcasts to a world's rooms from outside them. */
export function broadcaster(bus: Bus, epoch: string): (type: string, payload: unknown) => void {
  const origin = crypto.randomUUID();
  const firstId = randomFirstId();
  let seq = 0;
  return (type, payload) => {
    const { json } = GameMessage.of(type, payload);
    bus.publish(topicOf(epoch), [origin, ++seq, json, [], firstId + seq] satisfies Published);
  };
}

/** Messages for every player of a world. Each room numbers its own, so that a player who crosses gets each once. */
export class Broadcasts {
  readonly #options: BroadcastOptions;
  readonly #subscription: Subscription;
  /** The last broadcast of each room. */
  readonly #last = new Map<string, { seq: number; atMs: number }>();
  readonly #firstId = randomFirstId();
  #seq = 0;

  constructor(options: BroadcastOptions) {
    const { bus, epoch, roomId } = options;
    this.#options = options;
    this.#subscription = bus.subscribe(topicOf(epoch), ([origin, seq, json, except, id]: Published) => {
      if (origin !== roomId) this.#deliver(new GameMessage(json, { origin, seq, id }), except);
    });
  }

  get ready(): Promise<void> {
    return this.#subscription.ready;
  }

  /** Sends a message to all but some, and returns it. */
  send(type: string, payload: unknown, except: string[]): GameMessage {
    const { bus, epoch, alone, roomId } = this.#options;
    const id = alone ? undefined : this.#firstId + this.#seq;
    const message = GameMessage.of(type, payload, { origin: roomId, seq: this.#seq + 1, id });
    const published: Published = [roomId, ++this.#seq, message.json, except, id];
    if (!alone) bus.publish(topicOf(epoch), published);
    this.#deliver(message, except);
    return message;
  }

  /** What a player here has been sent of late, given what they had been when they came. */
  heard(before: ReadonlyMap<string, number> | undefined): HandOver["heard"] {
    const heard = new Map(before);
    for (const [origin, { seq }] of this.#last) heard.set(origin, Math.max(seq, heard.get(origin) ?? 0));
    return [...heard];
  }

  /** Forgets the rooms that have been silent for longer than any crossing takes. */
  sweep(): void {
    const nowMs = this.#options.clock.nowMs();
    for (const [origin, { atMs }] of this.#last) if (nowMs - atMs > 4 * SEAT_MS) this.#last.delete(origin);
  }

  close(): void {
    this.#subscription.close();
  }

  #deliver(message: GameMessage, except: string[]): void {
    const { clock, monitor, players } = this.#options;
    const { origin, seq } = message.broadcast!;
    const missed = seq - 1 - (this.#last.get(origin)?.seq ?? seq);
    if (missed > 0) monitor.drop("broadcast", missed);
    this.#last.set(origin, { seq, atMs: clock.nowMs() });
    const skipped = except.length > 0 ? new Set(except) : undefined;
    for (const player of players.values()) if (!skipped?.has(player.id)) player.send(message);
  }
}
