// `npm start`: the game and its built page, on one port.
import { createServer } from "terrella/server";
import { game, options } from "./game.ts";

const server = await createServer({
  ...options,
  game,
  page: new URL("../page", import.meta.url),
  port: Number(process.env.PORT || 2567),
  host: process.env.HOST || undefined,
  adminToken: process.env.ADMIN_TOKEN || undefined,
});
console.log(`Play at ${server.url}/`);

for (const signal of ["SIGINT", "SIGTERM"])
  process.on(signal, () => void server.close().finally(() => process.exit()));
