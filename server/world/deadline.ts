/** Settles as the work does, or fails with `late()` if that takes too long. The work itself goes on. */
export function within<T>(timeoutMs: number, work: PromiseLike<T>, late: () => Error): Promise<T> {
  let timer: NodeJS.Timeout;
  const deadline = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(late()), timeoutMs).unref();
  });
  return Promise.race([work, deadline]).finally(() => clearTimeout(timer));
}

/** Waits until some work has ended, well or badly, but no longer than a time. */
export async function waitFor(timeoutMs: number, work: Iterable<unknown>): Promise<void> {
  await within(timeoutMs, Promise.allSettled(work), () => new Error("late")).catch(() => {});
}
