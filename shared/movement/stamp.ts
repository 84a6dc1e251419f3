// A stamp says which moment a player's screen showed: the tick in 256ths, as 32 bits that wrap round.

const STEPS_PER_TICK = 256;

export function stampOf(tick: number): number {
  return Math.round(tick * STEPS_PER_TICK) >>> 0;
}

/** The tick, with a fraction, that a stamp names. Of all that it could name, it is the nearest to `nearTick`. */
export function tickOfStamp(stamp: number, nearTick: number): number {
  return nearTick - ((stampOf(nearTick) - stamp) | 0) / STEPS_PER_TICK;
}
