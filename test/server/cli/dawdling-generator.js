// A generator whose maps are slow on the main thread until a worker has started on one, and has left `file` to say so.
import { existsSync, writeFileSync } from "node:fs";
import { isMainThread } from "node:worker_threads";
import { z } from "zod";

function dawdle({ file, dies }) {
  if (existsSync(file)) return;
  if (isMainThread) return void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
  writeFileSync(file, "");
  if (dies) process.exit(1);
}

export default {
  name: "dawdling",
  version: 1,
  params: z.object({ file: z.string(), dies: z.boolean().default(false) }),
  create: ({ params, maxDepth }) => ({
    deviationM: Array(maxDepth + 1).fill(0),
    vertex: (_face, _u, _v, out) => Object.assign(out, { heightMm: 0, waterMm: 0 }),
    chunk: (id) => ({ id, heights: new Int32Array(561).map((_, at) => (at % 2 ? 1e6 : -1e6)) }),
    sketch(direction) {
      dawdle(params);
      return 1000 * direction[1];
    },
  }),
};
