/** Ctrl-C, a supervisor's stop, the closing of the terminal or of a console window, and Ctrl-Break on Windows. */
export const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"] as const;

/** Resolves on the first. Later ones mean nothing: npm passes on a Ctrl-C that the terminal also sends. */
export function stopSignal(): Promise<undefined> {
  // nodemon restarts a program with SIGUSR2, which Node's --report-on-signal or a game may have taken.
  const restart = process.listenerCount("SIGUSR2") === 0 ? ["SIGUSR2"] : [];
  return new Promise((resolve) => {
    for (const signal of [...STOP_SIGNALS, ...restart]) process.on(signal, () => resolve(undefined));
  });
}
