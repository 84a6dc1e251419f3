import { expect, it } from "vitest";
import { MidpointField } from "#dist/shared/generators/midpoint/field.js";
import { gridTerrain } from "#dist/shared/generators/midpoint/grid-terrain.js";
import { allToMillimetres } from "#dist/shared/generators/midpoint/relief.js";
import { Kernel } from "#dist/shared/generators/midpoint/simd/kernel.js";
import { chunkAt, latLonOf } from "#dist/shared/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { triangleOf } from "#dist/shared/sphere/chunk-id.js";
import { gridOf } from "#dist/shared/sphere/grid.js";
import { spherePoint } from "#dist/shared/sphere/icosahedron.js";
import { VERTEX_COUNT } from "#dist/shared/sphere/lattice.js";
import { randomPlaces } from "../../support/terrain.ts";

const scale = { radius: 6_371_000, maxDepth: 18 };
/** A corner of the icosahedron, and a place on each side of a face. */
const SEAMS = [
  [0, 0],
  [0.37, 0],
  [0.37, 0.63],
  [0, 0.63],
].map(([u, v]) => latLonOf(spherePoint(7, u, v)));
const kernel = new Kernel();
const bytesOf = (array: Float64Array) => Buffer.from(array.slice().buffer);

const random = new Random("kernel", "test");
const numbers = (count: number) => new Float32Array(count).map(() => random.unit());
const grid = gridOf(5);
const COARSE = [
  ...[0, 3, 12].map((level) => ({
    level,
    sample([x, y, z], out) {
      Object.assign(out, {
        heightM: 3000 * x * y,
        slope: [0.1 * z, x, -y],
        roughness: 1.4 * y * y,
        traits: [x, z],
      });
    },
  })),
  gridTerrain(grid, numbers(5 * grid.count)),
  gridTerrain(grid, numbers(5 * grid.count), numbers(2 * grid.count)),
];

/** A field in which every rule plays a part. */
function fieldOf(coarse, mottle: number, withKernel: Kernel | null): MidpointField {
  const rule = { nudge: 0.02, roughNudge: 0.2, swirl: 0.4, weathering: 0.6, sharpness: 0.3, mottle };
  return new MidpointField(scale, new Random("field", "test"), coarse, () => rule, withKernel);
}

it("gives the bits of the TypeScript, for fields that take turns with it", () => {
  const fields = COARSE.flatMap((coarse) =>
    [0, 0.03].map((mottle) => ({
      fast: fieldOf(coarse, mottle, kernel),
      plain: fieldOf(coarse, mottle, null),
    })),
  );
  for (const place of [...randomPlaces(8), ...SEAMS]) {
    for (let depth = 0; depth <= scale.maxDepth; depth++) {
      const chunk = triangleOf(chunkAt(place, depth));
      const lattices = fields.map(({ fast }) => fast.lattice(chunk));
      const differing = fields.filter(
        ({ fast, plain }, at) =>
          !bytesOf(lattices[at]).equals(bytesOf(plain.lattice(chunk))) ||
          !bytesOf(fast.traits).equals(bytesOf(plain.traits)),
      );
      expect(differing, JSON.stringify(chunk)).toHaveLength(0);
      expect(fields[0].fast.borrowLattice(chunk)).toBe(kernel.heightsM);
    }
  }
});

it("rounds to millimetres as the TypeScript does, at ties and past 32 bits", () => {
  const heightsM = new Float64Array(VERTEX_COUNT).map(
    () => random.between(-1, 1) * 10 ** random.between(-4, 8),
  );
  heightsM.set([0, -0, 0.0005, -0.0005, 0.0625, -0.0625, NaN]);
  expect(kernel.toMillimetres(heightsM)).toEqual(allToMillimetres(heightsM));
});
