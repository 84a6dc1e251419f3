import { expect, it } from "vitest";
import { cloudsOf } from "#dist/shared/geography/clouds.js";

const { width, height, cover } = cloudsOf("gaia");
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const stepBetween = (left, right) =>
  mean(
    Array.from({ length: height }, (_, row) =>
      Math.abs(cover[row * width + left] - cover[row * width + right]),
    ),
  );

it("covers some of the sky, and differently for each seed", () => {
  expect(cover).toHaveLength(width * height);
  expect(mean(cover.map((each) => Number(each > 128)))).toBeGreaterThan(0.1);
  expect(mean(cover.map((each) => Number(each === 0)))).toBeGreaterThan(0.2);
  expect(mean(cloudsOf("Gaia").cover.map((each, i) => Math.abs(each - cover[i])))).toBeGreaterThan(30);
});

it("has no seam on the date line", () => {
  expect(stepBetween(0, width - 1)).toBeLessThan(
    1.5 * Math.max(stepBetween(0, 1), stepBetween(width - 2, width - 1)),
  );
});

it("is clearer over the desert belts than in the storm tracks", () => {
  const around = (lat) => {
    const row = Math.round(((90 - lat) / 180) * height);
    return mean(cover.subarray((row - 5) * width, (row + 5) * width));
  };
  expect(around(27) + around(-27)).toBeLessThan(0.7 * (around(54) + around(-54)));
});
