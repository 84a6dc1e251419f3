import type { Server } from "node:http";
import { pathToFileURL } from "node:url";
import { destination, pino } from "pino";
import { TerrellaError } from "../shared/errors.ts";
import type { Json } from "../shared/generators/generator.ts";
import { loadGenerators } from "./chunks/generators.ts";
import { ChunkPool } from "./chunks/pool.ts";
import { Hooks } from "./game/hooks.ts";
import { adminRoutes } from "./http/admin-routes.ts";
import { Gate } from "./http/gate.ts";
import { healthRoutes } from "./http/health-routes.ts";
import { listen } from "./http/listen.ts";
import { playerRoutes } from "./http/player-routes.ts";
import { createRouter, PREFIX, type Listener } from "./http/router.ts";
import { acceptSockets } from "./http/sockets.ts";
import { settingsOf, type MountOptions, type ServerOptions, type Settings } from "./options.ts";
import { borrowedBackplane, localBackplane, redisBackplane, type Backplane } from "./rooms/backplane.ts";
import { Catalogue } from "./rooms/catalogue.ts";
import { Monitor } from "./rooms/monitor.ts";
import { Rooms } from "./rooms/rooms.ts";
import type { Services } from "./rooms/services.ts";
import { openSqliteStore } from "./store/sqlite/index.ts";

const WILDCARD_HOSTS = ["0.0.0.0", "::"];

export interface Mounted {
  /** Saves every player, hands the rooms back, and ends the threads. */
  close(): Promise<void>;
}

export interface TerrellaServer extends Mounted {
  /** For `joinPlanet`, and for a browser. */
  readonly url: string;
  readonly port: number;
}

type OnClose = (step: () => unknown) => void;

/** Builds something in steps, and undoes them in reverse: on close, or at once if a step fails. */
async function assemble<Built>(build: (onClose: OnClose) => Promise<Built>): Promise<Built & Mounted> {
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
  const { redis, data, workers, cacheBytes, limits, game, regionDepth } = settings;
  // Once the terminal is closed, writing to it fails, and that must not stop the players being saved.
  const stderr = () => destination({ dest: 2, sync: true }).on("error", () => {});
  const log = settings.logger ?? pino({ level: settings.logLevel }, stderr());
  const generators = settings.generators.map((module) =>
    String(module).startsWith("file:") ? String(module) : pathToFileURL(String(module)).href,
  );
  await loadGenerators(generators);
  // Redis's modules take a tenth of a second to load, so only a server that uses it does.
  const store = await (redis === undefined
    ? openSqliteStore(data ?? undefined)
    : (await import("./store/redis/index.ts")).openRedisStore(redis, {
        onWarning: (message) => log.warn(message),
      }));
  onClose(() => store.close());
  const pool = new ChunkPool({
    workers,
    cacheBytes,
    generators,
    onError: (err) => log.error({ err }, "A chunk failed"),
  });
  onClose(() => pool.close());
  const monitor = new Monitor(log);
  const hooks = new Hooks(log, () => monitor.hookFailures++);
  const catalogue = new Catalogue(settings, store, pool, limits);
  return { store, pool, catalogue, limits, game, hooks, monitor, log, regionDepth };
}

function routerOf(rooms: Rooms, gate: Gate, { adminToken }: Settings): Listener {
  const routes = {
    ...playerRoutes(rooms),
    ...healthRoutes(rooms),
    ...adminRoutes(rooms.services, adminToken),
  };
  return createRouter(routes, gate, rooms.services.monitor);
}

/** Starts a server, and resolves once players can join. */
export async function createServer<Data = Json>(options: ServerOptions<Data> = {}): Promise<TerrellaServer> {
  const settings = settingsOf(options);
  const { host, redis, publicAddress, regionDepth } = settings;
  const gate = new Gate(settings, settings.limits);
  if (redis !== undefined && publicAddress === undefined && WILDCARD_HOSTS.includes(host)) {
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

    const backplane: Backplane = await (redis === undefined
      ? localBackplane(services.log)
      : redisBackplane(redis, publicAddress ?? address, {
          log: services.log,
          regionDepth,
          load: () => rooms.load,
        }));
    onClose(() => backplane.close());
    const rooms = new Rooms(services, backplane);
    onClose(() => rooms.drain());
    acceptSockets(server, rooms, gate);
    await rooms.start();
    // It stays prepared until the pool closes. If it fails, so will the first join, which says why.
    if (settings.planet?.seed !== undefined) services.catalogue.prepare(settings.planet.seed).catch(() => {});
    http.route = routerOf(rooms, gate, settings);
    return { url: `http://${address}`, port };
  });
}

/**
 * Adds Terrella's rooms to a Colyseus server that is listening already, and its routes under /terrella/.
 * `server` is the HTTP server of that Colyseus server's transport.
 */
export async function mountTerrella<Data = Json>(
  server: Server,
  options: MountOptions<Data> = {},
): Promise<Mounted> {
  const settings = settingsOf(options);
  const gate = new Gate(settings, settings.limits);
  const backplane = borrowedBackplane();
  return assemble(async (onClose) => {
    const rooms = new Rooms(await openServices(settings, onClose), backplane);
    const route = routerOf(rooms, gate, settings);
    const theirs = server.listeners("request") as Listener[];
    const share: Listener = (request, response) => {
      if (request.url?.startsWith(`${PREFIX}/`)) route(request, response);
      else for (const listener of theirs) listener.call(server, request, response);
    };
    server.removeAllListeners("request").on("request", share);
    onClose(() =>
      theirs.reduce((each, listener) => each.on("request", listener), server.off("request", share)),
    );
    onClose(() => rooms.drain());
    return {};
  });
}
