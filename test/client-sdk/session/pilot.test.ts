import { afterEach, describe, expect, it, vi } from "vitest";
import { Pilot } from "#dist/client-sdk/session/pilot.js";
import { Random } from "#dist/shared/math/seed.js";
import { distance } from "#dist/shared/math/vector.js";
import { copyBody, createBody, DEFAULT_MOVEMENT, TICK_MS } from "#dist/shared/movement/body.js";
import { MAX_UNACKED_INPUTS } from "#dist/shared/protocol/limits.js";
import { PLANET, receiveInputs, rig, standing } from "../../server/world/rig.ts";

const DRAW_MS = 10;

afterEach(() => vi.restoreAllMocks());

/** A pilot and a real world, on one clock, with a delay each way that keeps messages in order. */
function fly({ delayMs = () => 60, inputsPerFrame = 1 } = {}) {
  let nowMs = 0;
  vi.spyOn(performance, "now").mockImplementation(() => nowMs);
  const { world, add, tick } = rig();
  const avatar = add("ada");
  const stats = { inputLatencyMs: 0, corrections: 0 };
  const welcome = { ...standing(), heading: 0, ack: 0, movement: DEFAULT_MOVEMENT };
  const ground = world.edits.newGround();
  const pilot = new Pilot(welcome, {
    radius: PLANET.radius,
    inputsPerFrame,
    ground,
    hasGroundAt: () => true,
    stats,
  });
  const [up, down] = [[], []];
  const post = (wire, deliver) => wire.push({ atMs: nowMs + delayMs(), deliver });
  const channel = {
    sent: 0,
    send: (frame) => (channel.sent++, post(up, () => receiveInputs(avatar, frame))),
  };
  pilot.enter(channel, welcome);
  /** Lets time pass, and returns the length of each stride that was drawn. */
  const pass = (seconds) =>
    Array.from({ length: (1000 * seconds) / DRAW_MS }, () => {
      const before = pilot.now().position;
      nowMs += DRAW_MS;
      for (const wire of [up, down]) while (wire[0]?.atMs <= nowMs) wire.shift().deliver();
      if (nowMs % TICK_MS === 0) {
        tick();
        const [{ ack }, body] = [avatar.inputs, copyBody(avatar.body, createBody())];
        post(down, () => pilot.reconcile(ack, body, nowMs));
      }
      return distance(before, pilot.now().position);
    });
  const apartM = () => distance(pilot.now().position, avatar.body.position);
  return { pilot, avatar, channel, stats, pass, apartM, loseInputs: () => up.splice(0) };
}

describe("one's own player", () => {
  it.each([1, 4])("is never corrected through jitter, with %d inputs in a frame", (inputsPerFrame) => {
    const random = new Random("jitter", "pilot");
    const { pilot, stats, pass, apartM } = fly({ delayMs: () => random.between(20, 200), inputsPerFrame });
    const either = (chance) => random.unit() < chance;
    for (let turn = 0; turn < 40; turn++) {
      const [forward, heading] = [+either(0.8), random.between(0, 360)];
      pilot.steer({ forward, heading, run: either(0.5), jump: either(0.2), fly: either(0.2) });
      pass(0.5);
    }
    pilot.steer({});
    pass(4);
    expect(stats.corrections).toBe(0);
    expect(apartM()).toBeLessThan(1e-6);
  });

  it("moves before the server answers, and sends nothing at rest", () => {
    const { pilot, channel, pass, apartM } = fly({ delayMs: () => 300 });
    pilot.steer({ forward: 1 });
    pass(0.2);
    expect(apartM()).toBeGreaterThan(0.3);
    pilot.steer({});
    pass(2);
    const { sent } = channel;
    pass(3);
    expect(channel.sent).toBe(sent);
  });

  it("jumps for a press that begins and ends between two ticks", () => {
    const { pilot, avatar, pass } = fly();
    pilot.steer({ jump: true });
    pilot.steer({});
    pass(0.6);
    expect(distance(avatar.body.position, standing().position)).toBeGreaterThan(1);
  });

  it("glides over a small correction, and is shown a teleport at once", () => {
    const { avatar, stats, pass, apartM } = fly();
    avatar.place(standing(2));
    expect(Math.max(...pass(1.5))).toBeLessThan(0.25);
    expect(apartM()).toBeLessThan(0.001);
    avatar.place(standing(500));
    expect(pass(1).filter((strideM) => strideM > 0.001).length).toBe(1);
    expect(stats.corrections).toBe(2);
  });

  it("flies on after a teleport to the ground, while it holds the button", () => {
    const { pilot, avatar, pass } = fly();
    pilot.steer({ fly: true });
    pass(1);
    const flying = avatar.body.mode;
    avatar.place(standing(500));
    expect(avatar.body.mode).not.toBe(flying);
    pass(1);
    expect(avatar.body.mode).toBe(flying);
  });

  it("runs only so far ahead without a connection, and then sends again what was lost", () => {
    const { pilot, avatar, channel, pass, apartM, loseInputs } = fly();
    pilot.steer({ forward: 1 });
    pass(1);
    pilot.use(undefined);
    expect(loseInputs().length).toBeGreaterThan(0);
    pass(5);
    expect(apartM()).toBeLessThan((MAX_UNACKED_INPUTS * TICK_MS * DEFAULT_MOVEMENT.walkSpeed) / 1000);
    const { ack } = avatar.inputs;
    pilot.use(channel);
    pilot.steer({});
    pass(3);
    expect(avatar.inputs.ack).toBeGreaterThanOrEqual(ack + MAX_UNACKED_INPUTS);
    expect(apartM()).toBeLessThan(0.001);
  });

  it.each([
    [{ forward: NaN }, "input.forward is NaN"],
    [{ heading: "90" }, 'input.heading is "90"'],
    [undefined, "The input undefined is not an object"],
  ])("refuses the controls %j", (controls, message) => {
    expect(() => fly().pilot.steer(controls)).toThrow(message);
  });
});
