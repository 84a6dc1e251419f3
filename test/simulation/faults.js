// What goes wrong. Each fault ends by itself, and returns when it will have.

import { sleep } from "#dist/shared/clock.js";

const RESTART_MS = 500;

/** From a hiccup to longer than a lease, and than a client's patience with silence. */
const duration = (dice) => dice.spread(50, 8000);

/** Often one direction alone, which leaves the two sides knowing different things. */
const stalls = (dice, forMs) =>
  dice.pick([
    [forMs, 0],
    [0, forMs],
    [forMs, forMs],
  ]);

/** Starts a process again as a supervisor would, until it stays up. */
async function restart({ simulation, optionsOf }, { address }, afterMs) {
  await sleep(simulation.clock, afterMs);
  simulation.note(address, "starts");
  try {
    await simulation.startServer(address, optionsOf);
  } catch (error) {
    simulation.note(address, "did not start", error.message);
    simulation.servers.get(address).crash({ silently: false });
    await restart({ simulation, optionsOf }, { address }, RESTART_MS);
  }
}

/** Each takes the run, a server and a client's link to choose from, and a time. It may return a promise of its end. */
const FAULTS = {
  "process freezes": ({ server, forMs }) => server.machine.freeze(forMs),
  "process crashes"({ run, server, dice, forMs }) {
    server.crash({ silently: dice.chance(0.3) });
    return restart(run, server, forMs);
  },
  async "process is stopped"({ run, server, forMs }) {
    await server.stop();
    await restart(run, server, forMs / 4);
  },
  "wall clock is set": ({ server, dice }) =>
    void (server.machine.wallSkewMs = Math.round(dice.between(-20_000, 20_000))),
  "store stalls"({ server, dice, forMs }) {
    const [upMs, downMs] = stalls(dice, forMs);
    server.remoteStore.stall({ upMs, downMs, changesMs: 0 });
  },
  "changes lag": ({ server, forMs }) => server.remoteStore.stall({ upMs: 0, downMs: 0, changesMs: forMs }),
  "store disconnects": ({ server, forMs }) => server.remoteStore.disconnect(forMs / 4),
  "store and bus are down"({ run, forMs }) {
    for (const { remoteStore, backplane } of run.simulation.servers.values())
      for (const part of [remoteStore, backplane]) part.disconnect(forMs);
  },
  "feeds break": ({ server }) => server.remoteStore.breakFeeds(),
  "bus stalls"({ server, dice, forMs }) {
    const [upMs, downMs] = stalls(dice, forMs);
    server.backplane.stall({ upMs, downMs });
  },
  "bus disconnects": ({ server, forMs }) => server.backplane.disconnect(forMs),
  "sockets stall"({ link, dice, forMs }) {
    for (const socket of link.sockets) socket.stall(...stalls(dice, forMs));
  },
  "sockets are cut"({ run, link, dice, forMs }) {
    for (const socket of link.sockets)
      socket.cut({ tellClient: dice.chance(0.8), tellServer: dice.chance(0.5) });
    if (dice.chance(0.3)) link.offlineUntilMs = run.simulation.clock.nowMs() + forMs;
  },
  "client freezes": ({ link, forMs }) => link.machine.freeze(forMs),
};

const ENDS_A_PROCESS = ["process crashes", "process is stopped"];

/** Causes faults while the players act, and resolves with how many once all are over. A run has only some kinds, and so more of each. */
export async function causeFaults(run) {
  const { simulation, clients } = run;
  const { clock, dice, servers } = simulation;
  const kinds = dice.chance(0.1) ? [] : Object.keys(FAULTS).filter(() => dice.chance(0.35));
  const meanGapMs = dice.spread(200, 1500);
  const untilMs = clock.nowMs() + run.playMs;
  const ending = new Set();
  const caused = [];
  while (kinds.length > 0) {
    await sleep(clock, dice.between(0, 2 * meanGapMs));
    if (clock.nowMs() > untilMs) break;
    const [kind, server, client] = [dice.pick(kinds), dice.pick([...servers.values()]), dice.pick(clients)];
    if (ENDS_A_PROCESS.includes(kind)) {
      if (ending.has(server) || !server.host.node) continue;
      ending.add(server);
    }
    const faultMs = duration(dice);
    simulation.note(
      "FAULT",
      kind,
      /sockets|client/.test(kind) ? client.name : server.address,
      Math.round(faultMs),
    );
    const end = FAULTS[kind]({ run, server, link: client.link, dice, forMs: faultMs });
    caused.push(Promise.all([end, sleep(clock, faultMs)]));
  }
  return (await Promise.all(caused)).length;
}
