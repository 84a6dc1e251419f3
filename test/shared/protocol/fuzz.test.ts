import { encode, ExtData } from "@msgpack/msgpack";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { TerrellaError } from "../../../shared/errors.ts";
import { createInput } from "../../../shared/movement/body.ts";
import { checkPlain, decodeFromClient, decodeFromServer } from "../../../shared/protocol/msgpack.ts";
import { editFromWire, editToWire } from "../../../shared/protocol/edit-wire.ts";
import { encodeInputs, readInputs } from "../../../shared/protocol/inputs.ts";
import { MAX_NESTING, MAX_UNACKED_INPUTS } from "../../../shared/protocol/limits.ts";
import { checkOutline } from "../../../shared/protocol/outline.ts";
import { damaged, fuzzRuns } from "../../support/fuzz.ts";

const fuzz = (arbitrary, check) => fc.assert(fc.property(arbitrary, check), { numRuns: fuzzRuns(1000) });

/** What a parser returns, or undefined after a clear refusal. Any other error fails the test. */
function unlessRefused(parser) {
  try {
    return parser();
  } catch (error) {
    if (!(error instanceof TerrellaError)) throw error;
    return undefined;
  }
}

describe("messages", () => {
  const values = fc.anything({ withDate: true, withTypedArray: true, maxDepth: 4 });
  const sizes = fc.constantFrom(0, 1, 2, 4, 8, 15, 16, 31, 32, 255, 256, 65_536);
  const everyHead = fc.oneof(
    values,
    fc.integer({ min: 0, max: 52 }).chain((bits) => fc.constantFrom(2 ** bits, -(2 ** bits))),
    sizes.map((size) => "x".repeat(size)),
    sizes.map((size) => new Uint8Array(size)),
    sizes.map((size) => new ExtData(1, new Uint8Array(size))),
    sizes.map((size) => Array(size).fill(0)),
    sizes.map((size) => Object.fromEntries(Array(Math.min(size, 256)).entries())),
  );

  it("passes the outline of any msgpack, and of none that is cut short", () => {
    fuzz(fc.tuple(everyHead, fc.boolean(), fc.nat()), ([value, forceFloat32, cut]) => {
      const bytes = encode([value, 0], { forceFloat32 });
      checkOutline(bytes);
      expect(() => checkOutline(bytes.subarray(0, cut % bytes.length))).toThrow(/claims more/);
      expect(() => checkOutline(bytes.subarray(0, -1))).toThrow(/claims more/);
    });
  });

  it.each([
    ["a client", decodeFromClient, [0xdc, 0x02, 0x00]],
    ["a server", decodeFromServer, [0xdc, 0xf0, 0x00]],
  ])("refuses lists from %s that claim more items than there are bytes", (_who, decode, head) => {
    expect(() => decode(Uint8Array.from(Array(1300).fill(head).flat()))).toThrow(/claims more/);
  });

  it("gives plain data or a refusal for a client's damaged message, and reads the next one", () => {
    const next = encode({ next: [1] });
    fuzz(damaged(values.map((value) => encode(value))), (bytes) => {
      checkPlain(
        unlessRefused(() => decodeFromClient(bytes)),
        "It",
        MAX_NESTING + 2,
      );
      unlessRefused(() => decodeFromServer(bytes));
      expect([decodeFromClient(next), decodeFromServer(next)]).toEqual([{ next: [1] }, { next: [1] }]);
    });
  });
});

it("reads a damaged frame of inputs as whole inputs within it, or refuses it", () => {
  const frames = fc
    .tuple(fc.nat(), fc.nat(MAX_UNACKED_INPUTS + 2))
    .map(([seq, count]) => encodeInputs(seq, Array(count).fill(createInput())));
  fuzz(damaged(frames), (frame) => {
    const inputs = [];
    let seq, stamp;
    const onInput = (number, input, _count, seen) => {
      [seq, stamp] = [seq ?? number, seen];
      inputs.push({ ...input });
    };
    unlessRefused(() => readInputs(frame, { onInput }, true));
    if (seq === undefined) return;
    expect(inputs.length).toBeLessThanOrEqual(MAX_UNACKED_INPUTS);
    expect(encodeInputs(seq, inputs, stamp).subarray(2)).toEqual(frame.subarray(2));
  });
});

it("reads a damaged edit as one that travels unchanged, or refuses it", () => {
  const field = fc.oneof(fc.double(), fc.integer({ min: -1, max: 7 }), fc.anything({ maxDepth: 1 }));
  const wires = fc
    .tuple(fc.nat(6), fc.nat(8), field)
    .map(([kind, at, value]) => Object.assign([1, kind, 0, 1, 0, 5, 2], { [at]: value }));
  fuzz(wires, (wire) => {
    const edit = unlessRefused(() => editFromWire(wire));
    if (!edit) return;
    checkPlain(edit, "The edit");
    expect(editFromWire(editToWire(edit))).toEqual(edit);
  });
});
