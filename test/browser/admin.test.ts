import { readFileSync } from "node:fs";
import { defineGame } from "terrella/server";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { Canvas } from "#dist/server/maps/canvas.js";
import { mapOptions } from "#dist/server/maps/options.js";
import { PROJECTIONS } from "#dist/server/maps/projections.js";
import { directionOf, latLonOf } from "#dist/shared/index.js";
import { openSqliteStore } from "#dist/server/store/sqlite/index.js";
import { launchBrowser, openPage } from "../support/browser.js";
import { scratchFolder } from "../support/folders.ts";
import { withChromium } from "../support/needs.ts";
import { askToJoin } from "../support/raw-client.ts";
import { join, startServer, until } from "../support/server.ts";

const TOKEN = "sésame ✓ ouvre-toi";
const MARKUP = "<img src=x onerror=alert(1)>";
const WORLD = "<i>a&b=c</i>";
const PLACES = { ada: { lat: 40, lon: 100 }, "eve/<b>&?": { lat: 40.01, lon: 100.02 } };
const [ADA, EVE] = Object.keys(PLACES);

const game = defineGame({
  playerData: { motto: MARKUP },
  accountData: { gold: 0 },
  authenticate: ({ auth, name }) => ({ id: auth, name }),
  onSpawn: ({ player }) => PLACES[player.id],
  messages: {
    build: (world, at) => world.commit((changes) => changes.createEntity({ type: "hut", at, owner: at.id })),
  },
});

