import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { ToClient, ToServer } from "#dist/shared/protocol/messages.js";
import { codecOf } from "#dist/shared/protocol/versions.js";

const codec = codecOf(2);
const piece = fc.constantFrom("\uFEFF", "\uD83D", "\uDE00", "😀", "é", "x".repeat(70), "y".repeat(210));
const text = fc.array(piece, { maxLength: 4 }).map((pieces) => pieces.join(""));
const data = fc.oneof(
  text,
  fc.tuple(text, text).map(([key, value]) => ({ [key]: [1.5, value] })),
);

function toClient(message) {
  let body;
  codec.readServer((_type, bytes) => (body = codec.decode(bytes)))(message);
  return body;
}

function toServer(frame) {
  let payload;
  codec.readClient(frame, { onMessage: (_type, given) => (payload = given) });
  return payload;
}

describe("text in protocol 2", () => {
  it("arrives as it was sent, in both directions and in entities", () => {
    fc.assert(
      fc.property(data, (value) => {
        expect(toClient(codec.encode(ToClient.data, value))).toEqual(value);
        expect(toClient(codec.encodeEntities([codec.encodeValue(value)], [], true)).set).toEqual([value]);
        expect(toServer(codec.encodeForServer(ToServer.message, ["note", value]))).toEqual(value);
      }),
      { numRuns: 300 },
    );
  });

  it.each([
    ['["note",1e999]', "holds Infinity"],
    ['["note",{"__proto__":1}]', "__proto__"],
    [`["note",${"[".repeat(40)}${"]".repeat(40)}]`, "nests more than"],
    [`["note",[${Array(600).fill(0).join()}]]`, "600 items"],
    ['["note"', "not valid"],
  ])("keeps a client's limits when it comes as JSON: %#", (json, words) => {
    const extension = [0xc8, json.length >> 8, json.length, 0, ...Buffer.from(json)];
    expect(() => toServer(Uint8Array.of(17, ToServer.message, ...extension))).toThrow(words);
  });
});
