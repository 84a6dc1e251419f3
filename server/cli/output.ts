import { access, constants, stat, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { TerrellaError } from "../../shared/errors.ts";
import { fileFault } from "../elevation/files.ts";

/** The file name that stands for standard output. */
export const PIPE = "-";
/** Where nobody watches, as in a log, progress is a line this often. */
const LOG_EVERY_MS = 2000;

export function cannotWrite(path: string, fault: string): TerrellaError {
  return new TerrellaError("invalid", `Cannot write ${JSON.stringify(path)}: ${fault}. Give another --out.`);
}

/** Fails now, not after the work, if a file could not be written. */
export async function checkOutput(path: string): Promise<void> {
  if (path === PIPE) return;
  const existing = await stat(path).catch(() => undefined);
  if (existing?.isDirectory()) throw cannotWrite(path, "it is a folder");
  await access(existing ? path : dirname(path), constants.W_OK).catch((error: NodeJS.ErrnoException) => {
    throw cannotWrite(path, error.code === "ENOENT" ? "its folder does not exist" : fileFault(error));
  });
}

/** Writes a command's result, and says so with a few words about it. */
export async function writeOutput(path: string, bytes: Uint8Array, summary: string): Promise<void> {
  if (path === PIPE) {
    process.stdout.write(bytes);
    console.error(summary);
    return;
  }
  await writeFile(path, bytes).catch((error: unknown) => {
    throw cannotWrite(path, fileFault(error));
  });
  console.log(`Wrote ${path}: ${summary}`);
}

/** Shows on standard error what share of some work is done. */
export function progress(label: string): (share: number) => void {
  const { stderr } = process;
  let loggedMs = performance.now();
  return (share) => {
    const line = `${label} ${Math.floor(100 * share)}%`;
    if (stderr.isTTY) {
      stderr.write(`\r\u001b[K${share < 1 ? line : ""}`);
    } else if (share === 1 || performance.now() - loggedMs >= LOG_EVERY_MS) {
      loggedMs = performance.now();
      stderr.write(`${line}\n`);
    }
  };
}
