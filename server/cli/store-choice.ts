// How `serve`, `backup` and `restore` choose their store. A new kind of store is one more entry in STORES.

import { resolve } from "node:path";
import type { Command } from "commander";
import { quote, TerrellaError } from "../../shared/errors.ts";
import { DEFAULT_DATA, type ServerOptions } from "../options.ts";
import { parsePostgresUrl } from "../store/postgres/url.ts";
import { parseRedisUrl } from "../util/redis-url.ts";
import { flag } from "./flag-values.ts";
import { variableOf, withVariable } from "./variables.ts";

/** Each name is that of an option of `createServer`, of a flag and of a variable. */
const STORES = {
  data: {
    usage: "--data <dir>",
    help: `the folder in which worlds are stored (default: ${DEFAULT_DATA})`,
    describe: (folder: string) => `the folder ${resolve(folder)}`,
  },
  database: {
    usage: "--database <url>",
    help: "the PostgreSQL in which worlds are stored",
    describe: (url: string) => `PostgreSQL at ${parsePostgresUrl(url).address}`,
  },
  redis: {
    usage: "--redis <url>",
    help: "the Redis through which servers form a cluster; without --database, also the store",
    describe: (url: string) => `Redis at ${parseRedisUrl(url).address}`,
  },
};

type StoreName = keyof typeof STORES;
const NAMES = Object.keys(STORES) as StoreName[];

interface Mention {
  readonly name: StoreName;
  readonly value: string;
  /** Where the user said so. */
  readonly source: string;
}

export interface StoreChoice {
  /** The one option that names the store; undefined if worlds are kept in memory. */
  readonly address: { [Name in StoreName]: Record<Name, string> }[StoreName] | undefined;
  /** Has every store's option, so that it hides those of a configuration that it is spread over. */
  readonly options: Pick<ServerOptions, StoreName>;
  /** Says which store it is and why, without any password. */
  readonly sentence: string;
}

export function addStoreFlags(command: Command): Command {
  const flags = [
    ...Object.values(STORES),
    {
      usage: "--config <file>",
      help: "createServer's options, as JSON or as a module, which may hold a game",
    },
  ];
  for (const { usage, help } of flags) command.addOption(withVariable(flag(usage, help)).helpGroup("Store:"));
  return command;
}

/** The stores that are named by flags, by variables and by the configuration: the ranks, highest first. */
function mentionsOf(command: Command, config: ServerOptions): Mention[][] {
  const rank = (valueOf: (name: StoreName) => unknown, sourceOf: (name: StoreName) => string) =>
    NAMES.flatMap((name) => {
      const [value, source] = [valueOf(name), sourceOf(name)];
      if (value === undefined || value === null) return [];
      if (typeof value === "string" && value !== "") return [{ name, value, source }];
      throw new TerrellaError("invalid", `${source} is ${quote(value)}, which names no store.`);
    });
  const typed = (name: string): unknown =>
    command.getOptionValueSource(name) === "cli" ? command.getOptionValue(name) : undefined;
  return [
    rank(typed, (name) => `--${name}`),
    rank((name) => process.env[variableOf(name)], variableOf),
    rank(
      (name) => config[name],
      (name) => `"${name}" in ${command.getOptionValue("config")}`,
    ),
  ];
}

/**
 * A flag beats a variable, and both beat the configuration. Two stores at the deciding rank are refused. Beside
 * PostgreSQL, Redis is no store at any rank, since a URL with a password is often the one given by a variable.
 */
export function chooseStore(command: Command, config: ServerOptions): StoreChoice {
  const mentions = mentionsOf(command, config);
  const hasDatabase = mentions
    .find((rank) => rank.some(({ name }) => name !== "redis"))
    ?.some(({ name }) => name === "database");
  const isBackplane = ({ name }: Mention) => hasDatabase && name === "redis";
  const [[chosen, rival] = [], ...lower] = mentions
    .map((rank) => rank.filter((mention) => !isBackplane(mention)))
    .filter((rank) => rank.length > 0);
  if (chosen && rival) {
    throw new TerrellaError(
      "invalid",
      `${chosen.source} and ${rival.source} name two stores. Give only one.`,
    );
  }
  const none = Object.fromEntries(NAMES.map((name) => [name, undefined]));
  if (!chosen && config.data === null) {
    const sentence = "Using no store: worlds are kept in memory, and end with the server.";
    return { address: undefined, options: { ...none, data: null }, sentence };
  }
  const { name, value, source } = chosen ?? { name: "data", value: DEFAULT_DATA, source: "the default" };
  const address = { [name]: value } as NonNullable<StoreChoice["address"]>;
  const beaten = lower.flat().filter((other) => other.name !== name || other.value !== value);
  const over =
    beaten.length > 0 ? `, which overrides ${beaten.map((other) => other.source).join(" and ")}` : "";
  return {
    address,
    options: { ...none, redis: mentions.flat().find(isBackplane)?.value, ...address },
    sentence: `Using ${STORES[name].describe(value)} (${source}${over}).`,
  };
}
