import { settingsOf } from "#dist/server/options.js";
import { servicesOf } from "#dist/server/services.js";
import { Host, UNSIGNED_TOKENS } from "#dist/server/testing/host.js";
import { TerrellaError } from "#dist/shared/errors.js";
import { SimulatedBackplane } from "./backplane.js";
import { RemoteStore } from "./remote-store.js";
import { PLANET_OPTIONS, POOL } from "./terrain.js";

/** One server process, from its start until it stops or crashes, with links to the store and the bus that can fail. */
export class SimulatedServer {
  #simulation;
  #services;

  /** `optionsOf(clock)` gives the options of `createServer`, for a process with that clock. */
  constructor(simulation, address, optionsOf) {
    const { clock, backplanes, hosts } = simulation;
    const delayMs = () => simulation.innerDelayMs();
    this.#simulation = simulation;
    this.address = address;
    this.host = new Host(clock, address);
    this.machine = this.host.machine;
    this.remoteStore = new RemoteStore(clock, this.machine, simulation.store, delayMs);
    this.backplane = new SimulatedBackplane(clock, this.machine, backplanes, delayMs);
    hosts.set(address, this.host);

    const write = (fields, message) => this.#log(fields, message);
    this.#services = servicesOf(settingsOf({ planet: PLANET_OPTIONS, ...optionsOf(this.machine) }), {
      clock: this.machine,
      store: this.remoteStore.store,
      pool: POOL,
      tokens: UNSIGNED_TOKENS,
      log: { debug: write, info: write, warn: write, error: write },
    });
  }

  get monitor() {
    return this.#services.monitor;
  }

  async start() {
    await this.host.start(this.#services, this.backplane);
  }

  async stop() {
    await this.host.stop();
    await this.backplane.close();
  }

  /** A killed process's sockets are reset. With `silently`, the whole machine is gone, and they only fall silent. */
  crash({ silently }) {
    this.host.end();
    void this.backplane.close();
    for (const socket of this.host.sockets) socket.cut({ tellClient: !silently });
  }

  /** An error that is not a `TerrellaError` is one that the server did not expect. */
  #log({ err, region }, message) {
    this.#simulation.note(this.address, message, region, err?.message);
    if (err && !(err instanceof TerrellaError)) this.#simulation.fail(`${this.address} logged: ${err.stack}`);
  }
}
