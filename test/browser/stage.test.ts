import { expect, it, vi } from "vitest";
import { game as beacons } from "../../examples/beacons/game.js";
import { latLonOf } from "#dist/shared/index.js";
import { handle, z } from "#dist/server/index.js";
import { withChromium } from "../support/needs.ts";
import { join, offset, startServer } from "../support/server.ts";
import { hover, loaded, lookAt, meOf, untilIn, untilText, useViewer, VALLEY } from "./viewer.ts";

vi.setConfig({ testTimeout: 480_000 });

const pick = (page, reachM) => page.evaluate((metres) => terrella.stage.pick(metres), reachM);

const YARD = {
  actors: { cow: { radius: 0.8, height: 2 } },
  messages: {
    furnish: handle(z.undefined(), async (world, player) => {
      const at = (way) => world.planet.offset({ lat: player.lat, lon: player.lon }, way);
      await world.spawn({ type: "cow", at: at({ east: 6 }) });
      await world.commit((changes) => {
        changes.createEntity({
          id: "wall",
          type: "wall",
          at: at({ north: -2 }),
          solid: { box: [6, 6, 0.2] },
        });
        changes.createEntity({
          id: "sign",
          type: "sign",
          at: at({ north: 6 }),
          data: { label: "<b>Hi</b>" },
        });
      });
    }),
    fly: handle(z.undefined(), (world, player) => player.travel("moon")),
  },
};

withChromium("a game on the stage", () => {
  const open = useViewer();

  it("picks each kind of thing, keeps the camera out of walls, and follows a journey", async () => {
    const server = await startServer({ game: YARD, worlds: { moon: { seed: "luna" } } });
    const { page, errors } = await open(server);
    const me = await meOf(page);
    const bob = await join(server, { name: "Bob", spawn: offset(me, 0, -5), view: false });
    await page.evaluate(() => terrella.session.request("furnish"));
    await untilIn(page, () => terrella.session.actors.size + terrella.session.players.size === 2);
    await loaded(page);
    const [cow, wall, sign] = await page.evaluate(() => {
      const { actors, entities } = terrella.session;
      return [{ ...[...actors.values()][0] }, entities.get("wall"), entities.get("sign")];
    });

    await lookAt(page, wall.position, 2);
    const onWall = await pick(page, 10);
    expect(onWall).toMatchObject({ kind: "entity", entity: { type: "wall" } });
    expect([onWall.lat, onWall.altitude]).toEqual([
      expect.closeTo(offset(me, -1.9).lat, 6),
      expect.closeTo(wall.altitude + 2, 0),
    ]);
    expect(latLonOf(onWall.position.map((part, axis) => part + onWall.normal[axis])).lat).toBeCloseTo(
      offset(me, -0.9).lat,
      6,
    );
    expect(await pick(page, 1.5)).toBeNull();
    for (const behindM of [0, 5]) {
      await page.evaluate((metres) => (terrella.stage.distanceM = metres), behindM);
      for (const [kind, { id, position }, upM] of [
        ["actor", cow, 1],
        ["entity", sign, 2.3],
        ["player", { ...bob.me }, 1.1],
      ]) {
        await lookAt(page, position, upM);
        await expect
          .poll(() => lookAt(page, position, upM).then(() => pick(page, 10)), { timeout: 60_000 })
          .toMatchObject({ kind, id });
      }
    }
    await page.evaluate(() => (terrella.controls.pitch = -60));
    await untilIn(page, () => terrella.stage.pick(10)?.kind === "ground");
    expect((await page.locator(".terrella-label").allTextContents()).toSorted()).toEqual([
      "<b>Hi</b>",
      "Bob",
    ]);

    const untilBehind = async (heading, low, high) => {
      await page.evaluate(
        (degrees) => Object.assign(terrella.controls, { heading: degrees, pitch: -10 }),
        heading,
      );
      await untilIn(
        page,
        ([least, most]) => {
          const { camera, session, objects } = terrella.stage;
          const model = objects.objectOf(session.me);
          const metres = camera.position.distanceTo(
            model.position.clone().setLength(model.position.length() + 1.7),
          );
          return model.visible && metres > least && metres < most;
        },
        [low, high],
      );
    };
    await untilBehind(180, 4.9, 5.1);
    await untilBehind(0, 1, 1.9);

    await page.evaluate(() => terrella.session.request("fly"));
    await untilText(page, "#world", "moon");
    await untilIn(page, () => location.search.includes("world=moon"));
    const landed = await meOf(page);
    await page.keyboard.down("KeyW");
    await untilIn(page, () => terrella.session.me.speed > 1);
    expect([landed.id, await page.locator(".terrella-label").count()]).toEqual([me.id, 0]);
    expect(await page.isVisible("#curtain")).toBe(false);
    expect(errors).toEqual([]);
  });

  it("plays Beacons in the viewer", async () => {
    const server = await startServer({
      planet: {},
      game: { ...beacons, playerData: { wood: 2 }, onTeleport: () => true },
    });
    const { page, errors } = await open(server, VALLEY, { hasTouch: true });
    await untilText(page, "#toast", "Fell 3 trees");
    await untilText(page, "#holdings", "wood: 2");
    const light = async () => {
      await page.keyboard.press("KeyE");
      await page.keyboard.type("Home fwm");
      await page.keyboard.press("Enter");
    };
    await light();
    await untilText(page, "#toast", "A beacon takes 3 wood");

    const near = await page.evaluate(() => terrella.session.terrain.scatterNear(terrella.session.me, 300));
    await hover(page, latLonOf(near.find(({ kind }) => kind !== "rock").position), 25, -90);
    await loaded(page);
    await page.keyboard.press("Digit5");
    await page.touchscreen.tap(300, 120);
    await untilText(page, "#holdings", "wood: 3");
    await light();
    await untilText(page, "#toast", "has lit Home fwm.");
    await untilIn(page, () => document.querySelector(".terrella-label")?.textContent === "Home fwm");
    expect(await page.innerText("#holdings")).toBe("wood: 0");
    expect(errors).toEqual([]);
  });
});
