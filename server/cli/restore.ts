import { createReadStream, createWriteStream, rmSync } from "node:fs";
import { mkdtemp, stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import type { Command } from "commander";
import { TerrellaError } from "../../shared/errors.ts";
import { fileFault } from "../elevation/files.ts";
import { checkBackup, restore } from "../store/backup/index.ts";
import {
  addBackupFlags,
  describeContents,
  exitOnSignals,
  storeOf,
  type BackupFlags,
} from "./backup-common.ts";
import { PIPE } from "./output.ts";

interface Flags extends BackupFlags {
  readonly replace?: boolean;
  readonly check?: boolean;
}

const EXAMPLES = `
Examples:
  terrella restore worlds.backup --check
  terrella restore worlds.backup --world gaia --replace
  terrella backup --data terrella-data --out - | terrella restore - --database postgres://db/game`;

/** A restore reads its backup twice, so what comes through a pipe is kept in a file meanwhile. */
async function rereadable(path: string): Promise<string> {
  if (path !== PIPE && !(await stat(path)).isFIFO()) return path;
  const folder = await mkdtemp(join(tmpdir(), "terrella-restore-"));
  exitOnSignals();
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  const copy = join(folder, "backup");
  await pipeline(path === PIPE ? process.stdin : createReadStream(path), createWriteStream(copy));
  return copy;
}

export function define(command: Command): void {
  addBackupFlags(command)
    .description("Bring worlds back from a backup: all of them, or none. The server may be running.")
    .argument("<FILE>", `a file made by \`terrella backup\`, or ${PIPE} for standard input`)
    .option("--replace", "put the backup's worlds in the place of stored ones with the same names")
    .option("--check", "only read the file through, and say what it holds")
    .addHelpText("after", EXAMPLES)
    .action(async (file: string, { world: worlds, replace, check }: Flags) => {
      const to = check ? undefined : await storeOf(command);
      try {
        const path = await rereadable(file);
        const open = () => createReadStream(path);
        const contents = await (to ? restore(open, to, { worlds, replace }) : checkBackup(open(), worlds));
        const outcome = to ? "Restored" : "The backup is sound, and holds";
        process.stdout.write(`${outcome} ${describeContents(contents)}\n`);
      } catch (cause) {
        if (!(cause as NodeJS.ErrnoException).syscall) throw cause;
        const message = `Cannot read ${JSON.stringify(file)}: ${fileFault(cause)}.`;
        throw new TerrellaError("not-found", message, { cause });
      }
    });
}
