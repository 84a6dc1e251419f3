// A generator whose chunks from the id `from` up to `to` misbehave, and tasks to run on its planets.
import { existsSync, rmSync } from "node:fs";
import { isMainThread } from "node:worker_threads";
import { z } from "zod";
import { TerrellaError } from "#dist/shared/index.js";

function waitWhileExists(path) {
  while (existsSync(path)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
}

function misbehave({ fault, file }) {
  if (fault === "throw") throw new Error("the generator is broken");
  if (fault === "die") process.exit(1);
  if (fault === "stall") waitWhileExists(file);
  if (fault === "die-once" && existsSync(file)) {
    rmSync(file);
    process.exit(1);
  }
}

export default {
  name: "faulty",
  version: 1,
  params: z.object({
    fault: z.enum(["none", "throw", "die", "die-once", "stall", "stall-prepare", "throw-prepare"]),
    file: z.string().default(""),
    from: z.number().default(0),
    to: z.number().default(0),
  }),
  prepare({ params }) {
    if (params.fault === "stall-prepare") waitWhileExists(params.file);
    if (params.fault === "throw-prepare") throw new Error("no tables today");
    return { levels: Int32Array.of(1000, 2000), onMainThread: Number(isMainThread) };
  },
  create: ({ params, maxDepth }, { levels }) => ({
    deviationM: Array(maxDepth + 1).fill(0),
    vertex: (_face, _u, _v, out) => Object.assign(out, { heightMm: levels[0], waterMm: 0 }),
    chunk(id) {
      if (id >= params.from && id < params.to) misbehave(params);
      // Rough enough for a patch of over a kilobyte.
      const heights = Int32Array.from(
        { length: 561 },
        (_, at) => Math.imul((id % 9973) + at * at, 0x9e3779b1) >> 12,
      );
      return { id, heights };
    },
  }),
};

export function heightTask(planet, place) {
  return planet.heightAt(place);
}

export function stallTask(_planet, file) {
  waitWhileExists(file);
}

export function refuseTask() {
  throw new TerrellaError("too-large", "That map is too wide.");
}
