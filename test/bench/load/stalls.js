import { monitorEventLoopDelay } from "node:perf_hooks";

const delays = monitorEventLoopDelay({ resolution: 5 });
delays.enable();

/** The longest that this process's main thread has been held up since the last call. */
export async function longestStallMs() {
  // A stall is recorded only once it is over.
  await new Promise((resolve) => setTimeout(resolve, 20));
  const longestMs = delays.max / 1e6;
  delays.reset();
  await new Promise((resolve) => setTimeout(resolve, 20));
  return longestMs;
}
