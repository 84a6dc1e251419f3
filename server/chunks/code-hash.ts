import { createHash } from "node:crypto";
import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** All of our own code that a planet is made with. */
const SHARED = fileURLToPath(new URL("../../shared", import.meta.url));
const SOURCE_FILE = /(?<!\.d)\.[jt]s$/;
/** Any relative path in quotes: an import, or a file that the module reads beside itself. */
const RELATIVE_PATH = /["'`](\.\.?\/[^"'`\n]+)["'`]/g;
const MODULE_FILE = /\.[cm]?[jt]s$/;

async function ownFiles(): Promise<Buffer[]> {
  const names = (await readdir(SHARED, { recursive: true })).filter((name) => SOURCE_FILE.test(name));
  return Promise.all(names.sort().map((name) => readFile(join(SHARED, name))));
}

/** Some modules, and the files that they name by a relative path, and so on. */
async function filesFrom(moduleUrls: readonly string[]): Promise<Buffer[]> {
  const urls = new Set(moduleUrls);
  const files: Buffer[] = [];
  for (const url of urls) {
    // Not all that looks like a path is one.
    const file = await readFile(new URL(url)).catch(() => Buffer.alloc(0));
    files.push(file);
    if (!MODULE_FILE.test(url) && !moduleUrls.includes(url)) continue;
    for (const [, path] of file.toString().matchAll(RELATIVE_PATH)) urls.add(new URL(path!, url).href);
  }
  return files;
}

/** A hash of the code that makes planets, as it is on the disk now: ours, and that of a game's own generators. */
export async function codeHash(generatorUrls: readonly string[]): Promise<string> {
  const hash = createHash("sha256");
  const files = await Promise.all([ownFiles(), filesFrom(generatorUrls)]);
  for (const file of files.flat()) hash.update(`${file.length}:`).update(file);
  return hash.digest("hex");
}
