// What `backup` and `restore` have in common.

import { Option, type Command } from "commander";
import { quote, TerrellaError } from "../../shared/errors.ts";
import type { Contents, WorldCounts } from "../store/backup/contents.ts";
import type { StoreAddress } from "../store/backup/index.ts";

const MAX_LISTED_WORLDS = 20;

export interface StoreFlags {
  readonly data: string;
  readonly redis?: string;
  readonly world?: string[];
}

export function addStoreFlags(command: Command): Command {
  return command
    .addOption(
      new Option("--data <DIR>", "the server's folder").env("TERRELLA_DATA").default("terrella-data"),
    )
    .addOption(new Option("--redis <URL>", "the server's Redis, in place of a folder").env("TERRELLA_REDIS"))
    .option("--world <NAME>", "only this world; may be repeated", (name, earlier?: string[]) => [
      ...(earlier ?? []),
      name.trim().normalize("NFC"),
    ]);
}

/** A flag that was typed wins over the environment; otherwise Redis wins, as it does for the server. */
export function storeFromFlags(command: Command): StoreAddress {
  const { data, redis } = command.opts<StoreFlags>();
  const typed = (name: string) => command.getOptionValueSource(name) === "cli";
  if (typed("data") && typed("redis"))
    throw new TerrellaError("invalid", "Give --data or --redis, not both.");
  return typed("redis") || (redis && !typed("data")) ? { redis: redis! } : { data };
}

/** Lets the "exit" listeners that delete half-made files run on Ctrl-C too. */
export function exitOnSignals(): void {
  process.once("SIGINT", () => process.exit(130)).once("SIGTERM", () => process.exit(143));
}

function counted(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
}

function lineOf([name, { edit, entity, player }]: [string, WorldCounts]): string {
  const counts = [counted(edit, "edit"), counted(entity, "entity", "entities"), counted(player, "player")];
  return `  ${quote(name)}: ${counts.join(", ")}`;
}

export function describeContents({ worlds, bans }: Contents): string {
  const unlisted = worlds.size - MAX_LISTED_WORLDS;
  return [
    `${counted(worlds.size, "world")} and ${counted(bans, "ban")}`,
    ...[...worlds].slice(0, MAX_LISTED_WORLDS).map(lineOf),
    ...(unlisted > 0 ? [`  and ${unlisted} more`] : []),
  ].join("\n");
}
