import type { Clock } from "../../shared/clock.ts";
import { TerrellaError } from "../../shared/errors.ts";
import { Rate } from "../util/rate.ts";
import type { RoomServices } from "./needs.ts";

/** For each second, what any honest client stays far below. */
export const FLOOD_RATES = { frames: 200, chunks: 8000, buckets: 3000, scenery: 50 } as const;

type Allowance = keyof typeof FLOOD_RATES | "edits" | "messages";

/** What one connection may send in a second. Twice as much may come at once. */
export class Allowances {
  readonly #clock: Clock;
  readonly #perSecond: Readonly<Record<Allowance, number>>;
  /** Every frame is charged, so its rate is kept at hand. The others are made when they are first needed. */
  readonly #frames: Rate;
  readonly #rates: Partial<Record<Allowance, Rate>> = {};

  constructor({ clock, limits }: RoomServices) {
    const { editsPerSecond: edits, messagesPerSecond: messages } = limits;
    this.#clock = clock;
    this.#perSecond = { ...FLOOD_RATES, frames: FLOOD_RATES.frames + edits + messages, edits, messages };
    this.#frames = this.#newRate("frames");
  }

  charge(what: Allowance, amount = 1): void {
    const rate = what === "frames" ? this.#frames : (this.#rates[what] ??= this.#newRate(what));
    if (rate.take(amount)) return;
    throw new TerrellaError(
      "too-fast",
      `You are over the limit of ${this.#perSecond[what]} a second on ${what}; slow down.`,
    );
  }

  #newRate(what: Allowance): Rate {
    return new Rate(this.#perSecond[what], 2 * this.#perSecond[what], this.#clock);
  }
}
