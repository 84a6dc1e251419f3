import { expect, it } from "vitest";
import { MidpointField } from "#dist/shared/generators/midpoint/field.js";
import { allToMillimetres } from "#dist/shared/generators/midpoint/relief.js";
import { Kernel } from "#dist/shared/generators/midpoint/simd/kernel.js";
import { chunkAt } from "#dist/shared/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { triangleOf } from "#dist/shared/sphere/chunk-id.js";
import { VERTEX_COUNT } from "#dist/shared/sphere/lattice.js";
import { randomPlaces } from "../../support/terrain.ts";

const scale = { radius: 6_371_000, maxDepth: 18 };
const kernel = new Kernel();
const bytesOf = (array: Float64Array) => Buffer.from(array.slice().buffer);

/** A field in which every rule plays a part. */
function fieldOf(level: number, mottle: number, withKernel: Kernel | null): MidpointField {
  const coarse = {
    level,
    sample([x, y, z], out) {
      Object.assign(out, {
        heightM: 3000 * x * y,
        slope: [0.1 * z, x, -y],
        roughness: 1.4 * y * y,
        traits: [x, z],
      });
    },
  };
  const rule = { nudge: 0.02, roughNudge: 0.2, swirl: 0.4, weathering: 0.6, sharpness: 0.3, mottle };
  return new MidpointField(scale, new Random("field", "test"), coarse, () => rule, withKernel);
}

it("gives the bits of the TypeScript, for fields that take turns with it", () => {
  const fields = [0, 3, 7, 12].flatMap((level) =>
    [0, 0.03].map((mottle) => ({
      fast: fieldOf(level, mottle, kernel),
      plain: fieldOf(level, mottle, null),
    })),
  );
  let refined = 0;
  for (const place of randomPlaces(12)) {
    for (let depth = 0; depth <= scale.maxDepth; depth++) {
      const chunk = triangleOf(chunkAt(place, depth));
      const lattices = fields.map(({ fast }) => fast.lattice(chunk));
      const differing = fields.filter(
        ({ fast, plain }, at) =>
          !bytesOf(lattices[at]).equals(bytesOf(plain.lattice(chunk))) ||
          !bytesOf(fast.traits).equals(bytesOf(plain.traits)),
      );
      expect(differing, JSON.stringify(chunk)).toHaveLength(0);
      if (fields[0].fast.borrowLattice(chunk) === kernel.heightsM) refined++;
    }
  }
  expect(refined).toBeGreaterThan(150);
});

it("rounds to millimetres as the TypeScript does, at ties and past 32 bits", () => {
  const random = new Random("millimetres", "test");
  const heightsM = new Float64Array(VERTEX_COUNT).map(
    () => random.between(-1, 1) * 10 ** random.between(-4, 8),
  );
  heightsM.set([0, -0, 0.0005, -0.0005, 0.0625, -0.0625, NaN]);
  expect(kernel.toMillimetres(heightsM)).toEqual(allToMillimetres(heightsM));
});
