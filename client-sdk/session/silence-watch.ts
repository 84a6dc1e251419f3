import { every, type Cancel, type Clock } from "../../shared/clock.ts";
import { Dropped, type RoomSocket } from "./room-socket.ts";

/** Silence is counted in checks, not by the clock, so that a stall on this side is not blamed on the server. */
const CHECK_EVERY_MS = 1000;
const USUAL_SILENT_CHECKS = 4;
const MAX_SILENT_CHECKS = 32;
/** After this many checks in a row that heard something, the usual limit is back. */
const RECOVERY_CHECKS = 10;

/**
 * Closes a socket on which nothing arrives. A browser cannot see that a long message is still arriving, so each
 * such close doubles the limit: a slow link then gets through on the next connection.
 */
export class SilenceWatch {
  readonly #clock: Clock;
  #limit = USUAL_SILENT_CHECKS;
  #cancel: Cancel | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  watch(socket: RoomSocket): void {
    let { bytesRead } = socket;
    let [silent, heard] = [0, 0];
    this.stop();
    this.#cancel = every(this.#clock, CHECK_EVERY_MS, () => {
      [silent, heard] = socket.bytesRead === bytesRead ? [silent + 1, 0] : [0, heard + 1];
      bytesRead = socket.bytesRead;
      if (heard === RECOVERY_CHECKS) this.#limit = USUAL_SILENT_CHECKS;
      if (silent < this.#limit) return;
      this.#limit = Math.min(2 * this.#limit, MAX_SILENT_CHECKS);
      socket.close(new Dropped("The server has gone silent."));
    });
  }

  stop(): void {
    this.#cancel?.();
  }
}
