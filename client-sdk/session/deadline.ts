import type { Cancel, Clock } from "../../shared/clock.ts";

const STEP_MS = 1000;

/**
 * Like `clock.after`, but counted in steps, so that a stall of this thread counts as one step at most. A plain
 * timer would fire after the stall ahead of the answer that has come meanwhile, and blame the server.
 */
export function deadline(clock: Clock, timeoutMs: number, onLate: () => void): Cancel {
  const wait = (leftMs: number): Cancel =>
    leftMs > STEP_MS
      ? clock.after(STEP_MS, () => (cancel = wait(leftMs - STEP_MS)))
      : clock.after(leftMs, onLate);
  let cancel = wait(timeoutMs);
  return () => cancel();
}
