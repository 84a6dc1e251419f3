// node server.js [port]
import { createServer } from "terrella/server";
import { game } from "./game.js";

const server = await createServer({ game, seeds: ["gaia"], port: Number(process.argv[2] ?? 2567) });
console.log(`Beacons is at ${server.url}/`);

for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => void server.close());
