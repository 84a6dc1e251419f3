import type { Monitor } from "../util/monitor.ts";
import type { GameMessage } from "./game-message.ts";

/** Past this the oldest go. It is half of what an outbox takes, so that all of them fit there. */
const MAX_HELD_BYTES = 8 * 1024 * 1024;

/** The messages for a player who has no socket at this moment, and will soon have one. */
export class HeldMessages {
  readonly #monitor: Pick<Monitor, "drop">;
  #messages: GameMessage[] = [];
  #bytes = 0;

  constructor(monitor: Pick<Monitor, "drop">) {
    this.#monitor = monitor;
  }

  add(message: GameMessage): void {
    this.#messages.push(message);
    this.#bytes += Buffer.byteLength(message.json);
    while (this.#bytes > MAX_HELD_BYTES) {
      this.#bytes -= Buffer.byteLength(this.#messages.shift()!.json);
      this.#monitor.drop("message");
    }
  }

  takeAll(): GameMessage[] {
    const messages = this.#messages;
    this.#messages = [];
    this.#bytes = 0;
    return messages;
  }

  /** Counts them as lost. */
  dropAll(): void {
    const { length } = this.takeAll();
    if (length > 0) this.#monitor.drop("message", length);
  }
}
