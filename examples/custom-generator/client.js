// node examples/custom-generator/client.js [address]
import { registerGenerator } from "terrella";
import { joinPlanet } from "terrella/client";
import mesas from "./mesas.js";

// Without this line the client says so, and streams the terrain instead.
registerGenerator(mesas);

const session = await joinPlanet(process.argv[2] ?? "ws://localhost:2567", { seed: "gaia" });
await session.terrain.ready();
console.log(session.terrainMode, session.terrain.stats);
await session.leave();
