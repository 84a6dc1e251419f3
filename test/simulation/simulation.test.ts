import { describe, expect, it } from "vitest";
import { play } from "./play.js";
import { SCENARIOS } from "./scenarios/index.js";

describe.each(Object.entries(SCENARIOS))("the simulation of %s", (name, scenario) => {
  it("keeps every promise through faults, on its first seeds", async () => {
    let faults = 0;
    for (let seed = 1; seed <= 10; seed++) {
      const run = await play(scenario, seed);
      expect(run.simulation.failures, `npm run simulate -- --scenario ${name} --seed ${seed}`).toEqual([]);
      faults += run.faults;
    }
    expect(faults).toBeGreaterThan(10);
  });

  it("replays a seed exactly, whatever ran before it", async () => {
    const histories = [];
    for (const seed of [11, 12, 11]) histories.push((await play(scenario, seed)).simulation.history);
    expect(histories[2]).toEqual(histories[0]);
    expect(histories[1]).not.toEqual(histories[0]);
  });
});
