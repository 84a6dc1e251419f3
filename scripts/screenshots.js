// `npm run screenshots [NAME...]`: remakes the pictures in docs/images with the real server and viewer.
// It needs chromium on PATH, and draws in software, so each takes a minute or so.
import { execSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";
import { joinPlanet } from "#dist/client-sdk/index.js";
import { createServer } from "#dist/server/index.js";
import { withHomestead } from "./homestead-scene.js";

const SEED = "gaia";
const VIEWPORT = { width: 1280, height: 720 };
const SCALE = 1.5;
const MAX_WAIT_MS = 600_000;

/** Each is the viewer's address, and the other players in the picture. */
const SHOTS = {
  orbit: { address: { lat: -27, lon: -128, alt: 6_800_000, pitch: -90, hour: 15.2 } },
  flight: { address: { lat: -43.33, lon: -140.9, alt: 3200, heading: 345, pitch: -17, hour: 16 } },
  ground: {
    address: { lat: -43.279683, lon: -140.893824, heading: 186, pitch: 3, hour: 15 },
    company: [
      { name: "Player 2", spawn: { lat: -43.27977, lon: -140.89378 }, heading: 280 },
      { name: "Player 3", spawn: { lat: -43.279755, lon: -140.89376 }, heading: 230 },
    ],
  },
};

/** In the page: holds back the viewer's frames, so that the view loads without each step being drawn. */
function holdFrames() {
  const request = requestAnimationFrame.bind(window);
  const waiting = [];
  window.requestAnimationFrame = (callback) => waiting.push(callback);
  window.drawFrame = async () => {
    const timeMs = await new Promise(request);
    for (const callback of waiting.splice(0)) callback(timeMs);
  };
}

/** In the page. The last second of it lets the clouds come, and new chunks take their own shape. */
async function loadAndDraw() {
  const { session, stage } = window.terrella;
  for (let steady = 0; steady < 50; steady = session.terrain.progress === 1 ? steady + 1 : 0) {
    stage.update();
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
  for (const part of document.querySelectorAll(".playing, .notice, .terrella-crosshair")) part.hidden = true;
  await window.drawFrame();
  // The stage itself would wait for its shaders first.
  stage.draw();
}

/** `enter(page)` gets the page to where the picture is taken. */
async function shoot(browser, name, address, enter) {
  const page = await browser.newPage({ viewport: VIEWPORT, deviceScaleFactor: SCALE });
  page.setDefaultTimeout(MAX_WAIT_MS);
  await page.addInitScript(holdFrames);
  await page.goto(address);
  await enter(page);
  await page.evaluate(loadAndDraw);
  const path = fileURLToPath(new URL(`../docs/images/${name}.jpg`, import.meta.url));
  await page.screenshot({ path, quality: 82 });
  await page.close();
  console.log(path);
}

async function shootViewer(browser, name) {
  const { address, company = [] } = SHOTS[name];
  const server = await createServer({
    port: 0,
    data: null,
    logLevel: "warn",
    planet: { generator: "watershed" },
  });
  const players = [];
  try {
    // The first player waits for the planet, which on a busy machine takes longer than a page would.
    await fetch(`${server.url}/planet?seed=${SEED}`);
    for (const { heading, ...options } of company) {
      players.push(await joinPlanet(server.url, { seed: SEED, view: false, ...options }));
      players.at(-1).input({ heading });
    }
    const query = new URLSearchParams({ seed: SEED, detail: 2, heading: 0, ...address });
    await shoot(browser, name, `${server.url}/?${query.toString()}`, async (page) => {
      await page.waitForFunction(() => document.body.dataset.state !== "joining", null, { polling: 100 });
      if (await page.isVisible("#curtain")) throw new Error(await page.innerText("#curtain-text"));
    });
  } finally {
    await Promise.all(players.map((player) => player.leave()));
    await server.close();
  }
}

const ALL = [...Object.keys(SHOTS), "homestead"];
const names = process.argv.length > 2 ? process.argv.slice(2) : ALL;
const unknown = names.find((name) => !ALL.includes(name));
if (unknown !== undefined) throw new Error(`There is no picture "${unknown}"; use ${ALL.join(", ")}.`);

const browser = await chromium.launch({
  executablePath: execSync("command -v chromium || command -v chromium-browser", { encoding: "utf8" }).trim(),
  args: ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"],
});
try {
  for (const name of names) {
    if (name === "homestead") await withHomestead((address, enter) => shoot(browser, name, address, enter));
    else await shootViewer(browser, name);
  }
} finally {
  await browser.close();
}
