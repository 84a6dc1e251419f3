/** Ctrl-C, a supervisor's stop, and the closing of the terminal or of a console window on Windows. */
export const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Resolves on the first. Later ones mean nothing: npm passes on a Ctrl-C that the terminal also sends. */
export function stopSignal(): Promise<undefined> {
  return new Promise((resolve) => {
    for (const signal of STOP_SIGNALS) process.on(signal, () => resolve(undefined));
  });
}
