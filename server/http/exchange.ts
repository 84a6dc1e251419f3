import type { IncomingMessage, ServerResponse } from "node:http";
import { TerrellaError, type OwnErrorCode } from "../../shared/errors.ts";
import type { Visitor } from "./gate.ts";

const MAX_BODY_BYTES = 16 * 1024;

export const STATUS_OF: Readonly<Record<OwnErrorCode, number>> = {
  invalid: 400,
  unsupported: 400,
  "out-of-reach": 400,
  unauthorized: 401,
  forbidden: 403,
  vetoed: 403,
  "not-found": 404,
  conflict: 409,
  replaced: 409,
  "too-large": 413,
  "too-fast": 429,
  damaged: 500,
  internal: 500,
  full: 503,
  fenced: 503,
  unavailable: 503,
  closed: 503,
  timeout: 504,
};

/** One HTTP request, as a route sees it. */
export interface Exchange {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly path: string;
  readonly query: URLSearchParams;
  readonly visitor: Visitor;
}

/** Writes its own response, or returns a value to send as JSON. */
export type Route = (exchange: Exchange) => unknown;

/** By method and path, as in "GET /healthz". A path that ends in "/*" takes any last part. */
export type Routes = Readonly<Record<string, Route>>;

export function sendJson(response: ServerResponse, status: number, body: unknown): void {
  response.writeHead(status, {
    "content-type": "application/json; charset=utf-8",
    "cache-control": "no-store",
  });
  response.end(JSON.stringify(body));
}

export async function readJson(request: IncomingMessage): Promise<unknown> {
  const tooLarge = () => new TerrellaError("too-large", `A request's body may have ${MAX_BODY_BYTES} bytes.`);
  if (Number(request.headers["content-length"]) > MAX_BODY_BYTES) throw tooLarge();
  const parts: Buffer[] = [];
  let bytes = 0;
  try {
    for await (const part of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      if ((bytes += part.length) > MAX_BODY_BYTES) break;
      parts.push(part);
    }
    // It drops the byte-order mark that .NET's writers put first.
    if (bytes <= MAX_BODY_BYTES) return JSON.parse(new TextDecoder().decode(Buffer.concat(parts)));
  } catch {
    throw new TerrellaError("invalid", "The request's body is not JSON.");
  }
  throw tooLarge();
}