withChromium("the admin page", () => {
  let browser;
  beforeAll(async () => (browser = await launchBrowser()));
  afterAll(() => browser?.close());

  async function open(server, path = "/admin") {
    const { page, errors } = await openPage(browser, server.url + path, {
      viewport: { width: 1100, height: 800 },
    });
    onTestFinished(() => page.close());
    page.setDefaultTimeout(20_000);
    const signIn = async (token = TOKEN) => {
      await page.getByLabel("Admin token").fill(token);
      await page.keyboard.press("Enter");
    };
    const region = (name) => page.getByRole("region", { name, exact: true });
    const press = (name, within = page) => within.getByRole("button", { name, exact: true }).click();
    const answer = (name) => press(name, page.getByRole("dialog"));
    const says = (words) => page.getByRole("status").getByText(words).waitFor();
    return { page, errors, signIn, region, press, answer, says };
  }

  async function startWithPlayers() {
    const server = await startServer({ game, adminToken: TOKEN, worlds: { [WORLD]: { key: "secret" } } });
    const options = { world: WORLD, seed: undefined, key: "secret", view: false, terrain: "local" };
    const enter = (auth, name) => join(server, { ...options, auth, name });
    return { server, enter, ada: await enter(ADA, "Ada"), eve: await enter(EVE, MARKUP) };
  }

  it("is there only with a token, and shows nothing without it", async () => {
    expect((await fetch(`${(await startServer()).url}/admin/`)).status).toBe(404);
    const { server } = await startWithPlayers();
    expect((await fetch(`${server.url}/admin/map.png?world=gaia`)).status).toBe(401);
    const { page, signIn, says, press } = await open(server, "/terrella/admin");
    await signIn("a wrong guess");
    await says("not the admin token");
    expect(await page.content()).not.toContain("Ada");
    await signIn();
    await page.getByRole("button", { name: "Ada" }).waitFor();
    expect(await page.evaluate(() => [localStorage.length, sessionStorage.length, location.search])).toEqual([
      0,
      0,
      "",
    ]);
    await press("Sign out");
    await page.getByLabel("Admin token").waitFor();
  });

  it("puts players on a private world's map, and shows their words as text", async () => {
    const { server, eve } = await startWithPlayers();
    await (await server.world(WORLD)).commit((changes) => changes.updateAccount(EVE, () => ({ gold: 7 })));
    const { page, errors, signIn, region, press } = await open(server);
    await signIn();
    const dot = page.locator("circle", { hasText: MARKUP });
    /** By the server's own projection of the picture that the page asked for. */
    async function expectDotOnEve(fields) {
      const pixel = await dot.evaluate(({ cx, cy }) => [cx.baseVal.value, cy.baseVal.value]);
      const options = mapOptions({ ...fields, width: 960, height: 480 });
      const { step } = new Canvas(options);
      const [x, y] = PROJECTIONS[options.projection](options).toPlane(directionOf(latLonOf(eve.me.position)));
      expect(pixel).toEqual([expect.closeTo(480 + x / step, 0), expect.closeTo(240 - y / step, 0)]);
    }
    await page.getByText("40,000 km across").waitFor();
    await expectDotOnEve({});
    const [request] = await Promise.all([page.waitForRequest(/zoom=/), press("Fit players")]);
    await page.locator("text", { hasText: "Ada" }).waitFor();
    const { lat, lon, zoom } = Object.fromEntries(new URL(request.url()).searchParams);
    await expectDotOnEve({ projection: "azimuthal", lat: +lat, lon: +lon, zoom: +zoom });

    await dot.click();
    await region("Player").getByRole("heading", { name: MARKUP }).waitFor();
    expect(await region("Player").innerText()).toMatch(/"gold": 7[^]*<i>a&b=c<\/i>[^]*"motto": "<img src=x/);
    expect(await page.locator("img, i, b").count()).toBe(1);
    await page.getByLabel("Name or id").fill("ad");
    expect(await region("Online").getByRole("row").allInnerTexts()).toEqual([
      expect.anything(),
      expect.stringContaining("Ada"),
    ]);
    expect(errors).toEqual([]);
  });

  it("exports, undoes, kicks, bans, erases and resets, and does nothing that is not confirmed", async () => {
    const { server, enter, ada, eve } = await startWithPlayers();
    const world = await server.world(WORLD);
    const groundM = await world.heightAt(PLACES[EVE]);
    await eve.edit({ kind: "raise", at: PLACES[EVE], radius: 10, amount: 2 });
    const huts = [await eve.request("build"), await ada.request("build")];
    const { page, errors, signIn, region, press, answer, says } = await open(server);
    await signIn();
    await press(MARKUP);

    for (const action of ["Kick…", "Ban…", "Undo edits…", "Erase…", "Reset…"]) {
      await press(action);
      await (action === "Erase…" ? page.keyboard.press("Escape") : answer("Cancel"));
    }
    const [download] = await Promise.all([page.waitForEvent("download"), press("Export")]);
    expect(JSON.parse(readFileSync(await download.path(), "utf8"))).toMatchObject({
      player: EVE,
      ban: null,
      worlds: [{ world: WORLD, edits: [{ kind: "raise" }], entities: [{ id: huts[0] }] }],
    });
    expect([eve.status, (await world.heightAt(PLACES[EVE])) > groundM + 1]).toEqual(["connected", true]);

    await press("Undo edits…");
    await answer("Undo the edits of");
    await says("Undid 1 edit.");
    expect(await world.heightAt(PLACES[EVE])).toBe(groundM);

    const closing = new Promise((resolve) => eve.on("close", resolve));
    await press("Kick…");
    await page.getByLabel("Reason").fill("Be nice.");
    await answer("Kick");
    expect((await closing).message).toContain("Be nice.");

    await press("Ban…");
    await page.getByLabel("Reason").fill(MARKUP);
    await page.getByLabel("Length").selectOption("A day");
    await answer("Ban");
    await region("Bans").getByRole("cell", { name: MARKUP }).waitFor();
    expect(((await server.bans())[0].untilMs - world.now) / 3600_000).toBeCloseTo(24, 0);
    expect((await askToJoin(server, { auth: EVE })).code).toBe("forbidden");
    await press("Unban", region("Bans"));
    await says("lifted");
    await (await enter(EVE, MARKUP)).leave();

    await press("Close");
    await page.getByLabel("Name or id").fill(EVE);
    await press("Look up id");
    await press("Erase…");
    await page.getByRole("checkbox").check();
    await answer("Erase");
    await says("Erased, with 1 entity.");
    await page.getByText("Nothing is stored under this id.").waitFor();
    expect(await world.playerData(EVE)).toBeUndefined();

    await press("Reset…");
    await answer("Reset");
    expect(await world.entity(huts[1])).toBeDefined();
    await page.getByLabel("Type “reset”").fill("reset");
    await answer("Reset");
    await says("has been reset");
    expect(await (await server.world(WORLD)).entity(huts[1])).toBeUndefined();
    expect(errors).toEqual([]);
  });

  it("retries and removes the timers that were set aside in each world", async () => {
    const data = scratchFolder();
    const ran = [];
    const timers = { ripen: (_, payload) => void ran.push(payload) };
    const options = { data, adminToken: TOKEN, seeds: ["gaia", "luna"] };
    const first = await startServer({ ...options, game: { timers } });
    await first.world("gaia");
    await (
      await first.world("luna")
    ).commit((changes) => {
      for (const payload of ["beans", "peas", "waiting"])
        changes.schedule({ name: "ripen", inMs: 1e9, payload });
    });
    await first.close();
    // Eight real failures would take two minutes.
    const store = await openSqliteStore(data);
    const { epoch } = await store.world("luna");
    for (const timer of await store.timers("luna", { limit: 10 }))
      if (timer.payload !== "waiting") await store.delayTimer({ world: "luna", epoch }, timer, null, MARKUP);
    await store.close();

    const server = await startServer({ ...options, game: { timers } });
    const { page, errors, signIn, region, press, answer, says } = await open(server);
    await signIn();
    await page.getByLabel("World").last().selectOption("luna");
    const row = (payload) => region("Failed timers").getByRole("row", { name: payload });
    await row("beans").getByText(MARKUP).waitFor();
    expect(await row("waiting").count()).toBe(0);
    await press("Retry", row("beans"));
    await until(() => ran.length > 0);
    await press("Remove…", row("peas"));
    await answer("Remove the timer");
    await says("is removed");
    await page.getByText("None in this world.").waitFor();

    const headers = { authorization: `Bearer ${Buffer.from(TOKEN).toString("latin1")}` };
    const left = await (await fetch(`${server.url}/admin/timers?world=luna`, { headers })).json();
    expect([ran, left, errors]).toMatchObject([
      ["beans"],
      { timers: [{ payload: "waiting" }], next: null },
      [],
    ]);
    const body = JSON.stringify({ world: "luna", id: left.timers[0].id });
    expect((await fetch(`${server.url}/admin/timers/retry`, { method: "POST", headers, body })).status).toBe(
      404,
    );
  });
});
