import { execFile } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { build } from "vite";
import { expect, it } from "vitest";
import { createPlanet } from "#dist/shared/index.js";
import { Mode } from "#dist/shared/movement/body.js";
import { launchBrowser } from "../support/browser.js";
import { describeIf, withChromium } from "../support/needs.ts";
import { measure } from "./measure.js";
import { walk } from "./walk.js";

// A failure here means that released terrain has changed: see docs/determinism.md before remaking anything.

const pathOf = (name) => fileURLToPath(new URL(name, import.meta.url));
const GOLDENS = JSON.parse(readFileSync(pathOf("fingerprints.json"), "utf8"));
const BUN = pathOf("../../node_modules/.bin/bun");

it("Node gives the golden fingerprints", async () => {
  expect(await measure()).toEqual(GOLDENS);
});

it("the recorded walk walks, falls, swims and flies", () => {
  const planet = createPlanet({ seed: "golden" });
  const modes = walk(planet, planet.describe().sights[0]).map(({ mode }) => mode);
  expect(new Set(modes)).toEqual(new Set(Object.values(Mode)));
});

describeIf(existsSync(BUN), "needs bun (npm ci)")("JavaScriptCore", () => {
  it("gives the same bits", async () => {
    const { stdout } = await promisify(execFile)(BUN, [pathOf("print.js")]);
    expect(JSON.parse(stdout)).toEqual(GOLDENS);
  });
});

withChromium("Chromium", () => {
  it("gives the same bits, from a minified bundle", async () => {
    const lib = { entry: pathOf("measure.js"), name: "golden", formats: ["iife"] };
    const [{ output }] = await build({ configFile: false, logLevel: "error", build: { lib, write: false } });
    const browser = await launchBrowser();
    try {
      const page = await browser.newPage();
      await page.addScriptTag({ content: output[0].code });
      expect(await page.evaluate("golden.measure()")).toEqual(GOLDENS);
    } finally {
      await browser.close();
    }
  });
});
