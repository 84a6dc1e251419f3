// The scene of the README's first picture: a real game of Homestead, whose players start rich and may teleport.
import { fileURLToPath } from "node:url";
import { build } from "vite";
import { joinPlanet } from "#dist/client-sdk/index.js";
import { createServer } from "#dist/server/index.js";
import config from "../examples/homestead/config.js";
import { beside, CAMPS, HOME } from "../examples/homestead/rules.js";

/** Metres east and north of the camp, and a heading. */
const SETTLERS = [
  { name: "Player 2", at: [-10, -30, 205], stages: 4 },
  { name: "Player 3", at: [12, -52, 170], stages: 4 },
];
const OWN = [-3, -24, 195];

/** Calls `shoot(address, enter)`, where `enter(page)` logs in and takes up the view. */
export async function withHomestead(shoot) {
  const root = fileURLToPath(new URL("../examples/homestead/page", import.meta.url));
  await build({ root });
  const accountData = { goods: { wood: 24, stone: 6, wheat: 2 }, done: ["gather"] };
  const game = { ...config.game, accountData, onTeleport: () => true };
  const server = await createServer({
    ...config,
    game,
    page: `${root}/dist`,
    port: 0,
    data: null,
    logLevel: "warn",
  });
  const players = [];
  try {
    const world = await server.world(HOME);
    const placeOf = ([east, north]) => beside(world.planet, CAMPS[HOME], 0, east, north);
    for (const { name, at, stages } of SETTLERS) {
      const session = await joinPlanet(server.url, { world: HOME, name, view: false });
      players.push(session);
      session.input({ heading: at[2] });
      await session.teleport(placeOf(at));
      await session.teleport(placeOf(at));
      await session.request("claim");
      for (let stage = 0; stage < stages; stage++) await session.request("build");
      for await (const { id } of world.entities({ type: "bed", owner: session.me.id }))
        await world.commit((changes) => changes.updateEntity(id, () => ({ data: { state: "ripe" } })));
      session.input({ heading: at[2] + 200 });
    }
    await players[1].teleport(placeOf([-2.5, -35]));
    await players[1].request("ride");
    players[1].input({ heading: 70 });
    await shoot(`${server.url}/?detail=2`, async (page) => {
      await page.evaluate(() => document.getElementById("curtain").requestSubmit());
      await page.waitForFunction(() => window.terrella, null, { polling: 100 });
      await page.evaluate(
        ([place, heading]) => {
          Object.assign(window.terrella.controls, { heading, pitch: 1 });
          window.terrella.stage.hour = 10.5;
          return window.terrella.session.teleport(place);
        },
        [placeOf(OWN), OWN[2]],
      );
    });
  } finally {
    await Promise.all(players.map((player) => player.leave()));
    await server.close();
  }
}
