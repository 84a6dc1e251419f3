import { describe, expect, it } from "vitest";
import { seenPlayers } from "#dist/client-sdk/session/other-players.js";
import { TickClock } from "#dist/client-sdk/session/tick-clock.js";
import { Random } from "#dist/shared/math/seed.js";
import { HEADING_STEPS, Mode, TICK_MS } from "#dist/shared/movement/body.js";
import { viewOf } from "#dist/shared/protocol/list-reader.js";
import { encodeLabel } from "#dist/shared/protocol/list-writer.js";
import { ToClient } from "#dist/shared/protocol/messages.js";
import { ENVELOPE_BYTES } from "#dist/shared/protocol/msgpack.js";
import { ROW } from "#dist/shared/protocol/pose.js";
import { PROTOCOL_2 } from "#dist/shared/protocol/v2/codec.js";
import { updatePose } from "#dist/shared/protocol/v2/list.js";

const RADIUS = 6_371_000;
const SPEED = 10;
const DRAW_MS = 1000 / 60;

const running = (tick) => ({ position: [(SPEED * tick * TICK_MS) / 1000, 0, RADIUS], heading: 0 });

/**
 * One other player as a 60 Hz screen shows them. Frames keep their order, as on a socket. `numberOf` gives a tick's
 * number in its room, and a room changes where that does not rise by 1.
 */
function watch({ seconds = 20, delayMs = (_tick) => 0, tickMs = TICK_MS, poseAt = running, ...options }) {
  const { step = 1, numberOf = (tick) => tick } = options;
  const { listWriter: writer, readList } = PROTOCOL_2;
  const poses = { table: new Float64Array(ROW), briefs: new Int32Array(1) };
  const [clock, ticks] = [{ nowMs: () => nowMs }, new TickClock()];
  const others = seenPlayers({
    clock,
    ticks,
    radius: RADIUS,
    interpolate: true,
    onEnter() {},
    onLeave() {},
  });
  const drawn = [];
  let [nowMs, tick, arrivalMs] = [0, 0, delayMs(0)];
  for (; nowMs < 1000 * seconds; nowMs += DRAW_MS) {
    while (arrivalMs <= nowMs) {
      const { position, heading } = poseAt(tick);
      const newRoom = tick === 0 || numberOf(tick) !== numberOf(tick - 1) + 1;
      if (newRoom) for (const each of [ticks, others]) each.changeRoom();
      updatePose(poses, 0, position, heading, Mode.walk, false);
      writer.begin(ToClient.frame);
      if (newRoom) writer.add(poses, 0, encodeLabel("ada", "Ada"));
      else writer.keep(poses, 0);
      others.read(viewOf(writer.end() ?? new Uint8Array(ENVELOPE_BYTES)), ENVELOPE_BYTES, readList);
      ticks.arrive(numberOf(tick), arrivalMs);
      others.record(ticks.latest);
      others.announce();
      tick += step;
      arrivalMs = Math.max(arrivalMs, tick * tickMs + delayMs(tick));
    }
    if (others.shapes.has("ada")) drawn.push({ ...others.shapes.get("ada"), nowMs });
  }
  return drawn;
}

/** The speed between each two drawings as a share of the true one, and how far behind the last one is. */
function paceOf(drawn, fromMs = 3000) {
  const shares = drawn
    .map(({ position }, at) => ((position[0] - drawn[at - 1]?.position[0]) / DRAW_MS / SPEED) * 1000)
    .filter((_, at) => drawn[at].nowMs > fromMs);
  const { nowMs, position } = drawn.at(-1);
  return {
    slowest: Math.min(...shares),
    fastest: Math.max(...shares),
    lagMs: nowMs - (1000 * position[0]) / SPEED,
  };
}

describe("another player", () => {
  it.each([0, 30, 100, 200])("is drawn at an even pace through %d ms of jitter", (jitterMs) => {
    const random = new Random("jitter", "others");
    const pace = paceOf(watch({ delayMs: () => random.between(0, jitterMs) }));
    expect(pace.slowest).toBeGreaterThan(0.9);
    expect(pace.fastest).toBeLessThan(1.1);
    expect(pace.lagMs).toBeLessThan(80 + 2 * jitterMs);
  });

  it("waits through a stall, and catches up without a leap or a step back", () => {
    const pace = paceOf(watch({ delayMs: (tick) => (tick === 100 ? 300 : 0) }));
    expect(pace.slowest).toBeGreaterThanOrEqual(0);
    expect(pace.fastest).toBeLessThan(1.6);
    expect(pace.lagMs).toBeLessThan(100);
  });

  it("is up to date again soon after a long silence", () => {
    const drawn = watch({ seconds: 11, delayMs: (tick) => (tick === 100 ? 4000 : 0) });
    const pace = paceOf(drawn);
    expect(pace.slowest).toBeGreaterThanOrEqual(0);
    expect(pace.lagMs).toBeLessThan(500);
  });

  it("is drawn evenly from a server whose tick has slipped to 16 Hz", () => {
    const pace = paceOf(watch({ tickMs: 62.5 }), 8000);
    expect(pace.slowest).toBeGreaterThan(0.6);
    expect(pace.fastest).toBeLessThan(1.1);
  });

  it.each([2, 5])("is drawn evenly, and at the true speed, from a frame every %d ticks", (step) => {
    const drawn = watch({ step, seconds: 40 });
    const pace = paceOf(drawn, 30_000);
    expect(pace.slowest).toBeGreaterThan(0.9);
    expect(pace.fastest).toBeLessThan(1.1);
    expect(drawn.at(-1).speed).toBeCloseTo(SPEED, 0);
  });

  it.each([-5000, 90_000])("is drawn evenly into a room whose ticks are %d away", (apart) => {
    const pace = paceOf(watch({ numberOf: (tick) => 10_000 + tick + (tick < 200 ? 0 : apart) }));
    expect(pace.slowest).toBeGreaterThan(0.9);
    expect(pace.fastest).toBeLessThan(1.1);
  });

  it("turns the short way through north", () => {
    const poseAt = (tick) => ({ ...running(tick), heading: tick % 2 ? 4 : HEADING_STEPS - 4 });
    const offNorth = watch({ seconds: 2, poseAt }).map(({ heading }) => Math.min(heading, 360 - heading));
    expect(Math.max(...offNorth)).toBeLessThan(6);
  });

  it("is never drawn inside the planet on the way to its other side", () => {
    const poseAt = (tick) => ({ position: [0, 0, tick < 20 ? RADIUS : -RADIUS], heading: 0 });
    const drawn = watch({ seconds: 2, poseAt });
    expect(new Set(drawn.map(({ altitude }) => altitude))).toEqual(new Set([0]));
    expect(drawn.at(-1).lon).toBe(180);
  });
});
