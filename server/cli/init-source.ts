import { exec } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { messageOf, TerrellaError } from "../../shared/errors.ts";

const PACKAGE_ENDING = /\.(tgz|tar\.gz)$/i;
const GZIP_MAGIC = Buffer.of(0x1f, 0x8b);

/** Where a new project installs Terrella from. */
export interface Source {
  /** For its package.json. */
  readonly dependency: string;
  /** For its vendor/. */
  readonly file?: { readonly name: string; readonly bytes: Uint8Array };
}

function refusal(source: string, why: string): TerrellaError {
  return new TerrellaError("invalid", `The source ${JSON.stringify(source)} ${why}`);
}

/** As npm spells it, if it is a URL that npm should fetch. */
function remoteOf(source: string): string | undefined {
  if (/^(git(\+\w+)?:\/\/|(github|gitlab|bitbucket):)/.test(source)) return source;
  if (/^(https?|ssh):\/\//.test(source)) return PACKAGE_ENDING.test(source) ? source : `git+${source}`;
  return /^[\w.-]+@[\w.-]+:/.test(source) ? `git+ssh://${source}` : undefined;
}

function vendored(path: string): Source {
  const bytes = readFileSync(path);
  if (!GZIP_MAGIC.equals(bytes.subarray(0, 2)))
    throw refusal(path, "is not a package; `npm pack` makes one.");
  // npm would read a # or a % in the name as part of a URL.
  const name = /^[\w.-]+\.tgz$/.test(basename(path)) ? basename(path) : "terrella.tgz";
  return { dependency: `file:vendor/${name}`, file: { name, bytes } };
}

function manifestIn(folder: string): { name?: string; files: string[] } | undefined {
  try {
    return JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  } catch {
    return undefined;
  }
}

/**
 * A link to the folder would give the page a second copy of three.js, and Docker nothing. It is packed from a copy
 * without scripts, since npm would otherwise build it again, which an installed copy cannot do.
 */
async function packed(folder: string): Promise<Source> {
  const manifest = manifestIn(folder);
  if (manifest?.name !== "terrella")
    throw refusal(folder, "is not a copy of Terrella. For a git repository, give git+file:// and its path.");
  if (!existsSync(join(folder, "dist/viewer")))
    throw refusal(folder, "is not built; run `npm ci` in it first.");
  const copy = mkdtempSync(join(tmpdir(), "terrella-pack-"));
  try {
    const tops = new Set([
      ...manifest.files.map((pattern) => pattern.split("/")[0]!),
      "README.md",
      "LICENSE",
    ]);
    for (const name of readdirSync(folder).filter((each) => tops.has(each)))
      cpSync(join(folder, name), join(copy, name), { recursive: true });
    writeFileSync(join(copy, "package.json"), JSON.stringify({ ...manifest, scripts: {} }, null, 2));
    await promisify(exec)("npm pack --silent --pack-destination .", { cwd: copy }).catch((error: unknown) => {
      throw refusal(folder, `could not be packed: ${messageOf(error)}`);
    });
    return vendored(
      join(
        copy,
        readdirSync(copy).find((name) => name.endsWith(".tgz"))!,
      ),
    );
  } finally {
    rmSync(copy, { recursive: true, force: true });
  }
}

export async function sourceOf(source: string): Promise<Source> {
  const remote = remoteOf(source);
  if (remote) return { dependency: remote };
  const path = source.startsWith("file:///") ? fileURLToPath(source) : resolve(source.replace(/^file:/, ""));
  if (source === "" || !existsSync(path))
    throw refusal(source, "is not there; give a package file, a folder or a git URL.");
  return statSync(path).isDirectory() ? packed(realpathSync(path)) : vendored(path);
}
