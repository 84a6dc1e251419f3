import { execFileSync } from "node:child_process";
import { describe, expect, it } from "vitest";
import { erodedTile } from "#dist/shared/generators/earthlike/erosion.js";
import { HIGHEST_HILLS_M, Hills } from "#dist/shared/generators/earthlike/hills.js";
import { Kernel, sharedKernel } from "#dist/shared/generators/earthlike/simd/kernel.js";
import { Biomes, DEFAULT_BIOMES } from "#dist/shared/geography/biomes.js";
import { chunkAt, createPlanet, planetFingerprint } from "#dist/shared/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { triangleOf, type ChunkId } from "#dist/shared/sphere/chunk-id.js";
import { gridOf } from "#dist/shared/sphere/grid.js";
import { VERTEX_COUNT } from "#dist/shared/sphere/lattice.js";

const DEEPEST = 20;

/** The bytes of everything that the hills leave behind for a chunk. */
function raised(hills: Hills, id: ChunkId): Buffer {
  const heights = Int32Array.from({ length: VERTEX_COUNT }, (_, i) => 1000 * (i - 200));
  hills.points.setLattice(triangleOf(id));
  hills.raise(heights);
  const arrays = [heights, hills.shapes, hills.points.places, hills.points.directions];
  return Buffer.concat(arrays.map((each) => new Uint8Array(each.buffer, each.byteOffset, each.byteLength)));
}

describe("the SIMD kernel", () => {
  it("loads once for a thread", () => {
    expect(sharedKernel()).toBeInstanceOf(Kernel);
    expect(sharedKernel()).toBe(sharedKernel());
  });

  it("gives the bits of the TypeScript, for planets that take turns with it", () => {
    const random = new Random("kernel", "test");
    const kernel = new Kernel();
    const planets = [1000, 6_371_000, 50_000_000].map((radius, i) => {
      const grid = gridOf(5 + i);
      // Flat, gentle and craggy ground, side by side.
      const hillsM = new Uint16Array(grid.count).map(
        () => [0, 100, HIGHEST_HILLS_M][Math.floor(3 * random.unit())]! * random.unit(),
      );
      const tables = { tile: erodedTile(random), hillsM };
      return {
        radius,
        fast: new Hills(radius, grid, tables, kernel),
        plain: new Hills(radius, grid, tables, null),
      };
    });
    const latitudes = [0, 0.01, -0.1, 90, -90, ...Array.from({ length: 15 }, () => random.between(-90, 90))];
    for (const lat of latitudes) {
      for (let depth = 0; depth <= DEEPEST; depth++) {
        const id = chunkAt({ lat, lon: random.between(-180, 180) }, depth);
        for (const { radius, fast, plain } of planets) {
          expect(raised(fast, id).equals(raised(plain, id)), `chunk ${id} at radius ${radius}`).toBe(true);
        }
      }
    }
  });

  it("gives the biomes of the TypeScript, within the table and far beyond it", () => {
    const random = new Random("kernel", "biomes");
    const [kernel, biomes] = [new Kernel(), new Biomes(DEFAULT_BIOMES)];
    for (const reach of [1, 4]) {
      const heights = new Int32Array(VERTEX_COUNT).map(() => random.between(-1e6, 5e6));
      const traits = new Float64Array(2 * VERTEX_COUNT).map(() => reach * random.between(-0.5, 1));
      const plain = Uint8Array.from(heights, (mm, i) =>
        biomes.onLand(40 * traits[2 * i] - 6e-6 * mm, traits[2 * i + 1]),
      );
      expect(kernel.classify(heights, traits, biomes.lookUp, 40, 6e-6)).toEqual(plain);
      for (const at of [0, 1, 2, 3, 560]) expect(kernel.lowest(heights.with(at, -2e6))).toBe(-2e6);
    }
  });

  it.each([
    ["missing", "delete globalThis.WebAssembly"],
    ["forbidden", "WebAssembly.Module = function () { throw new WebAssembly.CompileError('Refused'); }"],
  ])("leaves a planet the same where WebAssembly is %s", (_, prelude) => {
    const spec = { seed: "gaia", params: { cells: 1500 } };
    const script = `${prelude};
      const { createPlanet, planetFingerprint } = await import("#dist/shared/index.js");
      const { sharedKernel } = await import("#dist/shared/generators/earthlike/simd/kernel.js");
      console.log(JSON.stringify([planetFingerprint(createPlanet(${JSON.stringify(spec)})), sharedKernel()]));`;
    const output = execFileSync(process.execPath, ["--input-type=module", "-e", script], {
      encoding: "utf8",
    });
    expect(JSON.parse(output)).toEqual([planetFingerprint(createPlanet(spec)), null]);
  });
});
