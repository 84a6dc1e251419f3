import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createReadStream, createWriteStream, rmSync } from "node:fs";
import { rename, stat } from "node:fs/promises";
import type { Writable } from "node:stream";
import { finished } from "node:stream/promises";
import type { Command } from "commander";
import { fileFault } from "../elevation/files.ts";
import { backUp } from "../store/backup/index.ts";
import {
  addBackupFlags,
  describeContents,
  exitOnSignals,
  storeOf,
  type BackupFlags,
} from "./backup-common.ts";
import { cannotWrite, checkOutput, PIPE } from "./output.ts";

const GZIP_START = Buffer.from([0x1f, 0x8b]);

const EXAMPLES = `
The file holds the key that signs players' tokens: keep it private.

Examples:
  terrella backup --out worlds.backup
  terrella backup --config game.js --out worlds.backup
  terrella backup --redis redis://127.0.0.1:6379 --world gaia --out gaia.backup`;

/** A slip of the hand must not put a backup in the place of, say, the database. */
async function checkReplaceable(path: string): Promise<void> {
  const existing = await stat(path).catch(() => undefined);
  if (!existing) return;
  if (!existing.isFile()) throw cannotWrite(path, `it is not a plain file (${PIPE} is standard output)`);
  const start = Buffer.concat(await createReadStream(path, { end: 1 }).toArray());
  if (start.length > 0 && !start.equals(GZIP_START)) throw cannotWrite(path, "it exists, and is no backup");
}

/** The file gets its name once it is whole and on the disk, so a failure leaves an earlier backup as it was. */
async function writeWhole<T>(path: string, write: (output: Writable) => Promise<T>): Promise<T> {
  await checkOutput(path);
  const draft = `${path}.${randomUUID().slice(0, 8)}.partial`;
  exitOnSignals();
  process.once("exit", () => rmSync(draft, { force: true }));
  try {
    await checkReplaceable(path);
    // Not a FileHandle, whose `sync` is missing under Yarn's Plug'n'Play.
    const output = createWriteStream(draft, { flags: "wx", mode: 0o600, flush: true });
    await once(output, "open");
    const result = await write(output);
    await finished(output);
    await rename(draft, path);
    return result;
  } catch (error) {
    throw (error as NodeJS.ErrnoException).syscall ? cannotWrite(path, fileFault(error)) : error;
  }
}

export function define(command: Command): void {
  addBackupFlags(command)
    .description(
      "Save worlds, with their edits, entities and players, in one file. The server may be running.",
    )
    .requiredOption("--out <FILE>", `the file to write, or ${PIPE} for standard output`)
    .addHelpText("after", EXAMPLES)
    .action(async ({ out, world }: BackupFlags & { out: string }) => {
      const from = await storeOf(command);
      const write = (output: Writable) => backUp(from, output, world);
      if (out !== PIPE)
        return void process.stdout.write(`Wrote ${out}: ${describeContents(await writeWhole(out, write))}\n`);
      if (process.stdout.isTTY) throw cannotWrite(out, "standard output is a terminal");
      console.error(`Wrote ${describeContents(await write(process.stdout))}`);
    });
}
