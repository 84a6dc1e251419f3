// A package of a workspace exports what it has made, and the compiler must be able to name each type.
import { joinPlanet } from "terrella/client";
import { createServer, defineGame, handle, z } from "terrella/server";
import { testGame } from "terrella/testing";
import { Stage } from "terrella/three";

export const greet = handle(z.string(), (_world, player, text) => `${text}, ${player.name}`);
export const game = defineGame({
  playerData: { wood: 0 },
  messages: { count: handle(z.undefined(), (_world, player) => player.data.wood) },
});
export const server = await createServer({ game });
export const world = await server.world("gaia");
export const session = await joinPlanet<typeof game>(server.url, { seed: "gaia" });
export const place = session.planet?.offset(session.me, { north: 1 });
export const stage = new Stage(session);
export const test = await testGame(game);
export const ada = await test.join();
