// One process of a Homestead cluster, for `startRemote`.
import { pino } from "pino";
import { createServer } from "#dist/server/index.js";
import { options } from "../../../examples/homestead/config.js";
import { CAMPS } from "../../../examples/homestead/rules.js";
import { storedGoods } from "./homestead-audit.js";

let server;
const logged = {};

export async function start(more) {
  const write = (line) => {
    const { level, msg, err } = JSON.parse(line);
    const key = `${level >= 50 ? "error" : "warning"}: ${msg} ${err?.message ?? ""}`.trim();
    logged[key] = (logged[key] ?? 0) + 1;
  };
  const logger = pino({ level: "warn" }, { write });
  server = await createServer({ ...options, port: 0, workers: 1, logger, ...more });
  // Preparing a planet is no part of the measure.
  for (const name of Object.keys(CAMPS)) await server.world(name);
  return server.url;
}

export const log = () => logged;
export const goods = () => storedGoods(server);
