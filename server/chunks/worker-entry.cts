// Piscina loads its entry with `require`, and Node 20 aborts the whole process when a thread is ended while it
// is requiring an ES module. So the entry is CommonJS, and imports the real worker.
// It awaits the handler before it puts the thread to sleep, so a thread that starts early is loaded by its first job.
export = import("./worker.ts").then(
  (worker) => worker.default,
  // Piscina never answers the tasks of a worker that fails to start.
  (error: unknown) => () => Promise.reject(error),
);
