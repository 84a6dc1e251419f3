import { expect, it, vi } from "vitest";
import { withChromium } from "../support/needs.ts";
import { startServer } from "../support/server.ts";
import { changedShare, hover, loaded, meOf, pixels, shareOf, untilIn, useViewer, VALLEY } from "./viewer.ts";

vi.setConfig({ testTimeout: 480_000 });

/** One of a pixel's four samples is enough to pass this. */
const isLoud = ([red, green, blue]) => red - green > 35 && blue - green > 35;

/** Leaves the land alone before a magenta background, so that nothing else can hide a crack. */
function bareLand(page) {
  return page.evaluate(() => {
    const { renderer, planet } = terrella.stage;
    renderer.setClearColor("#ff00ff");
    planet.shadows = false;
    const scatter = planet.getObjectByName("scatter");
    for (const part of [planet.sky, planet.clouds, planet.water, planet.grass, scatter]) part.visible = false;
  });
}

withChromium("the drawn planet", () => {
  const open = useViewer();

  it("digs a tunnel that is dark inside, and lets no background through it or round its mouth", async () => {
    // Each player's usual spot is a few steps from the last one's.
    const onSpawn = ({ usual }) => ({
      lat: Math.round(100 * usual.lat) / 100,
      lon: Math.round(100 * usual.lon) / 100,
    });
    const server = await startServer({ game: { edits: ["tunnel"], onSpawn, onTeleport: () => true } });
    const { page, errors } = await open(server, { hour: "12", terrain: "stream", detail: "0.5" });
    const home = await meOf(page);
    await bareLand(page);
    await hover(page, home, 6, -90);
    await loaded(page);
    const whole = await pixels(page);
    expect(await page.locator("#tools button:visible").allInnerTexts()).toEqual(["Tunnel"]);
    const aimedM = () => page.evaluate(() => terrella.stage.pick(45).distance);
    const groundM = await aimedM();
    await page.keyboard.press("Digit6");
    await page.evaluate(() => terrella.controls.onUse());
    await vi.waitFor(async () => expect(await aimedM()).toBeCloseTo(groundM + 2.7, 1), { timeout: 60_000 });
    await page.keyboard.press("Digit6");
    await page.evaluate(async ({ lat, lon, altitude }) => {
      const { session } = terrella;
      const end = { lat: lat + 0.0003, lon, altitude: altitude - 22 };
      await session.edit({ kind: "tunnel", at: { lat, lon, altitude }, to: end, radius: 2.5 });
    }, home);
    await loaded(page);
    const dug = await pixels(page);
    expect(changedShare(whole, dug)).toBeGreaterThan(0.05);
    expect(shareOf(dug, isLoud)).toBe(0);

    await page.evaluate(async ({ lat, lon, altitude }) => {
      Object.assign(terrella.controls, { heading: 0, pitch: -30 });
      terrella.stage.planet.lamp = 0;
      await terrella.session.teleport({ lat: lat + 0.0002, lon, altitude: altitude - 16.5 });
    }, home);
    await loaded(page);
    expect(shareOf(await pixels(page), (colour) => Math.max(...colour) > 20)).toBe(0);
    expect(errors).toEqual([]);
  });

  it("lets no background through the ground, from any height, loaded or not, and shows far rivers", async () => {
    const { page, errors } = await open(await startServer({ planet: {} }), { ...VALLEY, hour: "12" });
    const home = await meOf(page);
    await bareLand(page);
    await hover(page, home, 20_000_000, -90);
    await loaded(page);
    expect(shareOf(await pixels(page), isLoud), "space round the planet").toBeGreaterThan(0.5);

    // From here the valley's river is far narrower than the mesh, and is the only water in sight.
    await hover(page, home, 6000, -90);
    await loaded(page);
    const dry = await pixels(page);
    await page.evaluate(() => (terrella.stage.planet.water.visible = true));
    expect(changedShare(dry, await pixels(page)), "a river from afar").toBeGreaterThan(0.002);
    await bareLand(page);

    // Each looks as far ahead as it can without seeing the sky.
    for (const [clearanceM, pitch] of [
      [1_200_000, -90],
      [100_000, -50],
      [10_000, -42],
      [300, -55],
      [0, -60],
    ]) {
      await hover(page, home, clearanceM, pitch);
      expect(shareOf(await pixels(page), isLoud), `loading at ${clearanceM} m`).toBe(0);
      await loaded(page);
      expect(shareOf(await pixels(page), isLoud), `at ${clearanceM} m`).toBe(0);
    }
    expect(errors).toEqual([]);
  });

  it("frees memory on the way to orbit, and survives the loss of its context", async () => {
    const { page, errors } = await open(await startServer());
    const stats = () => page.evaluate(() => terrella.stage.planet.stats);
    await loaded(page);
    const onGround = await stats();
    await hover(page, await meOf(page), 9_000_000, -90);
    await page.evaluate(() => (terrella.stage.planet.clouds.visible = false));
    await loaded(page);
    const before = await pixels(page);
    expect((await stats()).gpuBytes).toBeLessThan(0.6 * onGround.gpuBytes);
    expect(shareOf(before, ([, , blue]) => blue > 60)).toBeGreaterThan(0.1);

    await page.evaluate(async () => {
      const { renderer } = terrella.stage;
      const event = (type) => new Promise((resolve) => renderer.domElement.addEventListener(type, resolve));
      renderer.forceContextLoss();
      await event("webglcontextlost");
      setTimeout(() => renderer.forceContextRestore());
      await event("webglcontextrestored");
    });
    await untilIn(page, () => !terrella.stage.renderer.getContext().isContextLost());
    expect(changedShare(before, await pixels(page))).toBeLessThan(0.001);
    expect(errors).toEqual([]);
  });
});
