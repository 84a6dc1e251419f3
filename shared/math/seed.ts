import { quote, TerrellaError } from "../errors.ts";
import { contentHash, toUnit } from "./hash.ts";

export type SeedInput = string | number | bigint;

export const MAX_SEED_LENGTH = 256;

/** The one spelling of a seed, or of a world's name, which follows the same rules. */
export function normaliseSeed(input: unknown, what = "seed"): string {
  if (typeof input === "number" && !(Math.abs(input) <= Number.MAX_SAFE_INTEGER)) {
    throw new TerrellaError(
      "invalid",
      `The ${what} ${input} cannot be held exactly as a number; pass it as text.`,
    );
  }
  if (typeof input !== "string" && typeof input !== "number" && typeof input !== "bigint") {
    throw new TerrellaError("invalid", `The ${what} must be text or a number, not ${quote(input)}.`);
  }
  const text = String(input).trim().normalize("NFC");
  if (text === "") {
    throw new TerrellaError(
      "invalid",
      `The ${what} is empty; give 1 to ${MAX_SEED_LENGTH} characters, such as "gaia".`,
    );
  }
  if (text.length > 2 * MAX_SEED_LENGTH || Array.from(text).length > MAX_SEED_LENGTH) {
    throw new TerrellaError(
      "invalid",
      `The ${what} ${quote(text)} is over ${MAX_SEED_LENGTH} characters; shorten it.`,
    );
  }
  // Half of a surrogate pair has no UTF-8 form, so it could be neither hashed nor stored faithfully.
  if (/\p{Surrogate}/u.test(text)) {
    throw new TerrellaError("invalid", `The ${what} ${quote(text)} is not well-formed Unicode.`);
  }
  return text;
}

/** A stream of random numbers (sfc32) from 128 bits of a seed's hash. Each purpose gets its own stream. */
export class Random {
  readonly #state = new Int32Array(4);

  constructor(seed: string, purpose: string) {
    const hash = contentHash(`${purpose}\n${seed}`);
    for (let i = 0; i < 4; i++) this.#state[i] = Number.parseInt(hash.slice(8 * i, 8 * i + 8), 16);
  }

  /** 32 random bits, signed. */
  word(): number {
    const state = this.#state;
    const b = state[1]!;
    const c = state[2]!;
    const result = (state[0]! + b + state[3]!++) | 0;
    state[0] = b ^ (b >>> 9);
    state[1] = c + (c << 3);
    state[2] = ((c << 21) | (c >>> 11)) + result;
    return result;
  }

  /** A number in [0, 1). */
  unit(): number {
    return toUnit(this.word());
  }

  between(low: number, high: number): number {
    return low + (high - low) * this.unit();
  }
}
