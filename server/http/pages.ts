import { existsSync } from "node:fs";
import type { IncomingMessage, ServerResponse } from "node:http";
import { join, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import sirv from "sirv";
import { TerrellaError } from "../../shared/errors.ts";

/** The viewer may connect to any process of a cluster, but loads nothing from anywhere else. */
const VIEWER_POLICY =
  "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; connect-src *; img-src 'self' data: blob:; object-src 'none'; base-uri 'none'";
const ADMIN_POLICY =
  "default-src 'self'; img-src 'self' data: blob:; object-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
/** A part of a path that starts with a dot, however that is spelt. */
const HIDDEN = /(\/|\\|%5c)(\.|%2e)/i;

/** Sends one of a page's files. False if there is none at that path. */
export type Page = (request: IncomingMessage, response: ServerResponse, path: string) => boolean;

function pageIn(folder: string, options: Parameters<typeof sirv>[1]): Page {
  const serve = sirv(folder, { etag: true, ...options });
  return (request, response, path) => {
    if (HIDDEN.test(path)) return false;
    let found = true;
    request.url = path;
    serve(request, response, () => void (found = false));
    return found;
  };
}

function builtPage(name: string, policy: string): Page {
  const folder = fileURLToPath(new URL(`dist/${name}`, import.meta.resolve("terrella/package.json")));
  if (!existsSync(folder)) return () => false;
  return pageIn(folder, {
    setHeaders(response, path) {
      // Vite names its assets after their content.
      const caching = path.startsWith("/assets/") ? "max-age=31536000, immutable" : "no-cache";
      response.setHeader("cache-control", caching).setHeader("content-security-policy", policy);
    },
  });
}

export function adminPage(): Page {
  return builtPage("admin", ADMIN_POLICY);
}

/** A game's own page, or else the viewer. `data` is the store's folder, which must stay private. */
export function playersPage(page: string | URL | undefined, data: string | null): Page {
  if (page === undefined) return builtPage("viewer", VIEWER_POLICY);
  const folder = resolve(String(page).startsWith("file:") ? fileURLToPath(page) : String(page));
  const refusal = (why: string) =>
    new TerrellaError("invalid", `options.page: ${JSON.stringify(folder)} ${why}`);
  if (!existsSync(join(folder, "index.html"))) throw refusal("has no index.html; build your page first.");
  if (data !== null && `${resolve(data)}${sep}`.startsWith(join(folder, sep)))
    throw refusal("holds the store, which anyone could then download; give a folder with the page alone.");
  // `dev` looks for each file as it is asked for, so the page can be built again while the server runs.
  return pageIn(folder, { dev: true });
}
