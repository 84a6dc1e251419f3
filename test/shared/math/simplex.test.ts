import { describe, expect, it } from "vitest";
import { Random } from "#dist/shared/math/seed.js";
import { layeredNoise, simplex } from "#dist/shared/math/simplex.js";

const random = new Random("gaia", "points");
const points = Array.from({ length: 50_000 }, () => [0, 0, 0].map(() => random.between(-500, 500)));
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

describe("simplex", () => {
  it.each([0, 3e8])("fills its range evenly, %d units from the origin", (shift) => {
    const values = points.map(([x, y, z]) => simplex(7, x + shift, y - shift, z));
    expect(largest(values)).toBeGreaterThan(0.95);
    expect(largest(values)).toBeLessThanOrEqual(1);
    expect(Math.abs(mean(values))).toBeLessThan(0.01);
    expect(Math.sqrt(mean(values.map((value) => value * value)))).toBeCloseTo(0.39, 1);
  });

  it("has no jump between cells", () => {
    const along = (t) => simplex(7, 0.1 + 0.6 * t, -0.48 * t, 0.64 * t - 3);
    expect(largest(points.map((_, i) => along(i / 1000) - along((i + 1) / 1000)))).toBeLessThan(0.007);
  });

  it("gives unrelated patterns for neighbouring seeds", () => {
    const products = points.map(([x, y, z]) => simplex(1, x, y, z) * simplex(2, x, y, z));
    expect(Math.abs(mean(products))).toBeLessThan(0.003);
  });
});

describe("layeredNoise", () => {
  const sample = (seed) => {
    const noise = layeredNoise(new Random(seed, "test"), { frequency: 2, octaves: 5 });
    return points.slice(0, 2000).map(([x, y, z]) => noise(x, y, z));
  };

  it("depends on the seed alone, and stays within its range", () => {
    expect(sample("a")).toEqual(sample("a"));
    expect(sample("a")).not.toEqual(sample("b"));
    expect(largest(sample("a"))).toBeGreaterThan(0.4);
    expect(largest(sample("a"))).toBeLessThanOrEqual(1);
  });
});
