// Piscina loads its entry with `require`, and Node 20 aborts the whole process when a thread is ended while it
// is requiring an ES module. So the entry is CommonJS, and imports the real worker.
const loading = import("./worker.ts");

export = async (job: Parameters<Awaited<typeof loading>["default"]>[0]) => (await loading).default(job);
