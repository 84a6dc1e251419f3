import { AsyncLocalStorage } from "node:async_hooks";
import { Session } from "#dist/client-sdk/session/session.js";
import { openMemoryStore } from "#dist/server/store/sqlite/index.js";
import { SimulatedClock } from "#dist/server/testing/clock.js";
import { Link } from "#dist/server/testing/link.js";
import { Random } from "#dist/shared/math/seed.js";
import { SimulatedServer } from "./server.js";
import { acquirePlanet, NO_CHUNKS } from "./terrain.js";

/** The wall clock at the start of every run. */
const START_WALL_MS = 1_800_000_000_000;

/** Every choice of a run. */
class Dice extends Random {
  chance(share) {
    return this.unit() < share;
  }

  pick(items) {
    return items[Math.floor(this.unit() * items.length)];
  }

  /** As likely to be in any one power of ten as in another. */
  spread(least, most) {
    return least * (most / least) ** this.unit();
  }
}

/** A cluster and its clients in this process, on one clock, with all chance drawn from one seed. */
export class Simulation {
  clock = new SimulatedClock(START_WALL_MS);
  /** The store itself, with no delay: what checks read. */
  store = openMemoryStore(this.clock);
  hosts = new Map();
  backplanes = new Set();
  /** The latest process at each address. */
  servers = new Map();
  /** What has happened, for reading a failure and for comparing two runs. */
  history = [];
  failures = [];
  /** The usual delay between a server and the store or the backplane. */
  innerLatencyMs = 1;

  /** Runs `play(simulation)`, and resolves with the simulation. Only one may run at a time. */
  static async run(seed, play) {
    const simulation = new Simulation(seed);
    const restore = takeOverGlobals(simulation);
    try {
      await play(simulation);
    } catch (error) {
      simulation.fail(error.stack);
    } finally {
      // Node reports unhandled rejections between turns.
      await new Promise(setImmediate);
      restore();
      await simulation.store.close();
    }
    return simulation;
  }

  constructor(seed) {
    this.dice = new Dice(String(seed), "simulation");
  }

  note(...words) {
    this.history.push([this.clock.nowMs(), ...words]);
  }

  fail(message) {
    this.note("FAILURE", message);
    this.failures.push(message);
  }

  innerDelayMs() {
    return this.innerLatencyMs * this.dice.between(0.5, 1.5);
  }

  async startServer(address, optionsOf) {
    const server = new SimulatedServer(this, address, optionsOf);
    this.servers.set(address, server);
    await server.start();
    return server;
  }

  /** A client's machine, whose messages take about `latencyMs` each way. */
  newLink({ latencyMs = 20, ...options } = {}) {
    const { dice } = this;
    const delayMs = () => latencyMs * dice.between(0.7, 1.3);
    return new Link(this.clock, this.hosts, {
      random: () => dice.unit(),
      delayMs,
      acquirePlanet,
      ...options,
    });
  }

  /** A real session, through any of the servers. */
  join(link, options) {
    const addresses = [...this.hosts.keys()].map((address) => `ws://${address}`);
    const first = Math.floor(this.dice.unit() * addresses.length);
    const inTurn = [...addresses.slice(first), ...addresses.slice(0, first)];
    return Session.join(inTurn, { seed: "gaia", ...NO_CHUNKS, ...options }, link.platform);
  }
}

/** Makes the server's ids and chance follow the seed, and counts what nobody catches as a failure. */
function takeOverGlobals(simulation) {
  const { dice } = simulation;
  const hex = () => (dice.word() >>> 0).toString(16).padStart(8, "0");
  // A hook that a crash cuts short never switches its storage off, and each that is on slows every promise.
  const storages = new Set();
  const { run } = Object.getOwnPropertyDescriptors(AsyncLocalStorage.prototype);
  const replaced = [
    [Math, "random", () => dice.unit()],
    [crypto, "randomUUID", () => hex() + hex()],
    [
      crypto,
      "getRandomValues",
      (array) =>
        Object.assign(
          array,
          array.map(() => dice.word()),
        ),
    ],
    [
      AsyncLocalStorage.prototype,
      "run",
      function (...args) {
        storages.add(this);
        return run.value.apply(this, args);
      },
    ],
  ].map(([owner, name, value]) => {
    const before = owner[name];
    owner[name] = value;
    return () => (owner[name] = before);
  });
  const onUncaught = (error) => simulation.fail(`Nothing caught: ${error?.stack}`);
  process.on("unhandledRejection", onUncaught).on("uncaughtException", onUncaught);
  return () => {
    process.off("unhandledRejection", onUncaught).off("uncaughtException", onUncaught);
    for (const undo of replaced) undo();
    for (const storage of storages) storage.disable();
  };
}
