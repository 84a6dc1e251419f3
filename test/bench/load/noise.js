// The baseline of the terrain benchmarks: octaves of `simplex-noise`, at the best speed that V8 gives them.
import { createNoise3D } from "simplex-noise";
import { Random } from "#dist/shared/math/seed.js";

const random = new Random("benchmark", "noise");
/** The only one of its process: once there is a second, V8 runs both about a quarter slower. */
const noise = createNoise3D(() => random.unit());

/** Fills `heights` for directions that it is given, as x, y, z. */
export function layeredSimplex(directions, octaves, heights) {
  for (let point = 0; point < heights.length; point++) {
    const x = directions[3 * point];
    const y = directions[3 * point + 1];
    const z = directions[3 * point + 2];
    let sum = 0;
    for (let octave = 0, frequency = 1; octave < octaves; octave++, frequency *= 2) {
      sum += noise(x * frequency, y * frequency, z * frequency) / frequency;
    }
    heights[point] = sum;
  }
}

/** The processor time of each piece of work, in nanoseconds. They take turns, and each is given its best round. */
export function bestNs(rounds, works) {
  const best = works.map(() => Infinity);
  for (let round = 0; round < rounds; round++) {
    works.forEach((work, at) => {
      const before = process.cpuUsage();
      work();
      const { user, system } = process.cpuUsage(before);
      best[at] = Math.min(best[at], 1000 * (user + system));
    });
  }
  return best;
}
