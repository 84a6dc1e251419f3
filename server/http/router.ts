import type { IncomingMessage, ServerResponse } from "node:http";
import { quote, TerrellaError } from "../../shared/errors.ts";
import type { Monitor } from "../rooms/monitor.ts";
import { sendJson, STATUS_OF, type Routes } from "./exchange.ts";
import type { Gate } from "./gate.ts";
import { serveViewer } from "./viewer.ts";

/** Every route is also served under this, which is all that a server with Terrella mounted gives up. */
export const PREFIX = "/terrella";
/** The viewer at /terrella/ adds it once more. */
const PREFIXES = new RegExp(`^(${PREFIX})+(?=/)`);

/** Probes come often, from one address, and must get through when it is over its limit. */
const UNMETERED = new Set(["/healthz", "/readyz", "/livez"]);

const PREFLIGHT_HEADERS = {
  "access-control-allow-methods": "GET, POST",
  "access-control-allow-headers": "content-type, authorization",
  "access-control-max-age": "86400",
};

export type Listener = (request: IncomingMessage, response: ServerResponse) => void;

/** Without the query and the prefix. */
export function pathOf({ url = "" }: IncomingMessage): string {
  return url.split("?", 1)[0]!.replace(PREFIXES, "");
}

export function createRouter(routes: Routes, gate: Gate, monitor: Monitor): Listener {
  const table = new Map(Object.entries(routes));

  async function route(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const [, fullPath = "", search] = /^([^?]*)(.*)$/s.exec(request.url ?? "")!;
    const path = pathOf(request);
    const method = request.method === "HEAD" ? "GET" : request.method;
    const visitor = gate.visitorOf(request);
    response.setHeader("x-content-type-options", "nosniff").setHeader("vary", "origin");
    gate.checkOrigin(request);
    if (request.headers.origin) response.setHeader("access-control-allow-origin", request.headers.origin);
    if (!UNMETERED.has(path)) visitor.charge("requests");
    if (method === "OPTIONS") return void response.writeHead(204, PREFLIGHT_HEADERS).end();

    const found = table.get(`${method} ${path}`) ?? table.get(`${method} ${path.replace(/[^/]*$/, "*")}`);
    if (found) {
      const result = await found({ request, response, path, query: new URLSearchParams(search), visitor });
      if (!response.headersSent) sendJson(response, 200, result);
    } else if (method !== "GET" || !serveViewer(request, response, path)) {
      throw new TerrellaError("not-found", `There is no ${request.method} ${quote(fullPath)} here.`);
    }
  }

  return (request, response) => {
    route(request, response).catch((error: unknown) => {
      const refusal = monitor.refusal(error);
      if (response.headersSent) return void response.destroy();
      // The rest of a body that is too large is never read.
      if (refusal.code === "too-large") response.setHeader("connection", "close");
      sendJson(response, STATUS_OF[refusal.code], refusal);
    });
  };
}
