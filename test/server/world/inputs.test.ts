import { describe, expect, it } from "vitest";
import { inputOf } from "#dist/shared/movement/controls.js";
import { Random } from "#dist/shared/math/seed.js";
import { distance } from "#dist/shared/math/vector.js";
import { Mode, TICK_HZ } from "#dist/shared/movement/body.js";
import { bodyAt } from "#dist/shared/movement/place.js";
import { encodeInputs } from "#dist/shared/protocol/inputs.js";
import { MAX_UNACKED_INPUTS } from "#dist/shared/protocol/limits.js";
import { HOME, PLANET, receiveInputs, rig } from "./rig.ts";

const WALK = inputOf({ forward: 1 }, 0, HOME);

function walker() {
  const { add, tick } = rig();
  const avatar = add("ada");
  const sender = { avatar, tick, sent: 0, behind: () => sender.sent - avatar.inputs.ack, send };
  function send(count) {
    if (count > 0) receiveInputs(avatar, encodeInputs(sender.sent + 1, Array(count).fill(WALK)));
    sender.sent += count;
  }
  return sender;
}

describe("a player's inputs", () => {
  it("are each applied on the tick after they come", () => {
    const { avatar, tick, send } = walker();
    tick(100, () => send(1));
    expect(avatar.inputs.ack).toBe(100);
  });

  it("gain a hasty client no more than its starting credit and 2%", () => {
    const { avatar, tick, send, behind } = walker();
    tick(1000, () => send(MAX_UNACKED_INPUTS - behind()));
    expect(avatar.inputs.ack).toBeGreaterThan(1000);
    expect(avatar.inputs.ack).toBeLessThanOrEqual(1020 + MAX_UNACKED_INPUTS);
  });

  it("earn no credit beyond that by waiting", () => {
    const { avatar, tick, send, behind } = walker();
    tick(1000);
    tick(50, () => send(MAX_UNACKED_INPUTS - behind()));
    expect(avatar.inputs.ack).toBeLessThanOrEqual(51 + MAX_UNACKED_INPUTS);
  });

  it("catch up within a second after a stall, and end where prompt ones do", () => {
    const [late, prompt] = [walker(), walker()];
    late.tick(15);
    late.send(15);
    late.tick(TICK_HZ, () => late.send(1));
    expect(late.behind()).toBeLessThanOrEqual(1);
    late.tick(2);
    prompt.tick(late.sent, () => prompt.send(1));
    expect(late.avatar.body).toEqual(prompt.avatar.body);
  });

  it("do not pile up from a clock that runs 1% fast, through jitter", () => {
    const random = new Random("jitter", "inputs");
    const sender = walker();
    let mostBehind = 0;
    sender.tick(4000, (at) => {
      mostBehind = Math.max(mostBehind, sender.behind());
      if (random.unit() < 0.7) while (sender.sent < 1.01 * at) sender.send(1);
    });
    expect(mostBehind).toBeLessThan(6);
  });

  it("move the player evenly when they come four at a time", () => {
    const { avatar, tick, send } = walker();
    const acks = [];
    tick(40, (at) => {
      acks.push(avatar.inputs.ack);
      if (at % 4 === 0) send(4);
    });
    expect(acks).toEqual(acks.map((_, at) => at));
  });

  it("apply once when they are sent again, and are refused far past the limit", () => {
    const { avatar, tick, send } = walker();
    send(3);
    receiveInputs(avatar, encodeInputs(1, Array(5).fill(WALK)));
    tick(10);
    const prompt = walker();
    prompt.tick(5, () => prompt.send(1));
    expect(avatar.body).toEqual(prompt.avatar.body);
    expect(() => [40, 40].forEach(send)).toThrow(expect.objectContaining({ code: "too-fast" }));
  });
});

describe("a player who sends nothing", () => {
  it("falls to the ground, unless they were flying", () => {
    const { world, add, tick } = rig();
    const ground = world.edits.newGround();
    const aloft = bodyAt(HOME, ground, PLANET.radius, ground.sample(HOME).heightM + 20);
    const [faller, flyer] = [add("faller", aloft), add("flyer", { ...aloft, mode: Mode.fly })];
    tick(4 * TICK_HZ);
    expect(distance(faller.body.position, aloft.position)).toBeCloseTo(20, 4);
    expect(distance(flyer.body.position, aloft.position)).toBeCloseTo(0, 4);
  });
});

describe("a player who withholds inputs in a fall", () => {
  it.each([2, 5, 20])("falls about 490 m in 10 s, with one input in %d ticks", (period) => {
    const { world, add, tick } = rig();
    const ground = world.edits.newGround();
    const aloft = bodyAt(HOME, ground, PLANET.radius, ground.sample(HOME).heightM + 2000);
    const avatar = add("faller", aloft);
    tick(
      10 * TICK_HZ,
      (at) => at % period || receiveInputs(avatar, encodeInputs(at + 1, [inputOf({}, 0, HOME)])),
    );
    expect(distance(avatar.body.position, aloft.position)).toBeCloseTo(490, -1.2);
  });
});
