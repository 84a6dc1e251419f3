import type { IncomingMessage, ServerResponse } from "node:http";
import type { Logger } from "pino";
import { quote, TerrellaError } from "../../shared/errors.ts";
import type { Monitor } from "../util/monitor.ts";
import { sendJson, STATUS_OF, type Routes } from "./exchange.ts";
import type { Gate } from "./gate.ts";
import type { Page } from "./pages.ts";

/** Every route is also served under this, which is all that a server with Terrella mounted gives up. */
export const PREFIX = "/terrella";
/**
 * What may stand before a route: the scheme and host, which some proxies send; the spare slash that one leaves
 * when it strips a path; and the prefix, which the viewer at /terrella/ adds once more.
 */
const BEFORE_ROUTE = new RegExp(`^(https?://[^/]*)?(${PREFIX}|/)*(?=/)`);

/** Probes come often, from one address, and must get through when it is over its limit. */
const PROBES = new Set(["/healthz", "/readyz", "/livez"]);

const PREFLIGHT_HEADERS = {
  "access-control-allow-methods": "GET, POST",
  "access-control-max-age": "86400",
};

export type Listener = (request: IncomingMessage, response: ServerResponse) => void;

/** Without the query and the prefix. */
export function pathOf({ url = "" }: IncomingMessage): string {
  return url.split("?", 1)[0]!.replace(BEFORE_ROUTE, "");
}

/** HAProxy probes with OPTIONS unless it is told otherwise, and would take a preflight's 204 for "ready". */
function methodOf({ method, headers }: IncomingMessage, path: string): string | undefined {
  const isProbe = method === "OPTIONS" && PROBES.has(path) && headers.origin === undefined;
  return isProbe || method === "HEAD" ? "GET" : method;
}

/** Tracing libraries add headers of their own to a page's requests, and `authenticate` may read any. */
function answerPreflight({ headers }: IncomingMessage, response: ServerResponse): void {
  const wanted = headers["access-control-request-headers"] ?? "content-type, authorization";
  response.writeHead(204, { ...PREFLIGHT_HEADERS, "access-control-allow-headers": wanted }).end();
}

export function createRouter(
  routes: Routes,
  page: Page,
  gate: Gate,
  { monitor, log }: { monitor: Monitor; log: Logger },
): Listener {
  const table = new Map(Object.entries(routes));
  let warnedOfProxy = false;

  function warnOfProxy(request: IncomingMessage): void {
    const proxy = gate.untrustedProxyOf(request);
    if (!proxy) return;
    warnedOfProxy = true;
    log.warn(
      `Players who come through ${proxy} share one address and its limits. If it is your proxy, give --trust-proxy ${proxy}`,
    );
  }

  async function route(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const [, fullPath = "", search] = /^([^?]*)(.*)$/s.exec(request.url ?? "")!;
    const path = pathOf(request);
    const method = methodOf(request, path);
    const visitor = gate.visitorOf(request);
    if (!warnedOfProxy) warnOfProxy(request);
    response.setHeader("x-content-type-options", "nosniff").setHeader("vary", "origin");
    gate.checkOrigin(request);
    if (request.headers.origin) response.setHeader("access-control-allow-origin", request.headers.origin);
    // Joins have a limit of their own.
    if (!PROBES.has(path) && `${method} ${path}` !== "POST /join") visitor.charge("requests");
    if (method === "OPTIONS") return answerPreflight(request, response);

    const found = table.get(`${method} ${path}`) ?? table.get(`${method} ${path.replace(/[^/]*$/, "*")}`);
    if (found) {
      const result = await found({ request, response, path, query: new URLSearchParams(search), visitor });
      if (!response.headersSent) sendJson(response, 200, result);
    } else if (method !== "GET" || !page(request, response, path)) {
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
