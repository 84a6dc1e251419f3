// What `backup` and `restore` have in common.

import { Console } from "node:console";
import { constants } from "node:os";
import type { Command } from "commander";
import { quote, TerrellaError } from "../../shared/errors.ts";
import type { Contents, WorldCounts } from "../store/backup/contents.ts";
import type { StoreAddress } from "../store/backup/index.ts";
import { readConfigFile } from "./config-file.ts";
import { STOP_SIGNALS } from "./signals.ts";
import { addStoreFlags, chooseStore } from "./store-choice.ts";

const MAX_LISTED_WORLDS = 20;

export interface BackupFlags {
  readonly config?: string;
  readonly world?: string[];
}

export function addBackupFlags(command: Command): Command {
  return addStoreFlags(command)
    .option("--world <NAME>", "only this world; may be repeated", (name, earlier?: string[]) => [
      ...(earlier ?? []),
      name.trim().normalize("NFC"),
    ])
    .hook("postAction", () => {
      // The timers of a game in the configuration would keep the process alive.
      process.stdout.write("", () => process.exit(0));
    });
}

/** The store that `serve` would use with these flags and variables. Says which it is on standard error. */
export async function storeOf(command: Command): Promise<StoreAddress> {
  const path = command.opts<BackupFlags>().config;
  // Standard output may carry the backup, so whatever a configuration prints must go elsewhere.
  globalThis.console = new Console(process.stderr);
  const { address, sentence } = chooseStore(command, path === undefined ? {} : await readConfigFile(path));
  if (!address) {
    throw new TerrellaError(
      "invalid",
      `With "data": null in ${path}, worlds are in memory: there is no store.`,
    );
  }
  console.error(sentence);
  return address;
}

/** Lets the "exit" listeners that delete half-made files run on Ctrl-C too. */
export function exitOnSignals(): void {
  for (const signal of STOP_SIGNALS)
    process.once(signal, () => process.exit(128 + constants.signals[signal]));
}

function counted(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
}

function lineOf([name, { edit, entity, player }]: [string, WorldCounts]): string {
  const counts = [counted(edit, "edit"), counted(entity, "entity", "entities"), counted(player, "player")];
  return `  ${quote(name)}: ${counts.join(", ")}`;
}

export function describeContents({ worlds, bans, accounts }: Contents): string {
  const unlisted = worlds.size - MAX_LISTED_WORLDS;
  return [
    `${counted(worlds.size, "world")}${accounts ? `, ${counted(accounts, "account")}` : ""} and ${counted(bans, "ban")}`,
    ...[...worlds].slice(0, MAX_LISTED_WORLDS).map(lineOf),
    ...(unlisted > 0 ? [`  and ${unlisted} more`] : []),
  ].join("\n");
}
