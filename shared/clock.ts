// Every engine has these, but no library of types that shared/ may use declares them.
declare const performance: { now(): number };
declare function setTimeout(run: () => void, delayMs: number): unknown;
declare function clearTimeout(timer: unknown): void;

/** Stops a timer. Safe to call twice, or after it has fired. */
export type Cancel = () => void;

/** All the time that rooms and sessions know. It is passed in, so that a test can run them on its own. */
export interface Clock {
  /** Milliseconds from some moment, never backward and never in jumps. For ticks, rates and timeouts. */
  nowMs(): number;
  /** Milliseconds since 1970, which an operator can set either way. For timestamps alone. */
  wallMs(): number;
  after(delayMs: number, run: () => void): Cancel;
}

export const systemClock: Clock = {
  nowMs: () => performance.now(),
  wallMs: () => Date.now(),
  after(delayMs, run) {
    const timer = setTimeout(run, Math.max(delayMs, 0));
    return () => clearTimeout(timer);
  },
};

export function every(clock: Clock, periodMs: number, run: () => void): Cancel {
  const fire = (): void => {
    cancel = clock.after(periodMs, fire);
    run();
  };
  let cancel = clock.after(periodMs, fire);
  return () => cancel();
}

export function sleep(clock: Clock, delayMs: number): Promise<void> {
  return new Promise((resolve) => clock.after(delayMs, resolve));
}

/** Settles as the work does, or fails with `late()` if that takes too long. The work itself goes on. */
export function within<T>(
  clock: Clock,
  timeoutMs: number,
  work: PromiseLike<T>,
  late: () => Error,
): Promise<T> {
  return new Promise((resolve, reject) => {
    const cancel = clock.after(timeoutMs, () => reject(late()));
    void work.then(resolve, reject).then(cancel);
  });
}

/** Waits until some work has ended, well or badly, but no longer than a time. Resolves with whether it has. */
export function waitFor(clock: Clock, timeoutMs: number, work: Iterable<unknown>): Promise<boolean> {
  return within(clock, timeoutMs, Promise.allSettled(work), () => new Error("late")).then(
    () => true,
    () => false,
  );
}
