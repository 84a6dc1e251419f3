import { expect, it } from "vitest";
import { atan2Degrees, cosDegrees, log2, pow, sinDegrees } from "#dist/shared/math/exact.js";
import { Random } from "#dist/shared/math/seed.js";

it("the stand-ins agree with Math", () => {
  const random = new Random("exact", "test");
  for (let i = 0; i < 2000; i++) {
    const [x, y] = [random.between(-720, 720), random.between(-720, 720)];
    expect(sinDegrees(x)).toBeCloseTo(Math.sin((x * Math.PI) / 180), 14);
    expect(cosDegrees(x)).toBeCloseTo(Math.cos((x * Math.PI) / 180), 14);
    expect(atan2Degrees(y, x)).toBeCloseTo((Math.atan2(y, x) * 180) / Math.PI, 12);
    expect(log2(Math.abs(x))).toBeCloseTo(Math.log2(Math.abs(x)), 14);
    expect(pow(Math.abs(x), y / 200) / Math.abs(x) ** (y / 200)).toBeCloseTo(1, 13);
  }
});
