import type { Server } from "node:http";
import { z } from "zod";
import { systemClock } from "../shared/clock.ts";
import { parse, TerrellaError } from "../shared/errors.ts";
import type { Json } from "../shared/generators/generator.ts";
import type { Untyped } from "../shared/protocol/game-types.ts";
import { ChunkPool } from "./chunks/pool.ts";
import type { Backplane } from "./cluster/bus.ts";
import { ClusterNode } from "./cluster/node.ts";
import { serverCallsOf, type ServerCalls } from "./cluster/server-calls.ts";
import type { Services } from "./cluster/services.ts";
import { Tokens } from "./cluster/tokens.ts";
import { borrowMatchmaker, ownMatchmaker, SeatRooms } from "./colyseus/matchmaker.ts";
import { acceptSockets, type SocketRules } from "./colyseus/transport.ts";
import type { Declared } from "./game/api.ts";
import type { Game } from "./game/game.ts";
import { adminRoutes } from "./http/admin-routes.ts";
import { STATUS_OF } from "./http/exchange.ts";
import { Gate } from "./http/gate.ts";
import { healthRoutes } from "./http/health-routes.ts";
import { listen } from "./http/listen.ts";
import { MapRoute } from "./http/map-route.ts";
import { playersPage } from "./http/pages.ts";
import { playerRoutes } from "./http/player-routes.ts";
import { createRouter, PREFIX, type Listener } from "./http/router.ts";
import { settingsOf, type MountOptions, type ServerOptions, type Settings } from "./options.ts";
import { loadGeneratorsOf, loggerOf, servicesOf } from "./services.ts";
import { openStore } from "./store/open.ts";
import { SerialQueue } from "./util/serial-queue.ts";

const WILDCARD_HOSTS = ["0.0.0.0", "::"];

/** `settingsOf` checks their values. */
const restartSchema = z
  .strictObject({ planet: z.unknown(), seeds: z.unknown(), worlds: z.unknown() })
  .partial();

export interface Mounted<Data = Untyped, D extends Declared = Untyped> extends ServerCalls<Data, D> {
  /** Saves every player, hands the rooms back, and ends the threads. */
  close(): Promise<void>;
}

export interface TerrellaServer<Data = Untyped, D extends Declared = Untyped> extends Mounted<Data, D> {
  /** For `joinPlanet`, and for a browser. */
  readonly url: string;
  readonly port: number;
  /**
   * Saves every player, and goes on with another game. The port, the store and the prepared planets stay, so
   * sessions are back in a moment. A game that is refused leaves the old one running.
   */
  restart(game: Game<Untyped>, options?: Pick<ServerOptions, "planet" | "seeds" | "worlds">): Promise<void>;
}

type OnClose = (step: () => unknown) => void;

/** Builds something in steps, and undoes them in reverse: on close, or at once if a step fails. */
async function assemble<Built>(
  build: (onClose: OnClose) => Promise<Built>,
): Promise<Built & Pick<Mounted, "close">> {
  const steps: (() => unknown)[] = [];
  let closing: Promise<void> | undefined;
  const close = () =>
    (closing ??= steps.reduceRight((done: Promise<void>, step) => done.finally(step), Promise.resolve()));
  try {
    return { ...(await build((step) => steps.push(step))), close };
  } catch (error) {
    await close();
    throw error;
  }
}

async function openServices(settings: Settings, onClose: OnClose): Promise<Services> {
  const { workers, cacheBytes } = settings;
  const log = loggerOf(settings);
  const generators = await loadGeneratorsOf(settings);
  const store = await openStore(settings, (message) => log.warn(message));
  onClose(() => store.close());
  const pool = new ChunkPool({
    workers,
    cacheBytes,
    generators,
    data: settings.data,
    onCacheMiss: (reason) => log.info(reason),
    onError: (err) => log.error({ err }, "A chunk failed"),
  });
  onClose(() => pool.close());
  return servicesOf(settings, { clock: systemClock, store, pool, tokens: new Tokens(store), log });
}

async function openBackplane(
  { redis }: Settings,
  { log }: Services,
  onClose: OnClose,
): Promise<Backplane | undefined> {
  if (redis === undefined) return undefined;
  const { openRedisBackplane } = await import("./cluster/redis-backplane.ts");
  const backplane = await openRedisBackplane(redis, (message) => log.warn(message));
  onClose(() => backplane.close());
  return backplane;
}

function routerOf(node: ClusterNode, gate: Gate, { adminToken, page, data }: Settings): Listener {
  const maps = new MapRoute(node.services);
  const routes = {
    ...playerRoutes(node, maps),
    ...healthRoutes(node),
    ...adminRoutes(node, maps, adminToken),
  };
  return createRouter(routes, playersPage(page, data), gate, node.services);
}

