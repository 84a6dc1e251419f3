import { build } from "vite";
import { expect, it, vi } from "vitest";
import { latLonOf } from "#dist/shared/index.js";
import { options } from "../../examples/homestead/config.js";
import { beside, CAMPS, HOME, MOON } from "../../examples/homestead/rules.js";
import { scratchFolder } from "../support/folders.ts";
import { withChromium } from "../support/needs.ts";
import { startServer } from "../support/server.ts";
import { loaded, lookAt, pixels, shareOf, untilIn, untilText, useViewer } from "./viewer.ts";

vi.setConfig({ testTimeout: 480_000 });

const NAME = "<i>Ada</i>";

withChromium("Homestead's page", () => {
  const open = useViewer();

  // By the screen alone, on a phone. To spare the walks and waits, the player may teleport, and has some goods.
  it("leads a new player from the first tree to the moon", async () => {
    const outDir = scratchFolder();
    await build({
      root: `${import.meta.dirname}/../../examples/homestead/page`,
      build: { outDir, emptyOutDir: false },
    });
    const accountData = { goods: { wood: 19, stone: 2, wheat: 2, ore: 2 }, done: [] };
    const game = { ...options.game, accountData, onTeleport: () => true };
    const server = await startServer({ ...options, game, page: outDir });
    const world = await server.world(HOME);
    const phone = { viewport: { width: 320, height: 568 }, hasTouch: true, isMobile: true, state: null };
    const { page, errors } = await open(server, {}, phone);
    await page.fill("#name", NAME);
    await page.tap("text=Play >> visible=true");

    const goal = (title) => untilText(page, "#goal-title", title);
    const go = (place, heading = 180) =>
      page.evaluate(
        ([to, degrees]) => {
          Object.assign(terrella.controls, { heading: degrees, pitch: -30 });
          terrella.controls.update();
          return terrella.session.teleport(to);
        },
        [place, heading],
      );
    const fromCamp = (across, along) => beside(world.planet, CAMPS[HOME], 0, across, along);
    const find = (type) =>
      page.evaluate(
        (wanted) => [...terrella.session.entities.values()].find((each) => each.type === wanted),
        type,
      );
    const aim = async ({ position }, upM) => {
      await lookAt(page, position, upM);
      return page.evaluate(() => (terrella.stage.onFrame(0), document.getElementById("prompt").textContent));
    };
    // Going home, or a new wall, can move the camera between the aim and the tap, and a player would then aim again.
    const tryUse = async (thing, upM, prompt) => {
      const shown = await aim(thing, upM);
      if (!prompt.test(shown)) return shown;
      await page.evaluate(() => {
        const { controls, stage } = terrella;
        window.gameUse ??= controls.onUse;
        window.promptAtTap = "no tap came";
        controls.onUse = () => {
          stage.onFrame(0);
          window.promptAtTap = document.getElementById("prompt").textContent;
          window.gameUse();
        };
      });
      await page.touchscreen.tap(200, 240);
      return page.evaluate(() => window.promptAtTap);
    };
    const use = (thing, upM, prompt) =>
      expect.poll(() => tryUse(thing, upM, prompt), { timeout: 120_000 }).toMatch(prompt);

    await goal("Gather wood");
    const tree = (await world.scatterNear(CAMPS[HOME], 100)).find(({ kind }) => kind === "broadleaf");
    await go(beside(world.planet, latLonOf(tree.position), 0, 0, 5));
    await use(tree, 1.5, /^Chop for 3 wood$/);
    await untilText(page, "#goods", "22 wood");

    await goal("Claim land");
    await go(fromCamp(0, 0));
    await page.tap("#claim.next");
    await untilText(page, "#notice", "too near the camp");
    await go(fromCamp(0, -40));
    await page.tap("#claim");
    await goal("Sow wheat");
    await page.tap("#home");
    await use(await find("bed"), 0.3, /^Sow wheat$/);
    await goal("Build the walls");
    await go(fromCamp(-3, -44));
    const plot = await find("plot");
    for (const stage of ["the walls", "the door", "the upper floor", "a chest"])
      await use(plot, 2.7, new RegExp(`^Build ${stage} for [^:]*$`));
    await goal("Lock your chest");
    await use(await find("door"), 1.2, /^Open$/);
    await untilIn(page, () =>
      [...terrella.session.entities.values()].some(({ type, solid }) => type === "door" && !solid),
    );
    await loaded(page);
    const isDoor = ([red, green, blue]) => red > 2 * green && red > 2 * blue;
    expect(shareOf(await pixels(page), isDoor)).toBeGreaterThan(0.001);

    await go(fromCamp(0, -50));
    await use(await find("chest"), 0.4, /^Open the chest$/);
    await page.tap("#panel-rows div:has-text('wheat') >> text=Put");
    await untilText(page, "#panel-rows", "1 wheat inside");
    await page.tap("#panel-rows div:has-text('wheat') >> text=Take");
    await page.tap("#panel-rows >> text=Lock");
    await untilText(page, "#panel-rows", "Only you");
    await page.tap("[aria-label=Close]");
    await goal("Harvest your wheat");

    await go(fromCamp(30, -70));
    await page.tap("#dig");
    await untilText(page, "#goods", "1 stone");
    await go(fromCamp(-30, -60));
    await page.tap("#ride");
    await untilText(page, "#ride", "Get out");
    await page.tap("#ride");
    await untilText(page, "#ride", "Buggy");

    // A deer stands anywhere, and may step aside, so the hunter tries from all round.
    await untilIn(page, () => [...terrella.session.actors.values()].some(({ type }) => type === "deer"));
    const deer = () =>
      page.evaluate(() => ({ ...[...terrella.session.actors.values()].find(({ type }) => type === "deer") }));
    let side = 0;
    const hunt = async () => {
      await go(beside(world.planet, await deer(), (side += 50), 0, 12));
      if ((await aim(await deer(), 1)) === "Hunt") await page.touchscreen.tap(200, 240);
      return page.innerText("#goods");
    };
    await expect.poll(hunt, { timeout: 180_000, interval: 300 }).toMatch("hide");

    await go(fromCamp(-3, 3));
    await use(await find("market"), 0.8, /^Trade$/);
    await page.tap("#offer button");
    await untilText(page, "#panel-rows", `${NAME}: 1 wood for 1 wood`);
    await page.tap("#panel-rows div:has-text('ticket') >> text=Buy");
    await untilText(page, "#goods", "1 ticket");
    await page.tap("[aria-label=Close]");
    await go(fromCamp(6, 6));
    await use(await find("rocket"), 3, /^Fly to the moon$/);
    await untilIn(
      page,
      (name) => terrella.session.world === name && document.getElementById("curtain").hidden,
      MOON,
    );
    await page.reload();
    await untilText(page, "#goods", "1 ticket");
    expect(await page.evaluate(() => [terrella.session.world, terrella.session.me.name])).toEqual([
      MOON,
      NAME,
    ]);
    expect(errors).toEqual([]);
  });
});
