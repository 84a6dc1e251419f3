import { once } from "node:events";
import { createServer, IncomingMessage, type Server } from "node:http";
import type { AddressInfo, Socket } from "node:net";
import { messageOf, TerrellaError } from "../../shared/errors.ts";
import { sendJson } from "./exchange.ts";
import { pathOf, type Listener } from "./router.ts";

/** A client gets this long to send its request, and to answer the close of its socket at shutdown. */
const REQUEST_TIMEOUT_MS = 10_000;
const GOODBYE_MS = 1000;
/**
 * A balancer that reuses a connection just as we close it answers 502, so it must be the first to close.
 * Most keep an idle one for 60 s, and Google's for 600 s.
 */
const KEEP_ALIVE_MS = 620_000;

const LISTEN_FAULTS: Readonly<Record<string, string>> = {
  EADDRINUSE: "another program has it; stop that, or give another --port",
  EACCES: "this user may not use it; give a --port above 1023",
  EADDRNOTAVAIL:
    "this machine has no such address; give --host 0.0.0.0, and in a cluster --public-address HOST:PORT",
  EAFNOSUPPORT: "this machine has no IPv6; give --host 0.0.0.0",
};

export interface HttpServer {
  readonly server: Server;
  readonly port: number;
  /** Takes the requests. Until it is replaced, the server says that it is alive and starting. */
  route: Listener;
  /** Safe to call twice. */
  close(): Promise<void>;
}

/**
 * Node hands every request with an Upgrade header to the WebSocket server, which refuses Java's offer of
 * h2c. It decides by `upgrade`, so here that is true only for a WebSocket, and other offers are ignored.
 */
class WebSocketsOnly extends IncomingMessage {
  declare offersUpgrade: boolean;

  get upgrade(): boolean {
    return this.offersUpgrade && this.headers.upgrade?.toLowerCase() === "websocket";
  }

  set upgrade(offered: boolean) {
    this.offersUpgrade = offered;
  }
}

const whileStarting: Listener = (request, response) => {
  if (pathOf(request) === "/livez") sendJson(response, 200, { status: "alive" });
  else sendJson(response, 503, { code: "closed", message: "The server is starting." });
};

export async function listen(host: string, port: number): Promise<HttpServer> {
  const server = createServer({
    IncomingMessage: WebSocketsOnly,
    requestTimeout: REQUEST_TIMEOUT_MS,
    headersTimeout: REQUEST_TIMEOUT_MS,
    keepAliveTimeout: KEEP_ALIVE_MS,
    connectionsCheckingInterval: 2000,
  }) as Server;
  const sockets = new Set<Socket>();
  server.on("connection", (socket) => sockets.add(socket.once("close", () => sockets.delete(socket))));
  server.on("request", (request, response) => http.route(request, response));
  try {
    await once(server.listen({ host, port, backlog: 4096 }), "listening");
  } catch (cause) {
    const fault = LISTEN_FAULTS[(cause as NodeJS.ErrnoException).code ?? ""] ?? messageOf(cause);
    throw new TerrellaError("unavailable", `Cannot listen on port ${port} of ${host}: ${fault}.`, { cause });
  }
  const http: HttpServer = {
    server,
    port: (server.address() as AddressInfo).port,
    route: whileStarting,
    async close() {
      const timer = setTimeout(() => sockets.forEach((socket) => socket.destroy()), GOODBYE_MS);
      await new Promise((resolve) => server.close(resolve));
      clearTimeout(timer);
    },
  };
  return http;
}
