import { describe, expect, it } from "vitest";
import { bucketsOf } from "#dist/shared/edits/buckets.js";
import { EditIndex } from "#dist/shared/edits/edit-index.js";
import { isDug, seep } from "#dist/shared/edits/seep.js";
import { encodeElevation } from "#dist/shared/generators/elevation/format.js";
import { listGenerators } from "#dist/shared/generators/registry.js";
import {
  chunkAt,
  createPlanet,
  decodePatch,
  directionOf,
  encodePatch,
  planetFingerprint,
  preparePlanet,
} from "#dist/shared/index.js";
import { contentHash } from "#dist/shared/math/hash.js";
import { distance } from "#dist/shared/math/vector.js";
import { Ground } from "#dist/shared/planet/ground.js";
import { normaliseSpec, specKey } from "#dist/shared/planet/spec.js";
import { channelsOver, eyeOver, groundwaterOf } from "#dist/shared/planet/water.js";
import { decodeChannels, encodeChannels, MAX_CHANNEL_POINTS } from "#dist/shared/protocol/channels.js";
import { VERTEX_COUNT } from "#dist/shared/sphere/lattice.js";
import { planetOf, randomPlaces, vertexPlace } from "../../support/terrain.ts";

const NAMES = listGenerators().map(({ name }) => name);
const small = (generator, more = {}) =>
  planetOf({ seed: "gaia", generator, radius: 100_000, resolution: 2, ...more });

describe.each(["earthlike", "watershed"])("a trench 25 m deep, away from a river of %s", (generator) => {
  const planet = () => planetOf({ seed: "gaia", generator, radius: 1_500_000, params: { cells: 2400 } });

  function dig(start, east, north) {
    const index = new EditIndex(planet());
    const along = (metres) => planet().offset(start, { east: east * metres, north: north * metres });
    const height = planet().surfaceAt(start).waterLevel - 25;
    for (let i = 0; i < 60; i++) {
      const edit = {
        kind: "flatten",
        at: directionOf(along(15 * i)),
        radius: 30,
        amount: 256,
        height,
        seq: i + 1,
      };
      for (const { bucket } of bucketsOf(planet(), edit)) index.add(bucket, [edit]);
    }
    return { index, along, ground: new Ground(planet(), index.over(planet().relief)) };
  }
  const starts = () =>
    planet()
      .rivers()
      .slice(0, 40)
      .map(({ path }) => path[21])
      .filter((place) => place && planet().surfaceAt(place).waterLevel > 40)
      .slice(0, 5);

  it("fills from the river, and its water has no face", () => {
    expect(starts()).toHaveLength(5);
    for (const start of starts()) {
      for (const [east, north] of [
        [1, 0],
        [0, -1],
      ]) {
        const { along, ground } = dig(start, east, north);
        const depthsM = Array.from({ length: 850 }, (_, metres) => {
          const { heightM, waterM } = ground.sample(directionOf(along(metres)));
          return { heightM, surfaceM: Math.max(heightM, waterM) };
        });
        expect(depthsM[40].surfaceM - depthsM[40].heightM).toBeGreaterThan(15);
        // From one metre to the next the surface moves no more than a hillside, or than the floor under it.
        const stepsM = depthsM
          .slice(1)
          .map(
            (next, i) =>
              Math.abs(next.surfaceM - depthsM[i].surfaceM) - Math.abs(next.heightM - depthsM[i].heightM),
          );
        expect(Math.max(...stepsM)).toBeLessThan(0.75);
      }
    }
  });

  it("has the same water in a chunk as under a player, and leaves the rest as it was", () => {
    const { index, along, ground } = dig(starts()[0], 1, 0);
    for (const metres of [0, 200, 600, 900]) {
      const base = planet().chunk(chunkAt(along(metres), planet().maxDepth));
      const edited = index.apply(base);
      expect(isDug(base, edited)).toBe(true);
      const { water } = seep(base, edited, groundwaterOf(planet(), base.id));
      for (let vertex = 0; vertex < VERTEX_COUNT; vertex += 7)
        expect(ground.sample(directionOf(vertexPlace(base.id, vertex))).waterM).toBeCloseTo(
          water[vertex] / 1000,
          1,
        );
      // It never wets ground that has not been dug.
      const levels = groundwaterOf(planet(), base.id);
      expect(levels.filter((mm, at) => mm > Math.max(base.heights[at], base.water?.[at] ?? 0))).toHaveLength(
        0,
      );
    }
  });
});

