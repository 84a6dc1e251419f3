import { Catalogue } from "#dist/server/cluster/catalogue.js";
import { ClusterNode } from "#dist/server/cluster/node.js";
import { Hooks } from "#dist/server/game/hooks.js";
import { settingsOf } from "#dist/server/options.js";
import { Monitor } from "#dist/server/util/monitor.js";
import { TerrellaError } from "#dist/shared/errors.js";
import { SimulatedBackplane } from "./backplane.js";
import { Machine } from "./clock.js";
import { Host } from "./network.js";
import { RemoteStore } from "./remote-store.js";
import { PLANET_OPTIONS, POOL } from "./terrain.js";

/** Real tokens are signed on another thread, at a time that no seed decides. */
const TOKENS = { issue: async (playerId) => playerId, verify: async (token) => token };

/** One server process, from its start until it stops or crashes: a real `ClusterNode` on simulated parts. */
export class SimulatedServer {
  #simulation;
  #node;

  /** `optionsOf(clock)` gives the options of `createServer`, for a process with that clock. */
  constructor(simulation, address, optionsOf) {
    const { clock, backplanes, hosts } = simulation;
    const delayMs = () => simulation.innerDelayMs();
    this.#simulation = simulation;
    this.address = address;
    this.machine = new Machine(clock);
    this.host = new Host(address, this.machine);
    this.remoteStore = new RemoteStore(clock, this.machine, simulation.store, delayMs);
    this.backplane = new SimulatedBackplane(clock, this.machine, backplanes, delayMs);
    hosts.set(address, this.host);

    const settings = settingsOf({ planet: PLANET_OPTIONS, ...optionsOf(this.machine) });
    const { limits, game, regionDepth } = settings;
    const { store } = this.remoteStore;
    const write = (fields, message) => this.#log(fields, message);
    const log = { debug: write, info: write, warn: write, error: write };
    const monitor = new Monitor(log);
    const services = {
      clock: this.machine,
      store,
      pool: POOL,
      catalogue: new Catalogue(settings, store, POOL, limits),
      tokens: TOKENS,
      hooks: new Hooks(this.machine, log, monitor),
      limits,
      game,
      monitor,
      log,
      regionDepth,
    };
    const { openSeats } = this.host;
    this.#node = new ClusterNode({ services, openSeats, backplane: this.backplane, publicAddress: address });
  }

  get monitor() {
    return this.#node.services.monitor;
  }

  async start() {
    await this.#node.start();
    if (!this.machine.crashed) this.host.node = this.#node;
  }

  /** As on SIGTERM. */
  async stop() {
    await new Promise((resolve) => this.machine.after(0, resolve));
    await this.#node.close();
    this.#end();
    for (const socket of this.host.sockets) socket.toClient(socket.closeClient);
  }

  /** A killed process's sockets are reset. With `silently`, the whole machine is gone, and they only fall silent. */
  crash({ silently }) {
    this.#end();
    for (const socket of this.host.sockets) socket.cut({ tellClient: !silently });
  }

  #end() {
    this.machine.crashed = true;
    this.host.node = undefined;
    this.host.rooms.clear();
    void this.backplane.close();
  }

  /** An error that is not a `TerrellaError` is one that the server did not expect. */
  #log({ err, region }, message) {
    this.#simulation.note(this.address, message, region, err?.message);
    if (err && !(err instanceof TerrellaError)) this.#simulation.fail(`${this.address} logged: ${err.stack}`);
  }
}
