import { execFile } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import { validate } from "dockerfile-utils";
import { expect, it } from "vitest";
import { scratchFolder } from "../../support/folders.ts";
import { CLI } from "../../support/server.ts";

// test/package/init.js installs a project and plays it.

const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
const manifestIn = (...folder) => JSON.parse(readFileSync(join(...folder, "package.json"), "utf8"));
const init = (cwd, ...args) =>
  promisify(execFile)(process.execPath, [CLI, "init", ...args], { cwd }).catch((error) => error);

it("copies a package file into an empty folder, under names that npm takes", async () => {
  const root = scratchFolder();
  mkdirSync(join(root, "Ada's Game"));
  writeFileSync(join(root, "build #2.tar.gz"), gzipSync("package"));
  const { stdout } = await init(root, "Ada's Game", "--from", "build #2.tar.gz");
  expect(stdout).toContain("Ada'\\''s Game'\n  npm install");
  const { name, dependencies } = manifestIn(root, "Ada's Game");
  expect([name, dependencies.terrella]).toEqual(["ada-s-game", "file:vendor/terrella.tgz"]);
  expect(readFileSync(join(root, "Ada's Game/vendor/terrella.tgz"))).toEqual(gzipSync("package"));
  expect(readdirSync(join(root, "Ada's Game"))).toEqual(expect.arrayContaining([".gitignore", "Dockerfile"]));
});

it.each([
  ["git+file:///repositories/terrella.git#v1", "git+file:///repositories/terrella.git#v1"],
  ["https://git.example/terrella.git", "git+https://git.example/terrella.git"],
  ["git@git.example:games/terrella.git", "git+ssh://git@git.example:games/terrella.git"],
])("writes the git URL %s as npm spells it", async (source, dependency) => {
  const root = scratchFolder();
  await init(root, "new/game", "--from", source);
  expect(manifestIn(root, "new/game").dependencies.terrella).toBe(dependency);
});

it.each([
  [["."], "is not empty"],
  [["notes.txt"], "is a file"],
  [["game", "--from", "missing.tgz"], "is not there"],
  [["game", "--from", "notes.txt"], "is not a package"],
  [["game", "--from", "."], "is not a copy of Terrella"],
])("refuses %j, and writes nothing", async (args, words) => {
  const root = scratchFolder();
  writeFileSync(join(root, "notes.txt"), "mine");
  expect(await init(root, ...args)).toMatchObject({ code: 1, stderr: expect.stringContaining(words) });
  expect(readdirSync(root)).toEqual(["notes.txt"]);
});

it("has a template with the versions that Terrella is tested with, a sound Dockerfile, and a true README", () => {
  const { dependencies, devDependencies } = manifestIn(ROOT, "template");
  expect(manifestIn(ROOT).devDependencies).toMatchObject({ three: dependencies.three, ...devDependencies });
  expect(validate(readFileSync(join(ROOT, "template/Dockerfile"), "utf8"))).toEqual([]);
  const listed = readFileSync(join(ROOT, "template/README.md"), "utf8").match(/(?<=^\| `)[\w/.]+(?=`)/gm);
  expect(listed.length).toBeGreaterThan(0);
  expect(listed.filter((file) => !existsSync(join(ROOT, "template", file)))).toEqual([]);
});
