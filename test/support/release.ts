// The released package, built from its commit, and ours beside it, so that a test can pair any two sides.
//
//   withRelease("title", () => it("...", async () => {
//     const server = await released.serve(["--data", folder]);
//     const session = await current.join(server);
//     const { createPlanet } = await released.load("terrella");
//   }));

import { execFile, execFileSync, spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync } from "node:fs";
import { renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { onTestFinished } from "vitest";
import { scratchFolder } from "./folders.ts";
import { describeIf } from "./needs.ts";
import { spawnServer } from "./server.ts";

const COMMIT = "6538f9254c104b1cb798aafc9ad9f0f67ac99c7f";
const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** Git ignores it, and what lies in it finds our dependencies. */
export const CACHE = join(ROOT, "node_modules/.cache/terrella");
export const TSC = join(ROOT, "node_modules/.bin/tsc");

export const withRelease = describeIf(
  spawnSync("git", ["cat-file", "-e", COMMIT], { cwd: ROOT }).status === 0,
  `needs git, and the released commit ${COMMIT.slice(0, 7)} in the history (git fetch --unshallow)`,
);

const git = (...args) => execFileSync("git", args, { cwd: ROOT, maxBuffer: Infinity });
const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));

/** Whether everything that the release needs to run is installed here, at the version that it locked. */
function hasItsDependencies() {
  const ours = readJson(ROOT, "package-lock.json").packages;
  const { packages } = JSON.parse(git("show", `${COMMIT}:package-lock.json`).toString());
  return Object.keys(packages).every(
    (path) => path === "" || packages[path].dev || packages[path].version === ours[path]?.version,
  );
}

/** Compiles the release, without its viewer, unless the cache has it. */
function buildRelease() {
  const sharesDependencies = hasItsDependencies();
  const folder = join(CACHE, `${COMMIT}${sharesDependencies ? "" : "-installed"}`);
  if (existsSync(folder)) return folder;
  mkdirSync(CACHE, { recursive: true });
  // Test files run side by side, so each builds apart, and the first to finish moves its build into place.
  const draft = mkdtempSync(join(CACHE, "draft-"));
  try {
    execFileSync("tar", ["-x"], { cwd: draft, input: git("archive", COMMIT) });
    if (!sharesDependencies) {
      execFileSync("npm", ["ci", "--omit=dev", "--ignore-scripts", "--no-audit"], { cwd: draft });
    }
    execFileSync(TSC, ["-b", "--noCheck"], { cwd: draft, stdio: "inherit" });
    renameSync(draft, folder);
  } catch (error) {
    rmSync(draft, { recursive: true, force: true });
    if (!existsSync(folder)) throw error;
  }
  return folder;
}

/** One version of the package. Whatever it starts is ended when the test that started it is. */
class Package {
  #locate;
  #folder;

  constructor(locate) {
    this.#locate = locate;
  }

  get folder() {
    return (this.#folder ??= this.#locate());
  }

  get cli() {
    return join(this.folder, readJson(this.folder, "package.json").bin.terrella);
  }

  /** The file behind an entry point such as `terrella/client`: its code, or with "types" its declarations. */
  fileOf(entry, condition = "default") {
    const { exports } = readJson(this.folder, "package.json");
    return join(this.folder, exports[entry.replace("terrella", ".")][condition]);
  }

  /** Imports an entry point. Two versions' servers would share Colyseus's globals: prefer `serve` for those. */
  load(entry) {
    return import(pathToFileURL(this.fileOf(entry)).href);
  }

  /** A session with a coarse view. */
  async join(where, options = {}) {
    const { joinPlanet } = await this.load("terrella/client");
    const session = await joinPlanet(where.url ?? where, { seed: "gaia", detail: 0.25, ...options });
    onTestFinished(() => session.leave());
    return session;
  }

  /** `terrella serve`, as `spawnServer` starts it. */
  serve(flags = [], options = {}) {
    return spawnServer(flags, { ...options, cli: this.cli });
  }

  /** Runs a command of the CLI, and resolves with what it printed. It rejects if the command fails. */
  async run(args, options = {}) {
    const { stdout } = await promisify(execFile)(process.execPath, [this.cli, ...args.map(String)], options);
    return stdout.toString();
  }

  /** What a command's help offers: each flag, with whether it takes a value, its choices and its variable. */
  async flagsOf(command) {
    const help = await this.run([command, "--help"]);
    return [...help.matchAll(/^ {2}(-.*?)(?: {2}|$)(.*(?:\n {3}.*)*)/gm)].flatMap(([, usage, words]) => {
      const flags = usage.match(/(?<=^| )--?[\w-]+/g);
      const choices = /choices:([^)]*)/.exec(words)?.[1].match(/"[^"]*"/g) ?? [];
      const variables = words.match(/(?<=env:\s+)\w+/g) ?? [];
      return [
        ...flags.map((flag) => (usage.includes("<") ? `${flag} VALUE` : flag)),
        ...[...choices, ...variables].map((detail) => `${flags.at(-1)} ${detail}`),
      ];
    });
  }

  /** Copies a file or folder into a project where `terrella` is this version, and returns the copy's path. */
  install(source) {
    const project = scratchFolder();
    mkdirSync(join(project, "node_modules"));
    symlinkSync(this.folder, join(project, "node_modules/terrella"), "junction");
    writeFileSync(join(project, "package.json"), '{ "type": "module" }');
    cpSync(source, join(project, basename(source)), { recursive: true });
    return join(project, basename(source));
  }
}

export const released = new Package(buildRelease);
export const current = new Package(() => ROOT);
