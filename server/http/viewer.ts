import { existsSync } from "node:fs";
import type { IncomingMessage, ServerResponse } from "node:http";
import { fileURLToPath } from "node:url";
import sirv from "sirv";

const FOLDER = fileURLToPath(new URL("dist/viewer", import.meta.resolve("terrella/package.json")));

/** The page may connect to any process of a cluster, but loads nothing from anywhere else. */
const POLICY =
  "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; connect-src *; img-src 'self' data: blob:; object-src 'none'; base-uri 'none'";

const serve =
  existsSync(FOLDER) &&
  sirv(FOLDER, {
    etag: true,
    setHeaders(response, path) {
      // Vite names its assets after their content.
      response.setHeader(
        "cache-control",
        path.startsWith("/assets/") ? "max-age=31536000, immutable" : "no-cache",
      );
      response.setHeader("content-security-policy", POLICY);
    },
  });

/** Sends one of the viewer's files. False if there is none at that path. */
export function serveViewer(request: IncomingMessage, response: ServerResponse, path: string): boolean {
  if (!serve) return false;
  let found = true;
  request.url = path;
  serve(request, response, () => void (found = false));
  return found;
}
