import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { decode } from "fast-png";
import { validateBytes } from "gltf-validator";
import { describe, expect, it } from "vitest";
import { createPlanet, planetFingerprint } from "#dist/shared/index.js";
import { scratchFolder } from "../../support/folders.ts";
import { esri } from "../elevation/samples.ts";
import { terrella } from "./terrella.ts";

const QUICK = "--generator midpoint";
const MESAS = fileURLToPath(new URL("../../../examples/custom-generator/mesas.js", import.meta.url));
const DAWDLING = fileURLToPath(new URL("dawdling-generator.js", import.meta.url));
const gaia = createPlanet({ seed: "gaia", generator: "midpoint" });

describe("terrella hash", () => {
  it("prints the fingerprint alone, of the planet that its flags describe", async () => {
    const { stdout } = await terrella(`hash ${QUICK} --seed -1 --radius 1737.4km --param oceanShare=.3`);
    const spec = { seed: "-1", generator: "midpoint", radius: 1_737_400, params: { oceanShare: 0.3 } };
    expect(stdout).toBe(`${planetFingerprint(createPlanet(spec))}\n`);
  });
});

describe("terrella probe", () => {
  it("prints the ground's height as JSON", async () => {
    const { stdout } = await terrella(`probe ${QUICK} --lat -33.9 --lon 18.4 --json`);
    expect(JSON.parse(stdout)).toMatchObject(gaia.surfaceAt({ lat: -33.9, lon: 18.4 }));
  });

  it("reads base elevation, with the default generator", async () => {
    const cwd = scratchFolder();
    writeFileSync(join(cwd, "hill.asc"), esri());
    const { stdout } = await terrella(
      "probe --elevation hill.asc --elevation-offset 3000 --param cells=600 --lat 40.75 --lon -105.25",
      { cwd },
    );
    expect(Math.abs(Number(/^height +([\d.]+) m$/m.exec(stdout)[1]) - 3950)).toBeLessThan(400);
  });
});

describe("terrella map", () => {
  it("writes the same PNG with one thread and with two, from a game's own generator, and shows progress", async () => {
    const cwd = scratchFolder();
    const args = [
      "map",
      "--generator",
      MESAS,
      ..."--projection Mollweide --width 200 --grid 30 --coast --palette atlas".split(" "),
    ];
    const one = await terrella([...args, "--workers", "1"], { cwd });
    const two = await terrella([...args, "--workers", "2", "--out", "-"]);
    expect(one).toMatchObject({
      stdout: "Wrote map.png: 200 × 100, mollweide\n",
      stderr: expect.stringContaining("100%"),
    });
    expect(decode(two.bytes)).toMatchObject({ width: 200, height: 100 });
    expect(readFileSync(join(cwd, "map.png")).equals(two.bytes)).toBe(true);
  });

  it.each([false, true])("shares the bands with a worker, and loses none (it dies: %s)", async (dies) => {
    const file = join(scratchFolder(), "started");
    const args = ["map", "--generator", DAWDLING, "--param", `file=${file}`, "--param", `dies=${dies}`];
    args.push(..."--width 1 --height 16000 --zoom 16000 --quiet --out -".split(" "));
    const two = await terrella([...args, "--workers", "2"]);
    expect(existsSync(file)).toBe(true);
    expect(decode(two.bytes)).toMatchObject({ width: 1, height: 16_000 });
    expect(two.bytes.equals((await terrella([...args, "--workers", "1"])).bytes)).toBe(true);
  });
});

describe("terrella export", () => {
  const args = `export ${QUICK} --lat 12 --lon 40 --size 50`;

  it("writes valid glTF", async () => {
    const { issues } = await validateBytes(
      new Uint8Array((await terrella(`${args} --format glb --out -`)).bytes),
    );
    expect(issues.messages).toEqual([]);
  });

  it("writes the same 16-bit heights as PNG and raw, and says what they mean", async () => {
    const cwd = scratchFolder();
    const { stdout } = await terrella(`${args} --out a.png`, { cwd });
    await terrella(`${args} --out a.r16`, { cwd });
    const [black, white] = /black is (\S+) m and white is (\S+) m/.exec(stdout).slice(1).map(Number);
    const { data, width, depth } = decode(readFileSync(join(cwd, "a.png")));
    expect([width, depth]).toEqual([65, 16]);
    expect(black + ((white - black) * data[(65 * 65 - 1) / 2]) / 65_535).toBeCloseTo(
      gaia.heightAt({ lat: 12, lon: 40 }),
      2,
    );
    const raw = readFileSync(join(cwd, "a.r16"));
    expect(data.every((shade, at) => shade === raw.readUint16LE(2 * at))).toBe(true);
  });
});

it.each([
  ["hash --seed=", /seed/],
  ["hash --elevation-scale 2", /name it with --elevation FILE/],
  ["probe --lat 91 --lon 0", /from -90 to 90/],
  ["map --projection flat", /give one of square, mercator/],
  ["map --width 100000", /too large/],
  ["map --out nowhere/map.png", /its folder does not exist/],
  ["export --out area.obj", /names no format.*\.glb/],
])("refuses `%s` with the cause, and writes nothing", async (args, message) => {
  const cwd = scratchFolder();
  const { status, stdout, stderr } = await terrella(args, { cwd });
  expect({ status, stdout, files: readdirSync(cwd) }).toEqual({ status: 1, stdout: "", files: [] });
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/\n +at /);
});
