import { afterAll, beforeAll, onTestFinished } from "vitest";
import { launchBrowser, openPage } from "../support/browser.js";

/** A river bank among mountains, on the default planet of the seed "gaia". */
export const VALLEY = { lat: "-22.82656", lon: "-94.94789" };

/** Waits for a function to be truthy in the page. It polls by the clock, since frames may be far apart. */
export function untilIn(page, check, argument?) {
  return page.waitForFunction(check, argument, { polling: 50, timeout: 180_000 });
}

export function untilState(page, state) {
  return untilIn(page, (wanted) => document.body.dataset.state === wanted, state);
}

/** Software draws a frame in about a second, so the viewer runs with an empty scene except in `pixels`. */
function drawOnlyOnDemand() {
  let viewer;
  Object.defineProperty(window, "terrella", {
    get: () => viewer,
    set(value) {
      viewer = value;
      viewer.stage.scene.visible = false;
    },
  });
}

/** Starts a browser for the file, and returns a function that opens the viewer in it for one test. */
export function useViewer() {
  let browser;
  beforeAll(async () => void (browser = await launchBrowser()));
  afterAll(() => browser?.close());
  return async (server, query = {}, { state = "connected", ...options } = {}) => {
    const context = await browser.newContext({ viewport: { width: 480, height: 320 }, ...options });
    onTestFinished(() => context.close());
    await context.addInitScript(drawOnlyOnDemand);
    const opened = await openPage({ newPage: () => context.newPage() }, "about:blank");
    const search = new URLSearchParams({ seed: "gaia", detail: "0.25", ...query });
    await opened.page.goto(`${server.url}/?${search.toString()}`);
    if (state) await untilState(opened.page, state);
    return opened;
  };
}

export const meOf = (page) => page.evaluate(() => ({ ...terrella.session.me }));

/** Resolves once the view is complete, and its newest chunks have grown into their own shape. */
export async function loaded(page) {
  await page.evaluate(() => terrella.session.terrain.ready());
  await untilIn(page, () => terrella.session.terrain.progress === 1);
  await page.waitForTimeout(550);
}

/** Flies to a height over the ground or the water, and looks down by some degrees. */
export function hover(page, place, clearanceM, pitch) {
  return page.evaluate(
    async ([{ lat, lon }, upM, degrees]) => {
      const { session, stage, controls } = terrella;
      Object.assign(controls, { flying: true, pitch: degrees });
      session.input(controls.read());
      while (session.me.mode !== "fly") await new Promise((resolve) => setTimeout(resolve, 20));
      const surfaceM = session.terrain.waterAt({ lat, lon }) ?? session.heightAt({ lat, lon });
      await session.teleport({ lat, lon, altitude: surfaceM + upM });
      stage.update();
    },
    [place, clearanceM, pitch],
  );
}

/** Draws the whole scene once. Red, green, blue and alpha of each pixel, from the bottom row up. */
export async function pixels(page) {
  const encoded = await page.evaluate(() => {
    const { stage } = terrella;
    const gl = stage.renderer.getContext();
    const bytes = new Uint8Array(4 * gl.drawingBufferWidth * gl.drawingBufferHeight);
    stage.update();
    stage.scene.visible = true;
    stage.draw();
    stage.scene.visible = false;
    gl.readPixels(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight, gl.RGBA, gl.UNSIGNED_BYTE, bytes);
    return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  });
  return Buffer.from(encoded, "base64");
}

/** The share of pixels for which a test of red, green and blue holds. */
export function shareOf(picture, holds) {
  let count = 0;
  for (let at = 0; at < picture.length; at += 4) count += Number(holds(picture.subarray(at, at + 3), at));
  return count / (picture.length / 4);
}

/** The share of pixels that differ plainly between two pictures. */
export function changedShare(before, after) {
  return shareOf(after, (colour, at) => colour.some((part, i) => Math.abs(part - before[at + i]) > 12));
}

/** Returns a function that puts fingers on a page. Each call lists all that are down, or for `touchEnd` those that lift. */
export async function fingersOn(page) {
  const screen = await page.context().newCDPSession(page);
  return (type, ...touchPoints) => screen.send("Input.dispatchTouchEvent", { type, touchPoints });
}

export function untilText(page, selector, words) {
  return untilIn(page, ([where, what]) => document.querySelector(where)?.innerText.includes(what), [
    selector,
    words,
  ]);
}

/** Turns the player's eyes to a point, `upM` over a position. */
export function lookAt(page, position, upM = 0) {
  return page.evaluate(
    ([at, liftM]) => {
      const { stage } = terrella;
      // From behind, the camera moves as it turns.
      for (let round = 0; round < 4; round++) {
        stage.update();
        const { camera, controls } = stage;
        const point = camera.position.clone().fromArray(at);
        const way = point
          .setLength(point.length() + liftM)
          .sub(camera.position)
          .normalize();
        const up = camera.position.clone().normalize();
        const east = up.clone().set(up.z, 0, -up.x).normalize();
        controls.heading = (Math.atan2(way.dot(east), way.dot(up.clone().cross(east))) * 180) / Math.PI;
        controls.pitch = (Math.asin(way.dot(up)) * 180) / Math.PI;
      }
      stage.update();
    },
    [position, upM],
  );
}
