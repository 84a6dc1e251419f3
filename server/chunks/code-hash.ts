import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** All of our own code that a planet is made with. */
const SHARED = fileURLToPath(new URL("../../shared", import.meta.url));
const SOURCE_FILE = /(?<!\.d)\.[jt]s$/;
/** Any relative path in quotes: an import, or a file that the module reads beside itself. */
const RELATIVE_PATH = /["'`](\.\.?\/[^"'`\n]+)["'`]/g;
const MODULE_FILE = /\.[cm]?[jt]s$/;

function ownFiles(): Buffer[] {
  const names = readdirSync(SHARED, { recursive: true, encoding: "utf8" }).filter((name) =>
    SOURCE_FILE.test(name),
  );
  return names.sort().map((name) => readFileSync(join(SHARED, name)));
}

/** Some modules, and the files that they name by a relative path, and so on. */
function filesFrom(moduleUrls: readonly string[]): Buffer[] {
  const urls = new Set(moduleUrls);
  const files: Buffer[] = [];
  for (const url of urls) {
    // Not all that looks like a path is one.
    if (!statSync(new URL(url), { throwIfNoEntry: false })?.isFile()) continue;
    const file = readFileSync(new URL(url));
    files.push(file);
    if (!MODULE_FILE.test(url) && !moduleUrls.includes(url)) continue;
    for (const [, path] of file.toString().matchAll(RELATIVE_PATH)) urls.add(new URL(path!, url).href);
  }
  return files;
}

/** A hash of the code that makes planets, as it is on the disk now: ours, and that of a game's own generators. */
export function codeHash(generatorUrls: readonly string[]): string {
  const hash = createHash("sha256");
  for (const file of [...ownFiles(), ...filesFrom(generatorUrls)])
    hash.update(`${file.length}:`).update(file);
  return hash.digest("hex");
}
