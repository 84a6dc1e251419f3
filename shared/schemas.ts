import { z } from "zod";

/** A number within a range. Every refusal of it names the range and the unit. */
export function between(least: number, most: number, unit: string) {
  const advice = `give ${unit}, from ${least} to ${most}`;
  return z.number(advice).min(least, advice).max(most, advice);
}
