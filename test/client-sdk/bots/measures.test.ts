import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { findLimit } from "../../../client-sdk/bots/find-limit.ts";
import { Histogram } from "../../../client-sdk/bots/histogram.ts";
import { BEAT_MS, LagWatch, spoils } from "../../../client-sdk/bots/lag.ts";
import { placeFrom, Places, wayTo } from "../../../client-sdk/bots/places.ts";
import { createPlanet } from "../../../shared/index.ts";

const number = (min, max) => fc.double({ min, max, noNaN: true });

it("gives percentiles within about 1% of the exact ones", () => {
  const property = fc.property(fc.array(number(10, 1e6), { minLength: 1, maxLength: 300 }), (times) => {
    const histogram = new Histogram();
    for (const ms of times) histogram.add(ms);
    const exact = (share) => times.toSorted((a, b) => a - b)[Math.ceil(share * times.length) - 1];
    expect(Math.abs(histogram.percentiles.p50 / exact(0.5) - 1)).toBeLessThan(0.016);
    expect(Math.abs(histogram.percentiles.p99 / exact(0.99) - 1)).toBeLessThan(0.016);
  });
  fc.assert(property);
});

describe("lag", () => {
  function watched(latenesses) {
    let now = 0;
    const watch = new LagWatch(now);
    for (const late of latenesses) watch.beat((now += BEAT_MS + late));
    return { watch, now };
  }

  it.each([
    ["bursts shorter than a tick", Array(200).fill(40), false],
    ["one pause of 200 ms", [...Array(400).fill(1), 200], false],
    ["one stall", [...Array(4000).fill(1), 600], true],
    ["constant lateness", Array(200).fill(70), true],
  ])("judges %s", (_what, latenesses, spoiled) => {
    expect(spoils(watched(latenesses).watch.read())).toBe(spoiled);
  });

  it("knows of a stall before its timer runs, and for a moment after", () => {
    const { watch, now } = watched([1, 1]);
    expect([watch.stalled(now + 30), watch.stalled(now + 3000)]).toEqual([false, true]);
    watch.beat(now + 3000);
    expect(watch.stalled(now + 3010)).toBe(true);
  });
});

describe("places", () => {
  const some = (places, count) => Array.from({ length: count }, () => places.next());

  it("finds the way that leads to a place, from the poles too", () => {
    const from = fc.record({
      lat: fc.oneof(number(-89, 89), fc.constantFrom(90, -90)),
      lon: number(-180, 180),
    });
    const property = fc.property(from, number(-179, 179), number(1e-5, 3), (start, bearing, arc) => {
      const way = wayTo(start, placeFrom(start, bearing, arc));
      expect(way.arc).toBeCloseTo(arc, 8);
      expect(way.bearing).toBeCloseTo(bearing, 3);
    });
    fc.assert(property);
  });

  it.each([1e-5, 1, Infinity])("covers a circle of %s radians evenly", (arc) => {
    const centre = { lat: 80, lon: 179 };
    const rim = Math.min(arc, Math.PI);
    const ways = some(new Places(centre, arc), 400).map((place) => wayTo(centre, place));
    const areaShare = (way) => (Math.sin(way.arc / 2) / Math.sin(rim / 2)) ** 2;
    expect(Math.max(...ways.map(areaShare))).toBeLessThanOrEqual(1);
    expect(ways.filter((way) => areaShare(way) < 0.5 && way.bearing > 0).length / 400).toBeCloseTo(0.25, 1);
  });

  it("chooses dry land", () => {
    const planet = createPlanet({ seed: "gaia", generator: "midpoint" });
    const places = some(new Places({ lat: 0, lon: 0 }, Infinity, planet), 200);
    expect(places.filter((place) => planet.heightAt(place) < 0).length).toBeLessThan(3);
  });
});

describe("the search for a limit", () => {
  const held = (count) => ({
    valid: true,
    tickHz: 20,
    frameGapMs: { p99: 55 },
    connected: count,
    dropped: 0,
  });
  const search = (faultAt, maxCount = 10_000) =>
    findLimit({ from: 50, maxCount, measureAt: async (count) => ({ ...held(count), ...faultAt(count) }) });

  it.each([
    ["tick", { tickHz: 18 }],
    ["tick", { frameGapMs: { p99: 140 } }],
    ["refusals", { connected: 1 }],
    ["bots", { valid: false, tickHz: 12 }],
  ])("ends within a tenth of the count at which %s gave way", async (limitedBy, fault) => {
    const property = fc.asyncProperty(fc.integer({ min: 1, max: 9000 }), async (most) => {
      const found = await search((count) => count > most && fault);
      expect(found.limitedBy).toBe(limitedBy);
      expect(found.limit).toBeLessThanOrEqual(most);
      expect(found.limit).toBeGreaterThanOrEqual(0.9 * most - 1);
    });
    await fc.assert(property);
  });

  it("tries a bad step again, and stops at the highest count", async () => {
    let steps = 0;
    const found = await search(() => ++steps === 2 && { tickHz: 15 }, 200);
    expect(found).toMatchObject({ limit: 200, limitedBy: "max-count" });
  });

  it("gives up at once when nobody can join", async () => {
    const found = await search(() => ({ connected: 0, tickHz: 0 }));
    expect([found.limit, found.steps.length]).toEqual([0, 1]);
  });
});
