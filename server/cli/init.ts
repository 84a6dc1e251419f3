import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from "node:fs";
import { statSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type { Command } from "commander";
import { messageOf, TerrellaError } from "../../shared/errors.ts";
import { sourceOf } from "./init-source.ts";

const OWN_FOLDER = fileURLToPath(new URL(".", import.meta.resolve("terrella/package.json")));

const NOTES = `
A package file or a folder is copied into the project's vendor/, so that the project builds anywhere.

Examples:
  terrella init my-game
  terrella init my-game --from ../terrella-0.2.0.tgz`;

function checkEmpty(folder: string): void {
  if (!existsSync(folder)) return;
  const fault = !statSync(folder).isDirectory()
    ? "is a file"
    : readdirSync(folder).length > 0 && "is not empty";
  if (fault)
    throw new TerrellaError("conflict", `${JSON.stringify(folder)} ${fault}; give a new or an empty folder.`);
}

/** One that npm takes. */
function packageNameOf(folder: string): string {
  const words =
    basename(folder)
      .toLowerCase()
      .match(/[a-z0-9]+/g) ?? [];
  const name = words.join("-").slice(0, 100);
  // A package that is named like one of its dependencies could import itself in its place.
  return ["", "terrella", "three", "vite", "vitest"].includes(name) ? "game" : name;
}

function forShell(path: string): string {
  if (/^[\w.:/\\][\w.:/\\-]*$/.test(path)) return path;
  return process.platform === "win32" ? `"${path}"` : `'${resolve(path).replaceAll("'", "'\\''")}'`;
}

async function init(given: string, { from = OWN_FOLDER }: { from?: string }): Promise<void> {
  if (given === "")
    throw new TerrellaError("invalid", "The folder's name is empty; give one, such as my-game.");
  const folder = resolve(given);
  checkEmpty(folder);
  const { dependency, file } = await sourceOf(from);
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw new TerrellaError("invalid", `${JSON.stringify(folder)} cannot be made: ${messageOf(error)}`);
  }
  cpSync(join(OWN_FOLDER, "template"), folder, { recursive: true });
  // npm leaves a .gitignore out of a package.
  renameSync(join(folder, "gitignore"), join(folder, ".gitignore"));
  if (file) {
    mkdirSync(join(folder, "vendor"));
    writeFileSync(join(folder, "vendor", file.name), file.bytes);
  }
  const path = join(folder, "package.json");
  const manifest = JSON.parse(readFileSync(path, "utf8"));
  manifest.name = packageNameOf(folder);
  manifest.dependencies.terrella = dependency;
  writeFileSync(path, `${JSON.stringify(manifest, null, 2)}\n`);
  console.log(
    `Your game is in ${folder}. To play it:\n\n  cd ${forShell(given)}\n  npm install\n  npm run dev`,
  );
}

export function define(command: Command): void {
  command
    .description("Make a small game to start from: a server, a three.js page, tests, bots and a Dockerfile.")
    .argument("<dir>", "a folder that is new or empty")
    .option(
      "--from <source>",
      "where it installs Terrella from: a package file, a folder or a git URL (default: this copy)",
    )
    .addHelpText("after", NOTES)
    .action(init);
}
