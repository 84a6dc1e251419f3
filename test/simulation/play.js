import { sleep } from "#dist/shared/clock.js";
import { disagreement } from "./agreement.js";
import { SimulatedClient } from "./client.js";
import { causeFaults } from "./faults.js";
import { Simulation } from "./simulation.js";

const NAMES = ["Ada", "Bo", "Cy"];
/** After the last fault, all must agree within this time, which is longer than any timeout. */
const SETTLE_MS = 60_000;
const CHECK_EVERY_MS = 250;

async function act(run, client, scenario) {
  const { clock, dice } = run.simulation;
  const untilMs = clock.nowMs() + run.playMs;
  const meanGapMs = dice.spread(200, 1000);
  while (clock.nowMs() < untilMs) {
    await scenario.act(client);
    // Often several at once, without waiting for an answer.
    if (dice.chance(0.6)) await sleep(client.link.machine, dice.between(0, 2 * meanGapMs));
  }
  client.acting = false;
  client.session.input({});
}

async function settle(run) {
  const { clock } = run.simulation;
  let fault;
  for (let waitedMs = 0; waitedMs < SETTLE_MS; waitedMs += CHECK_EVERY_MS) {
    await clock.advance(CHECK_EVERY_MS);
    fault = await disagreement(run);
    if (!fault || run.simulation.failures.length > 0) return;
  }
  run.simulation.fail(`After ${SETTLE_MS / 1000} s without faults, ${fault}`);
}

/**
 * One run: servers start, players join and act while things go wrong, all settles, and the servers stop.
 * `makeScenario(run)` returns `{ serverOptions(clock), joinOptions(client), act(client), check() }`.
 * It resolves with the run, whose `simulation.failures` is empty if all held.
 */
export async function play(makeScenario, seed) {
  const run = { faults: 0 };
  await Simulation.run(seed, async (simulation) => {
    const { clock, dice } = simulation;
    // Many short runs find more than a few long ones, and their failures are easier to read.
    run.playMs = dice.spread(1500, 6000);
    simulation.innerLatencyMs = dice.spread(0.2, 20);
    const clients = NAMES.slice(0, dice.pick([2, 2, 2, 3, 3])).map(
      (name) => new SimulatedClient(simulation, name),
    );
    const scenario = makeScenario(Object.assign(run, { simulation, clients }));
    run.optionsOf = scenario.serverOptions;

    const addresses = ["one", "two", "three"].slice(0, dice.pick([1, 2, 2, 3]));
    await clock.finish(
      Promise.all(addresses.map((address) => simulation.startServer(address, run.optionsOf))),
    );
    await clock.finish(Promise.all(clients.map((client) => client.join(scenario.joinOptions(client)))));
    const acting = clients.map((client) => act(run, client, scenario));
    [run.faults] = await clock.finish(Promise.all([causeFaults(run), ...acting]), 2 * SETTLE_MS);
    simulation.note("The faults are over");
    await settle(run);

    // A write that was still on its way is stored by the time that its server has stopped.
    await clock.finish(Promise.all(clients.map(({ session }) => session.leave())));
    await clock.finish(Promise.all(Array.from(simulation.servers.values(), (server) => server.stop())));
    for (const failure of await scenario.check()) simulation.fail(failure);
  });
  return run;
}
