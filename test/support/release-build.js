// Builds the released package from its commit, for tests and benchmarks.

import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const COMMIT = "6538f9254c104b1cb798aafc9ad9f0f67ac99c7f";
export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** Git ignores it, and what lies in it finds our dependencies. */
export const CACHE = join(ROOT, "node_modules/.cache/terrella");
export const TSC = join(ROOT, "node_modules/.bin/tsc");

export const hasRelease = spawnSync("git", ["cat-file", "-e", COMMIT], { cwd: ROOT }).status === 0;

const git = (...args) => execFileSync("git", args, { cwd: ROOT, maxBuffer: Infinity });
export const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));

/** Whether everything that the release needs to run is installed here, at the version that it locked. */
function hasItsDependencies() {
  const ours = readJson(ROOT, "package-lock.json").packages;
  const { packages } = JSON.parse(git("show", `${COMMIT}:package-lock.json`).toString());
  return Object.keys(packages).every(
    (path) => path === "" || packages[path].dev || packages[path].version === ours[path]?.version,
  );
}

/** Compiles the release, without its viewer, unless the cache has it. Returns its folder. */
export function buildRelease() {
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
