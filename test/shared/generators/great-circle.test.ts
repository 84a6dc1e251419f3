import { expect, it } from "vitest";
import { planetOf, randomPlaces } from "../../support/terrain.ts";

/** The share of places that lie as far above some one level as their antipodes lie below it. */
function mirroredShare(smallCircles) {
  const planet = planetOf({
    seed: "gaia",
    generator: "great-circle",
    params: { smallCircles, weathering: 0 },
  });
  const sumsM = randomPlaces(200).map(
    ({ lat, lon }) => planet.heightAt({ lat, lon }) + planet.heightAt({ lat: -lat, lon: lon + 180 }),
  );
  return sumsM.filter((sumM) => Math.abs(sumM - sumsM[0]) < 1).length / sumsM.length;
}

it("mirrors land and sea with great circles, and not with small ones", () => {
  expect(mirroredShare(false)).toBe(1);
  expect(mirroredShare(true)).toBeLessThan(0.1);
});
