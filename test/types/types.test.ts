import { spawnSync } from "node:child_process";
import { cpSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { scratchFolder } from "../support/folders.ts";
import { current, TSC } from "../support/release.ts";

function compile(cwd, ...flags) {
  const { status, stdout } = spawnSync(TSC, ["--pretty", "false", ...flags], { cwd, encoding: "utf8" });
  return { status, stdout };
}

// A line under @ts-expect-error that compiles is an error too.
it("types a game in several files and its client, and refuses each mistake in them", () => {
  expect(compile(import.meta.dirname)).toEqual({ status: 0, stdout: "" });
});

// With a copy in node_modules, since through a link the compiler may name files that the package does not export.
it("lets a project that has installed Terrella write declarations of its own", () => {
  const folder = scratchFolder();
  const [project, installed] = [join(folder, "game"), join(folder, "game/node_modules/terrella")];
  symlinkSync(join(current.folder, "node_modules"), join(folder, "node_modules"), "junction");
  cpSync(import.meta.dirname, project, { recursive: true });
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  cpSync(join(current.folder, "dist"), join(installed, "dist"), {
    recursive: true,
    filter: (path) => path.endsWith(".d.ts") || statSync(path).isDirectory(),
  });
  cpSync(join(current.folder, "package.json"), join(installed, "package.json"));
  expect(compile(project, "--declaration")).toEqual({ status: 0, stdout: "" });
});
