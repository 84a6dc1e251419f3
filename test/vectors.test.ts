import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { EditFeed } from "#dist/client-sdk/terrain/edit-feed.js";
import { EDIT_KINDS } from "#dist/shared/edits/edit.js";
import { decodePatch } from "#dist/shared/index.js";
import { editFromWire } from "#dist/shared/protocol/edit-wire.js";
import { ToServer } from "#dist/shared/protocol/messages.js";
import { UNITS_PER_METRE } from "#dist/shared/protocol/pose.js";
import { PROTOCOL_2 as codec } from "#dist/shared/protocol/v2/codec.js";
import { scaleOf } from "#dist/shared/sphere/scale.js";
import { VECTORS } from "../scripts/vectors/index.js";
import { Lists } from "./support/lists.ts";

const read = (name, folder = "../vectors") =>
  JSON.parse(readFileSync(new URL(`${folder}/${name}.json`, import.meta.url), "utf8"));
const bytes = (hex) => new Uint8Array(Buffer.from(hex, "hex"));
const [patches, step] = [read("patches"), read("step")];

function messagesIn(frames, messages = []) {
  const take = codec.readServer((type, body) => messages.push([type, body]));
  for (const frame of frames) take(bytes(frame));
  return messages;
}

it.each(Object.keys(VECTORS))("vectors/%s.json is what the code makes (or run `npm run vectors`)", (name) => {
  expect(read(name)).toEqual(JSON.parse(JSON.stringify(VECTORS[name]())));
});

it("reads each patch, and refuses each damaged one", () => {
  for (const { patch, chunk } of patches.patches) {
    const plain = (_, value) => (ArrayBuffer.isView(value) ? Array.from(value as Int32Array) : value);
    expect(JSON.parse(JSON.stringify(decodePatch(bytes(patch)), plain))).toEqual(chunk);
  }
  for (const { patch } of patches.damaged) expect(() => decodePatch(bytes(patch))).toThrow(/damaged/);
});

// The fixtures are what version 0.2.0 sent, and must be read for ever. Never rewrite them.
describe.each(["../vectors", "fixtures/protocol-2"])("the readers, given %s,", (folder) => {
  const [protocol, edits] = [read("protocol", folder), read("edits", folder)];

  it.each(protocol.toServer)("hear a client's message of type $type", ({ type, body, frame }) => {
    const heard = [];
    const hear = (...fields) => heard.push(...fields);
    const onInput = (seq, input, _count, stamp = null) => heard.push([seq, { ...input }, stamp]);
    codec.readClient(bytes(frame), {
      onInput,
      onWant: hear,
      onWatch: hear,
      onRequest: hear,
      onMessage: hear,
    });
    const said =
      type === ToServer.inputs ? body.inputs.map((input, at) => [body.first + at, input, body.stamp]) : body;
    expect(heard.filter((field) => field !== undefined)).toEqual(said);
  });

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

  it("read each edit", () => {
    expect(edits.wire.map(({ wire }) => editFromWire(wire))).toEqual(edits.wire.map(({ edit }) => edit));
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

it("has an edit of every kind", () => {
  expect(new Set(read("edits").wire.map(({ edit }) => edit.kind))).toEqual(new Set([...EDIT_KINDS, "undo"]));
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
