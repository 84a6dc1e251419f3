import { describe, expect, it } from "vitest";
import { Ticker } from "#dist/server/room/ticker.js";

/** A ticker on a clock with one timer. `pass` lets time go by, and `stall` does so while no timer can fire. */
function ticking(ageMs = 0) {
  let [nowMs, timer, skipped] = [0, undefined, 0];
  const ticks = [];
  const clock = { nowMs: () => nowMs, after: (ms, run) => ((timer = { atMs: nowMs + ms, run }), () => {}) };
  const ticker = new Ticker(clock, ageMs, {
    onTick: (tick) => ticks.push(tick),
    onSkip: (count) => (skipped += count),
  });
  const pass = (ms) => {
    const [untilMs, from] = [nowMs + ms, ticks.length];
    while (timer.atMs <= untilMs) {
      nowMs = Math.max(nowMs, timer.atMs);
      timer.run();
    }
    nowMs = untilMs;
    return ticks.slice(from);
  };
  return { ticker, pass, stall: (ms) => (nowMs += ms), skipped: () => skipped };
}

describe("a room's ticks", () => {
  it("have the numbers of the world's timeline, whenever the room opened", () => {
    expect(ticking(60_020).pass(140)).toEqual([1201, 1202, 1203]);
  });

  it("catch up after a short stall, and skip and count after a long one", () => {
    const { pass, stall, skipped } = ticking();
    stall(200);
    expect([pass(0), skipped()]).toEqual([[1, 2, 3, 4], 0]);
    stall(1000);
    expect([pass(50), skipped()]).toEqual([[24, 25], 19]);
  });

  it("go on, a little slower, when the timeline falls behind them, until the two agree", () => {
    const { ticker, pass } = ticking(10_000);
    ticker.align(9000);
    expect(pass(1100)).toHaveLength(20);
    expect(pass(20_000).at(-1)).toBe((9000 + 21_100) / 50);
  });
});
