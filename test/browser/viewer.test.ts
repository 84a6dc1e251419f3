import { expect, it, vi } from "vitest";
import { latLonOf } from "#dist/shared/index.js";
import { scratchFolder } from "../support/folders.ts";
import { withChromium } from "../support/needs.ts";
import { join, metresApart, offset, spawnServer, startServer, until } from "../support/server.ts";
import {
  changedShare,
  fingersOn,
  hover,
  loaded,
  meOf,
  pixels,
  untilIn,
  untilState,
  useViewer,
  VALLEY,
} from "./viewer.ts";

vi.setConfig({ testTimeout: 480_000 });

const NAME = "<img src=x onerror=a()>";

/** Walks until the other page has seen 3 m of it. */
async function walkInSightOf(walker, watcher) {
  const { id, position } = await meOf(walker);
  await walker.keyboard.down("KeyW");
  await untilIn(
    watcher,
    ([who, from]) => {
      const seen = terrella.session.players.get(who);
      return seen && Math.hypot(...seen.position.map((part, axis) => part - from[axis])) > 3;
    },
    [id, position],
  );
  await walker.keyboard.up("KeyW");
  await untilIn(walker, () => terrella.session.me.speed === 0);
}

withChromium("the viewer", () => {
  const open = useViewer();

  it("shows two pages to each other, by name, before and after a restart of the server", async () => {
    const data = scratchFolder();
    const server = await spawnServer(["--data", data]);
    const ada = await open(server, { name: NAME });
    const bob = await open(server, { name: "Bob", terrain: "stream" });
    await walkInSightOf(ada.page, bob.page);
    await untilIn(bob.page, () => document.querySelector(".terrella-label"));
    expect(await bob.page.locator(".terrella-label").allTextContents()).toEqual([NAME]);
    expect(await bob.page.locator(".terrella-label img").count()).toBe(0);
    expect(await bob.page.textContent("#company")).toBe("1 in sight");
    expect([...ada.errors, ...bob.errors]).toEqual([]);

    const before = await meOf(ada.page);
    await server.stop("SIGTERM");
    for (const { page } of [ada, bob]) await untilState(page, "reconnecting");
    expect(await ada.page.isVisible("#reconnecting")).toBe(true);
    await spawnServer(["--data", data, "--port", server.port]);
    for (const { page } of [ada, bob]) await untilState(page, "connected");
    const after = await meOf(ada.page);
    expect(after.id).toBe(before.id);
    expect(metresApart(before, after)).toBeLessThan(0.5);
    await walkInSightOf(bob.page, ada.page);

    for (const { errors, hosts } of [ada, bob]) {
      // The browser itself logs each attempt that finds the server away, and no page can stop that.
      expect(errors.filter((text) => !/net::ERR_|status of 503/.test(text))).toEqual([]);
      expect([...hosts]).toEqual([new URL(server.url).host]);
    }
  });

  it("makes its chunks in Web Workers", async () => {
    const { page, errors } = await open(await startServer(), { terrain: "local" });
    await loaded(page);
    const countChunks = () => {
      const post = postMessage;
      self.made = 0;
      self.postMessage = (delivery) => {
        self.made += delivery.result.filter?.((each) => each.heights).length ?? 0;
        post(delivery);
      };
    };
    for (const worker of page.workers()) await worker.evaluate(countChunks);
    const generated = await page.evaluate(async () => {
      const { session, stage } = terrella;
      const before = session.terrain.stats.generated;
      await session.teleport({ lat: -40, lon: 100 });
      stage.update();
      await session.terrain.ready();
      return session.terrain.stats.generated - before;
    });
    const made = await Promise.all(page.workers().map((worker) => worker.evaluate(() => self.made)));
    expect(generated).toBeGreaterThan(100);
    expect(made.reduce((sum, count) => sum + count, 0)).toBeGreaterThanOrEqual(generated);
    expect(errors).toEqual([]);
  });

  it("digs, builds and fells on the default planet, for everyone", async () => {
    const server = await startServer({ planet: {} });
    const { page, errors } = await open(
      server,
      { ...VALLEY, heading: "0", pitch: "-20" },
      { hasTouch: true },
    );
    const witness = await join(server, { spawn: await meOf(page) });
    const edits = [];
    witness.on("edit", (edit) => edits.push(edit.kind));
    await Promise.all([loaded(page), witness.terrain.ready()]);
    await page.evaluate(() => (terrella.stage.planet.grass.visible = false));
    const aim = await page.evaluate(() => {
      const { camera } = terrella.stage;
      const ahead = camera.position.clone().set(0, 0, -1).applyQuaternion(camera.quaternion);
      return terrella.session.terrain.raycast(camera.position.toArray(), ahead.toArray());
    });
    const use = async (key) => {
      const count = edits.length;
      await page.keyboard.press(key);
      await page.touchscreen.tap(300, 120);
      await until(() => edits.length > count);
      await page.keyboard.press(key);
    };

    const [levelM, level] = [witness.heightAt(aim), await pixels(page)];
    await use("Digit1");
    expect(levelM - witness.heightAt(aim)).toBeGreaterThan(1);
    await loaded(page);
    expect(changedShare(level, await pixels(page))).toBeGreaterThan(0.03);
    await use("Digit2");

    const [thing] = await witness.terrain.scatterNear(witness.me, 300);
    const foot = latLonOf(thing.position);
    await witness.teleport(foot);
    await hover(page, foot, 25, -90);
    await loaded(page);
    await use("Digit5");
    expect(edits).toEqual(["lower", "raise", "remove"]);
    expect((await witness.terrain.scatterNear(foot, 5)).map(({ id }) => id)).not.toContain(thing.id);
    expect(errors).toEqual([]);
  });

  it("starts where its address says, keeps the address up, and travels by the map", async () => {
    const query = { lat: "12.5", lon: "-40", alt: "9000", heading: "90", terrain: "local" };
    const { page, errors } = await open(await startServer(), query);
    await untilIn(page, () => document.getElementById("lat").textContent === "12.5000° N");
    expect(await page.textContent("#lon")).toBe("40.0000° W");
    expect(await meOf(page)).toMatchObject({ mode: "fly", altitude: expect.closeTo(9000, -1) });

    await page.keyboard.press("KeyM");
    await untilIn(page, () => document.getElementById("map-note").textContent.startsWith("Click"));
    const { width, height } = await page.locator("#map-canvas").boundingBox();
    await page.click("#map-canvas", { position: { x: 0.75 * width, y: 0.25 * height } });
    await untilIn(page, () => Number(new URLSearchParams(location.search).get("lon")) > 0);
    const link = Object.fromEntries(new URL(page.url()).searchParams);
    expect(link).toMatchObject({ seed: "gaia", terrain: "local", heading: "90" });
    expect(Math.hypot(link.lat - 45, link.lon - 90)).toBeLessThan(3);

    await page.keyboard.press("KeyI");
    await untilIn(page, () =>
      /round trip +\d+ ms[^]*streamed +local/.test(document.getElementById("debug").textContent),
    );
    expect(errors).toEqual([]);
  });

  it("walks and looks by touch, and looks by mouse", async () => {
    const { page } = await open(await startServer(), { heading: "0" }, { hasTouch: true });
    const start = await meOf(page);
    const touch = await fingersOn(page);
    await touch("touchStart", { x: 100, y: 160 });
    await touch("touchMove", { x: 100, y: 100 });
    await untilIn(page, (lat) => terrella.session.me.lat > lat, offset(start, 2).lat);
    await touch("touchEnd");
    await untilIn(page, () => terrella.session.me.speed === 0);
    await touch("touchStart", { x: 300, y: 120 });
    await touch("touchMove", { x: 420, y: 120 });
    await untilIn(page, () => Math.abs(terrella.controls.heading - 30) < 29);
    expect(await page.evaluate(() => terrella.controls.heading)).toBeCloseTo(30);

    await page.mouse.click(300, 120);
    await untilIn(page, () => document.pointerLockElement);
    await page.mouse.move(400, 120);
    await untilIn(page, () => Math.abs(terrella.controls.heading - 30) > 1);
  });
});
