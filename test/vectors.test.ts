import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { EditFeed } from "#dist/client-sdk/terrain/edit-feed.js";
import { EDIT_KINDS } from "#dist/shared/edits/edit.js";
import { decodePatch } from "#dist/shared/index.js";
import { editFromWire } from "#dist/shared/protocol/edit-wire.js";
import { UNITS_PER_METRE } from "#dist/shared/protocol/pose.js";
import { PROTOCOL_2 as codec } from "#dist/shared/protocol/v2/codec.js";
import { scaleOf } from "#dist/shared/sphere/scale.js";
import { VECTORS } from "../scripts/vectors/index.js";
import { Lists } from "./support/lists.ts";

const read = (name) => JSON.parse(readFileSync(new URL(`../vectors/${name}.json`, import.meta.url), "utf8"));
const bytes = (hex) => new Uint8Array(Buffer.from(hex, "hex"));
const [protocol, patches, edits, step] = ["protocol", "patches", "edits", "step"].map(read);

function messagesIn(frames, messages = []) {
  const take = codec.readServer((type, body) => messages.push([type, body]));
  for (const frame of frames) take(bytes(frame));
  return messages;
}

it.each(Object.keys(VECTORS))("vectors/%s.json is what the code makes (or run `npm run vectors`)", (name) => {
  expect(read(name)).toEqual(JSON.parse(JSON.stringify(VECTORS[name]())));
});

describe("the SDK's readers", () => {
  it.each(protocol.framing)("open $name", ({ frames, messages }) => {
    expect(messagesIn(frames).map(([type, body]) => [type, codec.decode(body)])).toEqual(messages);
  });

  it.each(protocol.sockets)("follow the bodies as $name", ({ ticks }) => {
    const lists = new Lists(codec);
    const plain = ({ id, units, heading, mode }) => ({
      id,
      position: units.map((each) => each / UNITS_PER_METRE),
      heading,
      mode,
    });
    for (const { frames: given, state } of ticks) {
      for (const [type, body] of messagesIn(given)) lists.take(type, body);
      const { tick, ack, body: me } = lists.header;
      const [players, actors] = [lists.players.map(plain), lists.actors.map(plain)];
      expect(state).toMatchObject({ tick, ack, me, players, actors });
    }
  });

  it("read each patch, and refuse each damaged one", () => {
    for (const { patch, chunk } of patches.patches) {
      const plain = (_, value) => (ArrayBuffer.isView(value) ? Array.from(value as Int32Array) : value);
      expect(JSON.parse(JSON.stringify(decodePatch(bytes(patch)), plain))).toEqual(chunk);
    }
    for (const { patch } of patches.damaged) expect(() => decodePatch(bytes(patch))).toThrow(/damaged/);
  });

  it("read an edit of every kind", () => {
    expect(edits.wire.map(({ wire }) => editFromWire(wire))).toEqual(edits.wire.map(({ edit }) => edit));
    expect(new Set(edits.wire.map(({ edit }) => edit.kind))).toEqual(new Set([...EDIT_KINDS, "undo"]));
  });

  it.each(edits.ground)("change the ground by $name", ({ spec, patch, buckets, frame, heights }) => {
    const feed = new EditFeed(scaleOf(spec), {}, () => {});
    for (const bucket of buckets) feed.hold(bucket);
    feed.receive(codec.decode(messagesIn([frame])[0][1]));
    const chunk = decodePatch(bytes(patch));
    expect([...feed.index.apply(chunk).heights]).toEqual(heights);
    expect([...chunk.heights]).not.toEqual(heights);
  });
});

it("has courses that reach every mode, stand on a solid, and go under the ground", () => {
  const bodies = (has) => step.courses.filter(has).flatMap((course) => course.bodies);
  const walked = (has) =>
    bodies(has)
      .filter(({ mode }) => mode === 0)
      .map(({ position }) => Math.hypot(...position) - step.courses[0].spec.radius);
  expect(new Set(bodies(() => true).map(({ mode }) => mode))).toEqual(new Set([0, 1, 2, 3]));
  expect(Math.max(...walked(({ solids }) => solids.length > 0))).toBeGreaterThan(0.8);
  expect(Math.min(...walked((course) => course.edits.length > 0))).toBeLessThan(-4);
});
