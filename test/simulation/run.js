// Usage: npm run simulate -- [--seconds 60] [--seeds COUNT] [--from SEED] [--scenario NAME] [--keep-going]
// With --seed SEED, it replays that one run and prints all that happened in it.

import { parseArgs } from "node:util";
import { play } from "./play.js";
import { SCENARIOS } from "./scenarios/index.js";

const text = { type: "string" };
const { values } = parseArgs({
  options: {
    seconds: text,
    seeds: text,
    from: text,
    seed: text,
    scenario: text,
    "keep-going": { type: "boolean" },
  },
});
const names = values.scenario === undefined ? Object.keys(SCENARIOS) : [String(values.scenario)];
const first = Number(values.seed ?? values.from ?? 1);
const count = values.seed === undefined ? Number(values.seeds ?? Infinity) : 1;
const seconds = Number(values.seconds ?? (count === Infinity ? 60 : Infinity));
if (!(names[0] in SCENARIOS) || !Number.isInteger(first) || !(count >= 1) || !(seconds > 0)) {
  console.error(`Give whole numbers, and one of the scenarios: ${Object.keys(SCENARIOS).join(", ")}.`);
  process.exit(2);
}

const total = { seeds: 0, failures: 0, faults: 0, actions: 0, crossings: 0, simulatedMs: 0 };
const mayGoOn = () => total.failures === 0 || values["keep-going"];
for (let seed = first; total.seeds < count && performance.now() < 1000 * seconds && mayGoOn(); seed++) {
  for (const name of names) {
    const { simulation, clients, faults } = await play(SCENARIOS[name], seed);
    if (values.seed !== undefined)
      for (const [atMs, ...words] of simulation.history)
        console.log((atMs / 1000).toFixed(4), words.join(" "));
    if (simulation.failures.length > 0) {
      total.failures++;
      console.log(
        `${simulation.failures[0]}\n  To replay: npm run simulate -- --scenario ${name} --seed ${seed}`,
      );
    }
    total.faults += faults;
    total.simulatedMs += simulation.clock.nowMs();
    for (const { actions } of clients) total.actions += actions.length;
    for (const { monitor } of simulation.servers.values()) total.crossings += monitor.crossings;
  }
  if (++total.seeds % 1000 === 0) console.log(`${total.seeds} seeds so far.`);
}

const { user, system } = process.cpuUsage();
console.log(
  `${total.seeds} seeds from ${first}, ${total.failures} failed: ${Math.round(total.simulatedMs / 1000)} s simulated, ` +
    `with ${total.actions} actions, ${total.crossings} crossings and ${total.faults} faults, ` +
    `in ${Math.round((user + system) / 1000 / total.seeds)} ms of CPU a seed.`,
);
process.exitCode = total.failures > 0 ? 1 : 0;
