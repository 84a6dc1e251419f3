import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { referenceData, withReferenceData } from "../../support/needs.ts";
import { gridOf, heightAt } from "./samples.ts";

const published = (name) => gridOf(readFileSync(join(referenceData, name)));

withReferenceData("published files", () => {
  it.each([
    ["sba_elev32_wgs84.tif", 34.437, -119.8259, 8.4],
    ["bermuda_bathymetry.nc", 31, -62, -4755],
  ])("%s has its height at %d, %d", async (name, lat, lon, heightM) => {
    expect(heightAt(await published(name), lat, lon)).toBeCloseTo(heightM, 1);
  });

  it.each([
    ["fuji_terrain_rgb.png", 14, 3751],
    ["terrarium.png", 715, 2489],
  ])("%s runs from %d to %d m", async (name, ...range) => {
    const heights = Float32Array.from((await published(name)).heights).sort();
    expect([heights[0], heights.at(-1)].map(Math.round)).toEqual(range);
  });
});
