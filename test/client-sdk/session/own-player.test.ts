import { describe, expect, it } from "vitest";
import { OwnPlayer } from "#dist/client-sdk/session/own-player.js";
import { Random } from "#dist/shared/math/seed.js";
import { distance } from "#dist/shared/math/vector.js";
import { copyBody, createBody, DEFAULT_MOVEMENT, TICK_MS } from "#dist/shared/movement/body.js";
import { MAX_UNACKED_INPUTS } from "#dist/shared/protocol/limits.js";
import { PLANET, receiveInputs, rig, standing } from "../../server/world/rig.ts";

const DRAW_MS = 10;

/** One's own player and a real world, on one clock, with a delay each way that keeps messages in order. */
function play({ delayMs = () => 60, inputsPerFrame = 1 } = {}) {
  let nowMs = 0;
  const { world, add, tick } = rig();
  const avatar = add("ada");
  const stats = { inputLatencyMs: 0, corrections: 0 };
  const welcome = { ...standing(), heading: 0, ack: 0, movement: DEFAULT_MOVEMENT };
  const ground = world.edits.newGround();
  const own = new OwnPlayer(welcome, {
    clock: { nowMs: () => nowMs },
    radius: PLANET.radius,
    inputsPerFrame,
    ground,
    hasGroundAt: () => true,
    stats,
  });
  const [up, down] = [[], []];
  const post = (wire, deliver) => wire.push({ atMs: nowMs + delayMs(), deliver });
  const socket = {
    sent: 0,
    sendFrame: (frame) => (socket.sent++, post(up, () => receiveInputs(avatar, frame))),
  };
  own.enter(welcome);
  own.use(socket);
  /** Lets time pass, and returns the length of each stride that was drawn. */
  const pass = (seconds) =>
    Array.from({ length: (1000 * seconds) / DRAW_MS }, () => {
      const before = own.now().position;
      nowMs += DRAW_MS;
      for (const wire of [up, down]) while (wire[0]?.atMs <= nowMs) wire.shift().deliver();
      if (nowMs % TICK_MS === 0) {
        tick();
        const [{ ack }, body] = [avatar.inputs, copyBody(avatar.body, createBody())];
        post(down, () => own.reconcile(ack, body, nowMs));
      }
      return distance(before, own.now().position);
    });
  const apartM = () => distance(own.now().position, avatar.body.position);
  return { own, avatar, socket, stats, pass, apartM, loseInputs: () => up.splice(0) };
}

describe("one's own player", () => {
  it.each([1, 4])("is never corrected through jitter, with %d inputs in a frame", (inputsPerFrame) => {
    const random = new Random("jitter", "own");
    const { own, stats, pass, apartM } = play({ delayMs: () => random.between(20, 200), inputsPerFrame });
    const either = (chance) => random.unit() < chance;
    for (let turn = 0; turn < 40; turn++) {
      const [forward, heading] = [+either(0.8), random.between(0, 360)];
      own.steer({ forward, heading, run: either(0.5), jump: either(0.2), fly: either(0.2) });
      pass(0.5);
    }
    own.steer({});
    pass(4);
    expect(stats.corrections).toBe(0);
    expect(apartM()).toBeLessThan(1e-6);
  });

  it("moves before the server answers, and sends nothing at rest", () => {
    const { own, socket, pass, apartM } = play({ delayMs: () => 300 });
    own.steer({ forward: 1 });
    pass(0.2);
    expect(apartM()).toBeGreaterThan(0.3);
    own.steer({});
    pass(2);
    const { sent } = socket;
    pass(3);
    expect(socket.sent).toBe(sent);
  });

  it("jumps for a press that begins and ends between two ticks", () => {
    const { own, avatar, pass } = play();
    own.steer({ jump: true });
    own.steer({});
    pass(0.6);
    expect(distance(avatar.body.position, standing().position)).toBeGreaterThan(1);
  });

  it("glides over a small correction, and is shown a teleport at once", () => {
    const { avatar, stats, pass, apartM } = play();
    avatar.place(standing(2));
    expect(Math.max(...pass(1.5))).toBeLessThan(0.25);
    expect(apartM()).toBeLessThan(0.001);
    avatar.place(standing(500));
    expect(pass(1).filter((strideM) => strideM > 0.001).length).toBe(1);
    expect(stats.corrections).toBe(2);
  });

  it("flies on after a teleport to the ground, while it holds the button", () => {
    const { own, avatar, pass } = play();
    own.steer({ fly: true });
    pass(1);
    const flying = avatar.body.mode;
    avatar.place(standing(500));
    expect(avatar.body.mode).not.toBe(flying);
    pass(1);
    expect(avatar.body.mode).toBe(flying);
  });

  it("runs only so far ahead without a connection, and then sends again what was lost", () => {
    const { own, avatar, socket, pass, apartM, loseInputs } = play();
    own.steer({ forward: 1 });
    pass(1);
    own.use(undefined);
    expect(loseInputs().length).toBeGreaterThan(0);
    pass(5);
    expect(apartM()).toBeLessThan((MAX_UNACKED_INPUTS * TICK_MS * DEFAULT_MOVEMENT.walkSpeed) / 1000);
    const { ack } = avatar.inputs;
    own.use(socket);
    own.steer({});
    pass(3);
    expect(avatar.inputs.ack).toBeGreaterThanOrEqual(ack + MAX_UNACKED_INPUTS);
    expect(apartM()).toBeLessThan(0.001);
  });

  it.each([
    [{ forward: NaN }, "input.forward is NaN"],
    [{ heading: "90" }, 'input.heading is "90"'],
    [undefined, "The input undefined is not an object"],
  ])("refuses the controls %j", (controls, message) => {
    expect(() => play().own.steer(controls)).toThrow(message);
  });
});
