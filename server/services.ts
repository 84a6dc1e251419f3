// What a real server and one in memory put together alike.

import { pathToFileURL } from "node:url";
import { destination, pino, type Logger } from "pino";
import { loadGenerators } from "./chunks/generators.ts";
import { Catalogue } from "./cluster/catalogue.ts";
import type { Services } from "./cluster/services.ts";
import { Hooks } from "./game/hooks.ts";
import type { Settings } from "./options.ts";
import { Monitor } from "./util/monitor.ts";

export function loggerOf({ logger, logLevel }: Settings): Logger {
  // Once the terminal is closed, writing to it fails, and that must not stop the players being saved.
  const stderr = () => destination({ dest: 2, sync: true }).on("error", () => {});
  return logger ?? pino({ level: logLevel }, stderr());
}

/** Registers them on this thread, and resolves with their URLs for the others. */
export async function loadGeneratorsOf(settings: Settings): Promise<string[]> {
  const urls = settings.generators.map((module) =>
    String(module).startsWith("file:") ? String(module) : pathToFileURL(String(module)).href,
  );
  await loadGenerators(urls);
  return urls;
}

export function servicesOf(
  settings: Settings,
  parts: Pick<Services, "clock" | "store" | "pool" | "tokens" | "log">,
): Services {
  const { limits, game, regionDepth } = settings;
  const { clock, store, pool, log } = parts;
  const monitor = new Monitor(log);
  const hooks = new Hooks(clock, log, monitor);
  const catalogue = new Catalogue(settings, store, pool, limits);
  return { ...parts, catalogue, limits, game, hooks, monitor, regionDepth };
}
