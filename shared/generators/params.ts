import { z } from "zod";

// Parameters that mean the same in several generators.

export const share = (fallback: number) =>
  z.number("give a number from 0 to 1").min(0).max(1).default(fallback);

/** Multiplies every height. */
export const heightScale = z.number("give a factor from 0.01 to 4").min(0.01).max(4).default(1);
