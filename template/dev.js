// `npm run dev`: Vite serves the page, and passes the rest on to the game's server. Both take up a saved file at once.
import { resolve, sep } from "node:path";
import { createServer } from "terrella/server";
import { createLogger, createServer as createVite, runnerImport } from "vite";

/** @returns {Promise<{ module: typeof import("./server/game.ts"), dependencies: string[] }>} */
const load = () => runnerImport(resolve("server/game.ts"), { logLevel: "silent" });

let { module, dependencies } = await load();
const server = await createServer({
  ...module.options,
  game: module.game,
  port: 0,
  adminToken: process.env.ADMIN_TOKEN || undefined,
});

// Terrella's routes, and its sockets, whose addresses end in a session's id.
const FOR_THE_SERVER = "^/(terrella/|admin(/|$)|healthz$|metrics$|[\\w-]+/[\\w-]+\\?sessionId=)";
const logger = createLogger("info", { allowClearScreen: false });
const vite = await createVite({
  root: "page",
  // A player who closes their tab is no error.
  customLogger: { ...logger, error: (text, more) => text.includes("ws proxy") || logger.error(text, more) },
  server: {
    port: Number(process.env.PORT || 2567),
    host: process.env.HOST || "127.0.0.1",
    proxy: { [FOR_THE_SERVER]: { target: server.url, ws: true } },
    fs: { deny: [".env", ".env.*", "*.{crt,pem}", "**/.git/**", "**/terrella-data/**"] },
  },
});
await vite.listen();
console.log(
  `Play at ${[...(vite.resolvedUrls?.local ?? []), ...(vite.resolvedUrls?.network ?? [])].join(" or ")}`,
);

async function reload() {
  try {
    ({ module, dependencies } = await load());
    await server.restart(module.game, module.options);
    vite.watcher.add(dependencies);
    console.log("The new rules are in play.");
  } catch (error) {
    console.error(`The old rules stay in play: ${String(error)}`);
  }
}

let reloading = Promise.resolve();
/** @type {NodeJS.Timeout | undefined} */
let timer;
vite.watcher.add([resolve("server"), ...dependencies]).on("all", (event, path) => {
  const isRule =
    path.startsWith(resolve("server") + sep) || dependencies.some((file) => resolve(file) === path);
  if (!isRule || event === "addDir") return;
  // An editor may write a file in several steps.
  clearTimeout(timer);
  timer = setTimeout(() => {
    reloading = reloading.then(reload);
  }, 50);
});

// Vite's own handler would end the process before the players are saved.
process.removeAllListeners("SIGTERM");
process.stdin.removeAllListeners("end");
for (const signal of ["SIGINT", "SIGTERM"])
  process.on(signal, () => void server.close().finally(() => process.exit()));
