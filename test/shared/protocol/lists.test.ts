import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { createBody } from "#dist/shared/movement/body.js";
import { beginFrame } from "#dist/shared/protocol/frame.js";
import { encodeLabel } from "#dist/shared/protocol/list-writer.js";
import { ToClient } from "#dist/shared/protocol/messages.js";
import { ROW, UNITS_PER_METRE } from "#dist/shared/protocol/pose.js";
import { updatePose } from "#dist/shared/protocol/v2/list.js";
import { codecOf } from "#dist/shared/protocol/versions.js";
import { damaged, fuzzRuns } from "../../support/fuzz.ts";
import { Lists } from "../../support/lists.ts";

const PLAYERS = 4;
/** In units, round each limit of each form of record. */
const move = fc.constantFrom(0, 0, 1, -2, 3, 15, -15, 16, -16, 127, -128, 32767, -32768, 1e6);
const deed = fc.oneof(
  { weight: 3, arbitrary: fc.constant({}) },
  fc.record(
    {
      stride: fc.tuple(move, move, move),
      heading: fc.nat(255),
      mode: fc.nat(3),
      jumped: fc.boolean(),
      leaves: fc.constantFrom(false, false, true),
    },
    { requiredKeys: [] },
  ),
);
const ticks = (maxLength) =>
  fc.array(fc.array(deed, { minLength: PLAYERS, maxLength: PLAYERS }), { minLength: 2, maxLength });

/** Each tick's frame, and the list that it should give. One who leaves joins again on the next tick. */
function play({ listWriter: writer }, deeds) {
  const poses = { table: new Float64Array(PLAYERS * ROW), briefs: new Int32Array(PLAYERS) };
  const fresh = (slot) => ({ id: `p${slot}`, units: [0, 0, 4e8], stride: [0, 0, 0], heading: 0, mode: 0 });
  const players = Array.from({ length: PLAYERS }, (_, slot) => fresh(slot));
  let listed = [];
  return deeds.map((done, tick) => {
    for (const [slot, player] of players.entries()) {
      const { stride, heading, mode } = Object.assign(player, done[slot]);
      player.units = player.units.map((units, axis) => units + stride[axis]);
      const position = player.units.map((units) => units / UNITS_PER_METRE);
      updatePose(poses, slot, position, heading, mode, done[slot].jumped === true);
    }
    beginFrame(writer, tick, 0, createBody([0, 0, 6e6]), tick === 0);
    for (const slot of listed) {
      if (done[slot].leaves) writer.drop();
      else writer.keep(poses, slot);
    }
    const joining = [...players.keys()].filter((slot) => !listed.includes(slot));
    for (const slot of joining) writer.add(poses, slot, encodeLabel(`p${slot}`, "Ada"));
    listed = [...listed.filter((slot) => !done[slot].leaves), ...joining];
    const list = listed
      .map((slot) => players[slot])
      .map(({ id, units, heading, mode }) => ({ id, units, heading, mode }));
    return { body: writer.end().slice(2), list };
  });
}

describe.each([1, 2])("a list in protocol %d", (version) => {
  const codec = codecOf(version);

  it("gives every pose exactly, whatever they do", () => {
    const check = (deeds) => {
      const client = new Lists(codec);
      for (const { body, list } of play(codec, deeds)) {
        client.take(ToClient.frame, body);
        expect(client.players).toMatchObject(list);
      }
    };
    fc.assert(fc.property(ticks(12), check), { numRuns: fuzzRuns(300) });
  });

  it("gives finite, named players or a refusal for a damaged frame", () => {
    const frames = ticks(2)
      .map((deeds) => play(codec, deeds))
      .chain(([first, second]) => fc.tuple(fc.constant(first.body), damaged(fc.constant(second.body))));
    const check = ([first, second]) => {
      const client = new Lists(codec);
      client.take(ToClient.frame, first);
      try {
        client.take(ToClient.frame, second);
      } catch (error) {
        expect(["damaged", "invalid"]).toContain(error.code);
        return;
      }
      const { header, players } = client;
      const numbers = [header.body.position, header.body.velocity, ...players.map(({ units }) => units)];
      expect(numbers.flat().every(Number.isFinite)).toBe(true);
      expect(players.every(({ id, name }) => typeof id === "string" && typeof name === "string")).toBe(true);
    };
    fc.assert(fc.property(frames, check), { numRuns: fuzzRuns(1000) });
  });
});