describe.each(NAMES)("%s", (generator) => {
  it("can be dry", () => {
    const [wet, dry] = [small(generator), small(generator, { dry: true })];
    const surfaces = randomPlaces(200).map((place) => [wet.surfaceAt(place), dry.surfaceAt(place)]);
    expect(surfaces.some(([{ water }]) => water)).toBe(true);
    expect(
      surfaces.filter(([was, now]) => now.water || now.biome === "ocean" || now.height !== was.height),
    ).toEqual([]);
    expect(dry.describe()).toMatchObject({ oceanShare: 0, rivers: 0, lakes: 0 });
    expect(planetFingerprint(dry)).not.toBe(planetFingerprint(wet));
    const chunk = dry.chunk(chunkAt({ lat: 1, lon: 2 }, 3));
    expect(decodePatch(encodePatch(chunk))).toEqual(chunk);
    expect([...(dry.cells() ?? [])].filter(({ water }) => water)).toEqual([]);
  });

  it("can have another sea level", () => {
    const { oceanShare, highestM, deepestM } = small(generator).describe();
    expect(small(generator, { seaLevel: highestM / 4 }).describe().oceanShare).toBeGreaterThan(
      oceanShare + 0.01,
    );
    const lower = small(generator, { seaLevel: deepestM / 4 });
    expect(lower.describe().oceanShare).toBeLessThan(oceanShare - 0.01);
    for (const { path } of lower.rivers().slice(0, 20))
      expect(lower.surfaceAt(path.at(-1)).water).toBe("ocean");
  });
});

describe.each(["midpoint", "earthlike", "watershed"])(
  "a basin 8 km deep in base elevation, on %s",
  (generator) => {
    const [columns, rows] = [72, 36];
    const BASIN = { lat: -42.5, lon: 72.5 };
    const heights = Float32Array.from(
      { length: columns * rows },
      (_, at) =>
        1000 - 9000 * Math.exp(-(((at % columns) - 50) ** 2 + (Math.floor(at / columns) - 26) ** 2) / 20),
    );
    const elevation = encodeElevation(
      { columns, rows, west: -180, south: -90, east: 180, north: 90 },
      heights,
    );
    const marsWith = async (fields) => {
      const params = generator === "midpoint" ? {} : { cells: 2400 };
      const spec = {
        seed: "mars",
        generator,
        radius: 3_390_000,
        params,
        elevation: contentHash(elevation),
        ...fields,
      };
      return createPlanet(spec, await preparePlanet(spec, { elevation }));
    };

    it("is dry on a dry planet, and holds a small sea at a lower level", async () => {
      const dry = (await marsWith({ dry: true })).surfaceAt(BASIN);
      expect([dry.water, dry.height < -7000]).toEqual([null, true]);
      const lowered = await marsWith({ seaLevel: -6000 });
      expect(lowered.surfaceAt(BASIN).water).toBe("ocean");
      expect(Math.abs(lowered.heightAt(BASIN) + 2000)).toBeLessThan(700);
      expect(lowered.surfaceAt({ lat: -25, lon: 72 }).water).not.toBe("ocean");
    });
  },
);

describe("a spec", () => {
  it("is the same with the defaults written out", () => {
    expect(specKey(normaliseSpec({ seed: "a", seaLevel: 0, dry: false }))).toBe(
      specKey(normaliseSpec({ seed: "a" })),
    );
    expect(Object.keys(normaliseSpec({ seed: "a", seaLevel: -0 }))).not.toContain("seaLevel");
  });

  it.each([
    { seaLevel: "low" },
    { seaLevel: NaN },
    { seaLevel: 60_000 },
    { seaLevel: -600, radius: 5000 },
    { dry: "yes" },
  ])("refuses %o", (fields) => {
    expect(() => normaliseSpec({ seed: "a", ...fields })).toThrow(
      new RegExp(`${Object.keys(fields)[0]}.*give`),
    );
  });
});

describe("far rivers on the wire", () => {
  it("come back to within a ten-thousandth of their distance", () => {
    const planet = planetOf({
      seed: "gaia",
      generator: "watershed",
      radius: 1_500_000,
      params: { cells: 2400 },
    });
    const id = chunkAt(planet.describe().sights[0], 9);
    const [strokes, eye] = [channelsOver(planet, id), eyeOver(planet.radius, id)];
    const back = decodeChannels(encodeChannels(strokes, eye), eye);
    expect(strokes.length).toBeGreaterThan(800);
    expect(back).toHaveLength(strokes.length);
    for (let at = 0; at < strokes.length; at += 4) {
      const [was, now] = [strokes.subarray(at, at + 3), back.subarray(at, at + 3)];
      expect(distance(was, now)).toBeLessThan(1e-4 * distance(was, eye));
      expect(Math.abs(back[at + 3] - strokes[at + 3])).toBeLessThan(0.05 * strokes[at + 3] + 0.14);
    }
  });

  it("keep the boldest where they are too many for one message", () => {
    const strokes = Float64Array.from({ length: 8 * 20_000 }, (_, i) =>
      i % 4 === 3 ? (i < 80 ? 50 : 1 + i / 1e6) : 5000 + (i % 977),
    );
    const bytes = encodeChannels(strokes, [0, 0, 0]);
    expect(bytes.length).toBeLessThanOrEqual(8 * MAX_CHANNEL_POINTS);
    expect(decodeChannels(bytes, [0, 0, 0]).filter((value, i) => i % 8 === 3 && value > 40)).toHaveLength(10);
    expect(() => decodeChannels(bytes.subarray(1), [0, 0, 0])).toThrow(/cannot be read/);
  });
});
