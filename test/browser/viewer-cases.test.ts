// What a player meets off the usual path: a phone, a wrong address, a reload, a lost server.
import { expect, it, vi } from "vitest";
import { placeAt, pointOf } from "#dist/client-sdk/viewer/map-view.js";
import { Canvas } from "#dist/server/maps/canvas.js";
import { latLonOf } from "#dist/shared/index.js";
import { scratchFolder } from "../support/folders.ts";
import { withChromium } from "../support/needs.ts";
import { join, metresApart, spawnServer, startServer, until } from "../support/server.ts";
import { fingersOn, hover, loaded, meOf, untilIn, untilState, untilText, useViewer } from "./viewer.ts";

vi.setConfig({ testTimeout: 480_000 });

const reload = (page) => page.reload().then(() => untilState(page, "connected"));

it.each([88, 90, -89, 10])("reads a zoomed map at latitude %i as the server draws it", (lat) => {
  const view = { lat, lon: 45, zoom: 16 };
  const canvas = new Canvas({ ...view, projection: "stereographic", width: 960, height: 480 });
  for (const [column, row] of [
    [0, 0],
    [700, 30],
    [100, 400],
  ]) {
    const drawn = [0, 0, 0];
    expect(canvas.toGlobe(column, row, drawn)).toBe(true);
    const point = {
      x: expect.closeTo((column + 0.5 - 480) / 480, 6),
      y: expect.closeTo(0.5 - (row + 0.5) / 480, 6),
    };
    expect(pointOf(view, drawn)).toEqual(point);
    const { lat: drawnLat, lon: drawnLon } = latLonOf(drawn);
    expect(placeAt(view, pointOf(view, drawn))).toEqual({
      lat: expect.closeTo(drawnLat, 6),
      lon: expect.closeTo(drawnLon, 6),
    });
  }
});

