import { inflateSync } from "node:zlib";
import fc from "fast-check";
import { decode } from "fast-png";
import { expect, it } from "vitest";
import { pngOf, STRIP_ROWS, stripsOf } from "#dist/server/maps/png.js";
import { Random } from "#dist/shared/math/seed.js";

/** The zlib stream of a PNG. */
function streamOf(png: Buffer): Buffer {
  const parts = [];
  for (let at = 8; at < png.length; at += 12 + png.readUint32BE(at)) {
    const body = png.subarray(at + 8, at + 8 + png.readUint32BE(at));
    if (png.toString("latin1", at + 4, at + 8) === "IDAT") parts.push(body);
  }
  return Buffer.concat(parts);
}

it("joins strips into a PNG with sound checksums, the same however the rows were shared out", () => {
  const side = (max: number) => fc.integer({ min: 1, max });
  fc.assert(
    fc.property(
      side(700),
      side(100),
      side(3),
      fc.constantFrom(0, 1, 256),
      (width, height, strips, spread) => {
        const random = new Random(`${width} ${height}`, "png");
        const pixels = new Uint8ClampedArray(4 * width * height).map(() => 255 - spread * random.unit());
        const png = Buffer.from(pngOf(width, height, stripsOf(width, pixels)));
        const read = decode(png, { checkCrc: true });
        expect(read).toMatchObject({ width, height, channels: 4, depth: 8 });
        expect(Buffer.from(read.data).equals(Buffer.from(pixels))).toBe(true);
        // Unlike the decoder above, zlib checks the Adler-32.
        expect(inflateSync(streamOf(png))).toHaveLength(pixels.length + height);
        const cut = 4 * width * STRIP_ROWS * strips;
        const shared = [pixels.subarray(0, cut), pixels.subarray(cut)].flatMap((band) =>
          stripsOf(width, band),
        );
        expect(png.equals(pngOf(width, height, shared))).toBe(true);
      },
    ),
    { seed: 1, numRuns: 40 },
  );
});