function socketRulesOf(gate: Gate, node: () => ClusterNode): SocketRules {
  return {
    checkOrigin: (request) => gate.checkOrigin(request),
    admit: (request, seat) => gate.admitSocket(request, seat),
    refusalOf(error) {
      const refusal = node().services.monitor.refusal(error);
      return { status: STATUS_OF[refusal.code], refusal };
    },
  };
}

/** Starts a server, and resolves once players can join. */
export async function createServer<Data = Json, D extends Declared = Untyped>(
  options: ServerOptions<Data, D> = {},
): Promise<TerrellaServer<Data, D>> {
  const settings = settingsOf(options);
  const { host, redis } = settings;
  const gate = new Gate(settings, settings.limits);
  if (redis !== undefined && settings.publicAddress === undefined && WILDCARD_HOSTS.includes(host)) {
    throw new TerrellaError(
      "invalid",
      `With Redis and the host ${host}, give --public-address: how clients reach this process.`,
    );
  }
  return assemble(async (onClose) => {
    // It listens first, so that /livez answers while the store is being opened.
    const http = await listen(host, settings.port);
    const { server, port } = http;
    onClose(() => http.close());
    const services = await openServices(settings, onClose);
    // Requests that are under way end before the store closes.
    onClose(() => http.close());
    const reachable = WILDCARD_HOSTS.includes(host) ? "localhost" : host.includes(":") ? `[${host}]` : host;
    const address = `${reachable}:${port}`;

    const backplane = await openBackplane(settings, services, onClose);
    const publicAddress = backplane && (settings.publicAddress ?? address);
    const matchmaker = await ownMatchmaker(services.log);
    onClose(() => matchmaker.release());
    const seats = new SeatRooms(publicAddress);
    const nodeOf = (own: Services) =>
      new ClusterNode({ services: own, openSeats: seats.open, backplane, publicAddress });
    let node = nodeOf(services);
    const turns = new SerialQueue();
    let closed = false;
    onClose(() => {
      closed = true;
      return turns.run(() => node.close());
    });
    gate.clusterAddresses = () => node.knownAddresses;
    acceptSockets(
      server,
      seats,
      socketRulesOf(gate, () => node),
    );

    async function open(own: Settings): Promise<void> {
      const route = routerOf(node, gate, own);
      await node.start();
      // It stays prepared until the pool closes. If it fails, so will the first join, which says why.
      if (own.planet?.seed !== undefined) node.services.catalogue.prepare(own.planet.seed).catch(() => {});
      http.route = route;
    }

    let current: ServerOptions<Untyped> = options;
    const restart: TerrellaServer["restart"] = (game, given = {}) =>
      turns.run(async () => {
        if (closed) throw new TerrellaError("closed", "The server has been closed.");
        const changed = { ...current, ...parse(restartSchema, given, "options"), game } as typeof current;
        const own = settingsOf(changed);
        const next = servicesOf(own, services);
        await node.close();
        [node, current] = [nodeOf(next), changed];
        await open(own);
      });

    await open(settings);
    return { ...serverCallsOf<Data, D>(() => node), url: `http://${address}`, port, restart };
  });
}

/**
 * Adds Terrella's rooms to a Colyseus server that is listening already, and its routes under /terrella/.
 * `server` is the HTTP server of that Colyseus server's transport.
 */
export async function mountTerrella<Data = Json, D extends Declared = Untyped>(
  server: Server,
  options: MountOptions<Data, D> = {},
): Promise<Mounted<Data, D>> {
  const settings = settingsOf(options);
  const gate = new Gate(settings, settings.limits);
  const { publicAddress } = borrowMatchmaker();
  return assemble(async (onClose) => {
    const services = await openServices(settings, onClose);
    const backplane = await openBackplane(settings, services, onClose);
    const node = new ClusterNode({ services, openSeats: new SeatRooms(publicAddress).open, backplane });
    const route = routerOf(node, gate, settings);
    const theirs = server.listeners("request") as Listener[];
    const share: Listener = (request, response) => {
      if (request.url?.startsWith(`${PREFIX}/`)) route(request, response);
      else for (const listener of theirs) listener.call(server, request, response);
    };
    server.removeAllListeners("request").on("request", share);
    onClose(() =>
      theirs.reduce((each, listener) => each.on("request", listener), server.off("request", share)),
    );
    onClose(() => node.close());
    await node.start();
    return serverCallsOf<Data, D>(() => node);
  });
}
