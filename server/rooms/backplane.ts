import { LocalDriver, LocalPresence, matchMaker } from "@colyseus/core";
import { setLogger } from "@colyseus/core/Logger";
import type { Logger } from "pino";
import { TerrellaError } from "../../shared/errors.ts";
import type { CreateRoom } from "./directory.ts";
import { Peers, type PeerOptions } from "./peers.ts";

const ROOM_NAME = "terrella";

/** How a server's rooms are made and reached. Colyseus has one matchmaker in a process, which these set up. */
export interface Backplane {
  /** The name under which the server defines its rooms. */
  readonly roomName: string;
  readonly createRoom: CreateRoom;
  /** Whether all rooms are in this process. */
  readonly alone: boolean;
  /** The public addresses of a cluster's processes. */
  peers(): string[];
  /** Starts taking rooms from other processes. */
  start(): Promise<void>;
  /** Stops other processes from sending rooms here. */
  retire(): Promise<void>;
  close(): Promise<void>;
}

let localServers = 0;
let namesGiven = 0;
let localSetup: Promise<void> | undefined;
let clustered = false;

/** Colyseus reports clients' faults, such as an oversized frame, which anyone could flood a log with. */
function quietColyseus(log: Logger): void {
  const say = (...details: unknown[]) => log.debug({ details }, "Colyseus");
  setLogger({ debug: say, error: say, info: say, trace: say, warn: say });
}

function inThisProcess(roomName: string, close: () => void): Backplane {
  return {
    roomName,
    createRoom: () => matchMaker.handleCreateRoom(roomName, {}),
    alone: true,
    peers: () => [],
    start: async () => {},
    retire: async () => {},
    close: async () => close(),
  };
}

function oneClusterOnly(): TerrellaError {
  return new TerrellaError(
    "conflict",
    "A server with Redis needs a process to itself; close the other server first.",
  );
}

/** For a server without Redis. Any number can share a process. */
export async function localBackplane(log: Logger): Promise<Backplane> {
  if (clustered) throw oneClusterOnly();
  if (localServers++ === 0) {
    quietColyseus(log);
    localSetup = matchMaker.setup(new LocalPresence(), new LocalDriver()).then(() => matchMaker.accept(true));
  }
  await localSetup;
  return inThisProcess(`${ROOM_NAME}-${++namesGiven}`, () => localServers--);
}

/** For rooms in a Colyseus server that someone else has set up. */
export function borrowedBackplane(): Backplane {
  if (matchMaker.state === matchMaker.MatchMakerState.READY) return inThisProcess(ROOM_NAME, () => {});
  throw new TerrellaError(
    "invalid",
    "Colyseus is not running yet; mount Terrella after `await server.listen()`.",
  );
}

export async function redisBackplane(
  url: string,
  publicAddress: string,
  options: Omit<PeerOptions, "presence">,
): Promise<Backplane> {
  const { SteadyDriver, SteadyPresence } = await import("./redis-backplane.ts");
  if (clustered || localServers > 0) throw oneClusterOnly();
  clustered = true;
  quietColyseus(options.log);
  const presence = new SteadyPresence(url);
  const driver = new SteadyDriver(url);
  const peers = new Peers({ ...options, presence });
  const close = async (): Promise<void> => {
    await matchMaker.stats.excludeProcess(matchMaker.processId);
    presence.shutdown();
    await driver.shutdown();
    clustered = false;
  };
  try {
    await presence.ready();
  } catch (error) {
    await close();
    throw error;
  }
  // Its health checks would delete the rooms of a process that is merely slow; leases do that job here.
  matchMaker.setHealthChecksEnabled(false);
  await matchMaker.setup(presence, driver, publicAddress, () => peers.leastLoaded());
  return {
    roomName: ROOM_NAME,
    createRoom: () => matchMaker.createRoom(ROOM_NAME, {}),
    alone: false,
    async start() {
      await matchMaker.accept();
      await peers.start();
    },
    peers: () => peers.addresses,
    retire: () => peers.stop(),
    close,
  };
}
