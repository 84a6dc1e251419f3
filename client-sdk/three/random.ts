import { MathUtils } from "three";

/** A repeatable stream of numbers from 0 to 1. It is for looks only: nothing that players share uses it. */
export function seededRandom(seed: number): () => number {
  let state = seed;
  return () => MathUtils.seededRandom((state = (Math.imul(state, 1664525) + 1013904223) | 0));
}
