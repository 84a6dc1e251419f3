import { TerrellaError } from "../../shared/errors.ts";
import { Rate } from "../util/rate.ts";
import type { RoomServices } from "./needs.ts";

/** For each second, what any honest client stays far below. */
export const FLOOD_RATES = { frames: 200, chunks: 8000, buckets: 3000, scenery: 50 } as const;

type Allowance = keyof typeof FLOOD_RATES | "edits" | "messages";

/** What one connection may send in a second. Twice as much may come at once. */
export class Allowances {
  readonly #rates: Readonly<Record<Allowance, Rate>>;

  constructor({ clock, limits: { editsPerSecond, messagesPerSecond } }: RoomServices) {
    const rateOf = (perSecond: number) => new Rate(perSecond, 2 * perSecond, clock);
    this.#rates = {
      frames: rateOf(FLOOD_RATES.frames + editsPerSecond + messagesPerSecond),
      chunks: rateOf(FLOOD_RATES.chunks),
      buckets: rateOf(FLOOD_RATES.buckets),
      scenery: rateOf(FLOOD_RATES.scenery),
      edits: rateOf(editsPerSecond),
      messages: rateOf(messagesPerSecond),
    };
  }

  charge(what: Allowance, amount = 1): void {
    const rate = this.#rates[what];
    if (rate.take(amount)) return;
    throw new TerrellaError(
      "too-fast",
      `You are over the limit of ${rate.perSecond} a second on ${what}; slow down.`,
    );
  }
}
