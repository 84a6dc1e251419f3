/** Work that would hold up the page is done this much at a time, so that input and frames get their turns between. */
export const SLICE_MS = 8;

/** Work that yields wherever it may be interrupted. */
export type Steps<Result> = Generator<void, Result, void>;

export function nextTask(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve));
}

/** Runs the steps in tasks of their own, starting after the caller's. */
export async function inSlices<Result>(steps: Steps<Result>): Promise<Result> {
  for (;;) {
    await nextTask();
    const endMs = performance.now() + SLICE_MS;
    do {
      const step = steps.next();
      if (step.done) return step.value;
    } while (performance.now() < endMs);
  }
}
