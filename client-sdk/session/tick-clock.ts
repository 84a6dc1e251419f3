import { clamp } from "../../shared/math/exact.ts";
import { TICK_MS } from "../../shared/movement/body.ts";

/** What is shown is never further behind the last frame than this. */
export const MAX_DELAY_TICKS = 15;
/** Things are shown in the past by the gap between frames, this margin, and three times the jitter in their arrival. */
const MARGIN_TICKS = 0.5;
const MAX_JITTER_MS = 140;
/** A change in that delay is spread over about this many ticks. */
const CATCH_UP_TICKS = 10;
/** A frame this late starts the estimate afresh, and so does one this early, as in the burst after a silence. */
const RESET_LATE_MS = 1000;
const RESET_EARLY_MS = 300;

/**
 * Which of the server's ticks to show now, for everything that is interpolated. It runs evenly, a little behind
 * frames that arrive unevenly or skip ticks, and never backward. Its ticks are the room's plus a shift, because
 * each room of the first release counts from its own start.
 */
export class TickClock {
  /** The tick of the last frame. */
  latest = 0;
  #shift = 0;
  /** Until a room's first frame. */
  #newRoom = true;
  /** When the frame of tick 0 would have come. */
  #originMs = -Infinity;
  #jitterMs = 0;
  #gapTicks = 1;
  /** What was shown when the last frame came, and the pace since, as a share of the server's. */
  #shown = -MARGIN_TICKS;
  #atMs: number | undefined;
  #pace = 1;

  /** The next frame is another room's. */
  changeRoom(): void {
    this.#newRoom = true;
  }

  /** Takes in a frame's tick, as its room numbers it. */
  arrive(roomTick: number, nowMs: number): void {
    const shown = this.shownAt(nowMs);
    const due = this.#atMs === undefined ? 0 : Math.round((nowMs - this.#originMs) / TICK_MS);
    if (this.#newRoom || roomTick + this.#shift <= this.latest)
      this.#shift = Math.max(due, this.latest + 1) - roomTick;
    else this.#gapTicks += (Math.min(roomTick + this.#shift - this.latest, 10) - this.#gapTicks) / 20;
    this.latest = roomTick + this.#shift;
    this.#newRoom = false;

    const lateMs = nowMs - this.#originMs - this.latest * TICK_MS;
    if (lateMs > RESET_LATE_MS || lateMs < -RESET_EARLY_MS) this.#originMs = nowMs - this.latest * TICK_MS;
    else {
      this.#originMs += lateMs / 20;
      this.#jitterMs += (Math.min(Math.abs(lateMs), MAX_JITTER_MS) - this.#jitterMs) / 40;
    }
    const wanted = (nowMs - this.#originMs - 3 * this.#jitterMs) / TICK_MS - this.#gapTicks - MARGIN_TICKS;
    this.#shown = Math.max(shown, this.latest - MAX_DELAY_TICKS);
    this.#atMs = nowMs;
    this.#pace = clamp(1 + (wanted - this.#shown) / Math.max(CATCH_UP_TICKS, 2 * this.#gapTicks), 0.5, 1.5);
  }

  /** One of its ticks, as the room numbers it. Undefined before any frame. */
  toRoom(tick: number): number | undefined {
    return this.#atMs === undefined ? undefined : tick - this.#shift;
  }

  /** With a fraction. */
  shownAt(nowMs: number): number {
    const sinceMs = Math.max(nowMs - (this.#atMs ?? nowMs), 0);
    return Math.min(this.#shown + (this.#pace * sinceMs) / TICK_MS, this.latest);
  }
}