withChromium("the viewer, off the usual path", () => {
  const open = useViewer();

  it("works on a phone 320 pixels wide", async () => {
    const server = await startServer();
    const phone = { viewport: { width: 320, height: 568 }, hasTouch: true, isMobile: true };
    const { page, errors } = await open(server, { pitch: "-30" }, phone);
    const witness = await join(server, { spawn: await meOf(page) });
    const edits = [];
    witness.on("edit", ({ kind }) => edits.push(kind));
    await Promise.all([loaded(page), witness.terrain.ready()]);

    const boxes = await page
      .locator("button:visible, [role=button]:visible")
      .evaluateAll((all) => all.map((each) => each.getBoundingClientRect().toJSON()));
    const overlap = (a, b) =>
      a !== b && a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 1 && b.top < a.bottom - 1;
    expect(boxes.length).toBeGreaterThan(10);
    expect(
      boxes.filter(
        (box) =>
          Math.min(box.width, box.height) < 44 ||
          box.left < 0 ||
          box.right > 320 ||
          boxes.some((other) => overlap(box, other)),
      ),
    ).toEqual([]);

    await page.tap("text=Blast");
    await page.tap("[data-panel=map]");
    await page.tap("#map .close");
    expect(await page.isVisible("#map")).toBe(false);
    await page.tap("[data-panel=map]");
    await page.touchscreen.tap(4, 380);
    expect(await page.isVisible("#map")).toBe(false);
    // One player's edits keep their order, so a crater would come first.
    await page.tap("#tools >> text=Dig");
    await page.touchscreen.tap(150, 284);
    await until(() => edits.length > 0);
    expect(edits).toEqual(["lower"]);

    const touch = await fingersOn(page);
    const { x, y } = await page.locator("#fly").boundingBox();
    const [thumb, finger] = [
      { id: 0, x: 60, y: 250 },
      { id: 1, x: x + 20, y: y + 20 },
    ];
    await touch("touchStart", { ...thumb, y: 300 });
    await touch("touchMove", thumb);
    await touch("touchStart", thumb, finger);
    await touch("touchEnd", finger);
    await untilIn(page, () => terrella.session.me.mode === "fly" && terrella.session.me.speed > 10);
    expect(errors).toEqual([]);
  });

  it("keeps settings, jumps after a checkbox, lands from orbit, and tells of a lost context and a kick", async () => {
    let player;
    const server = await startServer({
      game: { onTeleport: () => true, onJoin: (world, joined) => void (player = joined) },
    });
    const { page, errors } = await open(server, { hour: "12" });
    await page.keyboard.press("KeyO");
    await page.locator("#hour").fill("7");
    await page.click("#clouds");
    await page.evaluate(() =>
      terrella.session.on("frame", () => (window.jumped ||= terrella.session.me.mode === "air")),
    );
    await page.keyboard.press("Space");
    await untilIn(page, () => window.jumped);
    await reload(page);
    expect(await page.evaluate(() => [terrella.stage.hour, terrella.stage.planet.clouds.visible])).toEqual([
      7,
      false,
    ]);

    await hover(page, await meOf(page), 5_000_000, 0);
    await page.keyboard.press("KeyF");
    await untilIn(page, () => terrella.session.me.mode === "walk");

    await page.evaluate(() => terrella.stage.renderer.forceContextLoss());
    await page.waitForSelector("#no-picture");
    await page.evaluate(() => terrella.stage.renderer.forceContextRestore());
    await page.waitForSelector("#no-picture", { state: "hidden" });

    player.kick("Too loud.");
    await untilState(page, "failed");
    expect(await page.innerText("#curtain-text")).toBe("You were removed from this world. Too loud.");
    expect(await page.isVisible("#start-afresh")).toBe(false);
    expect(errors).toEqual([]);
  });

  it("makes a duplicate tab a second player beside the first, and resumes in flight, without teleporting", async () => {
    const { page, errors } = await open(await startServer({ game: {} }));
    await untilIn(page, () => location.search.includes("lat="));
    // A window that a page opens gets a copy of its session storage, as a duplicate does.
    const [twin] = await Promise.all([
      page.waitForEvent("popup"),
      page.evaluate(() => void window.open(location.href)),
    ]);
    await untilState(twin, "connected");
    const [first, second] = [await meOf(page), await meOf(twin)];
    expect(second.id).not.toBe(first.id);
    expect(metresApart(first, second)).toBeGreaterThan(1);
    expect(metresApart(first, second)).toBeLessThan(6);
    await twin.close();

    // As in fast flight, the address is far behind.
    await page.evaluate(() => {
      history.replaceState(history.state, "", "?seed=gaia&detail=0.25&lat=1&lon=2&alt=9000");
      history.replaceState = () => {};
    });
    await reload(page);
    expect([(await meOf(page)).id, await page.isVisible("#toast")]).toEqual([first.id, false]);
    expect(errors).toEqual([]);
  });

  it("lets each refused part of an address be mended, and keeps the rest and the player", async () => {
    const server = await startServer({ seeds: ["gaia"], worlds: { club: { seed: "gaia", key: "sesame" } } });
    const query = {
      world: "club",
      lat: "95",
      lon: "3",
      terrain: "<b>flat</b>",
      name: "n".repeat(40),
      key: "sesam",
      seed: "mars",
    };
    const { page } = await open(server, query, { state: "failed" });
    const mend = async (field, words, value) => {
      await untilText(page, "#remedy", field);
      expect(await page.innerText("#curtain-text")).toMatch(words);
      expect(await page.isVisible("#start-afresh")).toBe(false);
      await page.fill("#remedy-value", value);
      await Promise.all([page.waitForEvent("load"), page.click("#retry")]);
    };
    await mend("lat", /lat="95"; give a number from -90 to 90/, "");
    await mend("terrain", /hybrid.*stream.*local/, "local");
    await mend("name", /at most 32/, "Ada");
    await mend("key", /private/, "sesame");
    await mend("seed", /mars/, "");
    await untilState(page, "connected");
    const { id, name } = await meOf(page);
    expect([name, await page.evaluate(() => terrella.session.world)]).toEqual(["Ada", "club"]);

    await page.goto(`${server.url}/?world=club&key=wrong&detail=0.25`);
    await mend("key", /private/, "sesame");
    await untilState(page, "connected");
    expect((await meOf(page)).id).toBe(id);

    await page.evaluate(() => sessionStorage.setItem("terrella:club", "forged"));
    await page.reload();
    await page.click("#start-afresh");
    await untilState(page, "connected");
    expect((await meOf(page)).id).not.toBe(id);
  });

  it("recovers from the loss of the server with the map open, and travels by a polar map", async () => {
    const data = scratchFolder();
    const server = await spawnServer(["--data", data]);
    const { page } = await open(server, { lat: "88", lon: "10" });
    await page.keyboard.press("KeyM");
    await untilText(page, "#map-note", "Click");
    await page.keyboard.down("KeyW");
    await untilIn(page, () => terrella.session.me.speed > 2);
    await server.stop("SIGTERM");
    await untilState(page, "reconnecting");
    await untilIn(page, () => document.getElementById("speed").textContent === "0 m/s");
    await page.keyboard.up("KeyW");
    const onTop = await page.evaluate(() => {
      const notice = document.getElementById("reconnecting");
      const { x, y, width, height } = notice.getBoundingClientRect();
      notice.style.pointerEvents = "auto";
      const found = document.elementFromPoint(x + width / 2, y + height / 2);
      notice.style.pointerEvents = "";
      return found.id;
    });
    expect(onTop).toBe("reconnecting");
    await page.click("#map-in");
    await untilText(page, "#map-note", "did not come");

    await spawnServer(["--data", data, "--port", server.port]);
    await untilState(page, "connected");
    await untilText(page, "#map-note", "Click");
    await untilIn(page, () => terrella.session.me.speed === 0);
    // The middle is at 87.2° N, and the top edge 7.2° from it, beyond the pole.
    const { width } = await page.locator("#map-canvas").boundingBox();
    await page.click("#map-canvas", { position: { x: width / 2, y: 1 } });
    await untilIn(page, () => terrella.session.me.lon < 0);
    expect(await meOf(page)).toMatchObject({
      lat: expect.closeTo(85.7, 0),
      lon: expect.closeTo(-168.75, -1),
    });
  });
});
