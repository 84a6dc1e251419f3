// The released package, built from its commit, and ours beside it, so that a test can pair any two sides.
//
//   withRelease("title", () => it("...", async () => {
//     const server = await released.serve(["--data", folder]);
//     const session = await current.join(server);
//     const { createPlanet } = await released.load("terrella");
//   }));

import { execFile } from "node:child_process";
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { onTestFinished } from "vitest";
import { scratchFolder } from "./folders.ts";
import { describeIf } from "./needs.ts";
import { buildRelease, COMMIT, hasRelease, readJson, ROOT } from "./release-build.js";
import { spawnServer } from "./server.ts";

export { CACHE, TSC } from "./release-build.js";

export const withRelease = describeIf(
  hasRelease,
  `needs git, and the released commit ${COMMIT.slice(0, 7)} in the history (git fetch --unshallow)`,
);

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
