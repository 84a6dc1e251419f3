import { describe, expect, it } from "vitest";
import { overlaps } from "#dist/shared/collision/overlap.js";
import { Site, SITES } from "../movement/site.js";

const CUBE = { box: [2, 2, 2] };
const POST = { cylinder: [1, 2] };
const RAMP = { ramp: [2, 2, 2] };
const GATE = { parts: [-2.5, 2.5].map((acrossM) => ({ offset: [acrossM, 0, 0], ...CUBE })) };

describe.each(["the north pole", "a 1 km planet"])("on %s", (name) => {
  it.each([
    ["a cube beside a cube", CUBE, CUBE, [2, 0, 0], [1.95, 0, 0], 0],
    ["a cube on a cube", CUBE, CUBE, [0.5, 0, 2], [0.5, 0, 1.95], 0],
    ["a turned cube", CUBE, CUBE, [2.42, 0, 0], [2.35, 0, 0], 45],
    ["a post at a corner", CUBE, POST, [1.9, 1.45, 0], [1.85, 1.4, 0], 0],
    ["two posts", POST, POST, [1.2, 1.6, 0], [1.15, 1.55, 0], 0],
    ["a cube over a ramp", RAMP, CUBE, [0, -1, 1], [0, -1, 0.9], 0],
    ["a post in a gate", GATE, POST, [0.5, 0, 0], [0.55, 0, 0], 0],
  ])("%s overlaps only once it is more than touching", (_, first, second, apart, within, bearing) => {
    const site = new Site(SITES[name]);
    const a = site.build(first, [0, 0, 0]);
    const others = [apart, within].map((at) => site.build(second, at, bearing));
    expect(others.flatMap((b) => [overlaps(a, b), overlaps(b, a)])).toEqual([false, false, true, true]);
  });
});
