import { InvalidArgumentError, Option, type Command } from "commander";
import { EDIT_KINDS, type EditKind } from "../../shared/edits/edit.ts";
import { quote, TerrellaError } from "../../shared/errors.ts";
import { normaliseSeed } from "../../shared/math/seed.ts";
import { MAX_DEPTH } from "../../shared/sphere/chunk-id.ts";
import { DEFAULT_HOST, DEFAULT_PORT, LOG_LEVELS, SANDBOX, type ServerOptions } from "../options.ts";
import { readConfig } from "./config-file.ts";
import { wholeNumberFrom } from "./flag-values.ts";
import { addPlanetFlags, DEFAULT_SEED, readPlanetFlags, type PlanetFlags } from "./planet-flags.ts";
import { stopSignal } from "./signals.ts";
import { addStoreFlags, chooseStore } from "./store-choice.ts";
import { unknownVariables, withVariable } from "./variables.ts";

/** If saving takes longer than this after a signal, the store is not answering. */
const SHUTDOWN_MS = 20_000;

const NOTES = `
A flag wins over its variable, and both over the configuration. Planet flags set the spec of new planets; a
stored world keeps its own. --seed names the planet to prepare at once, and to print the address of.

Examples:
  terrella serve
  terrella serve --host 0.0.0.0 --data /var/lib/terrella --seeds gaia,mars
  terrella serve --config game.js
  terrella serve --database postgres://db/game --redis redis://cache --public-address a.example:2567 --region-depth 6`;

interface Flags
  extends
    PlanetFlags,
    Pick<ServerOptions, "port" | "host" | "workers" | "publicAddress" | "regionDepth">,
    Pick<ServerOptions, "adminToken" | "logLevel" | "trustProxy" | "seeds"> {
  readonly config?: string;
  readonly maxVisible?: number;
  readonly maxPlayers?: number;
  readonly maxWorlds?: number;
  readonly allowOrigin?: string[];
  readonly edits?: EditKind[];
}

function list(text: string, earlier: string[] = []): string[] {
  const items = text.split(",").map((item) => item.trim());
  if (items.includes(""))
    throw new InvalidArgumentError("Give one value or more between commas, none empty.");
  return [...earlier, ...items];
}

function editKinds(text: string, earlier?: string[]): string[] {
  const kinds = list(text, earlier).flatMap((kind) => (kind === "all" ? EDIT_KINDS : kind));
  if (kinds.every((kind) => EDIT_KINDS.includes(kind as EditKind))) return kinds;
  throw new InvalidArgumentError(`Give all, or some of ${EDIT_KINDS.join(", ")}.`);
}

function given<Fields extends object>(fields: Fields): Partial<Fields> {
  return Object.fromEntries(
    Object.entries(fields).filter(([, value]) => value !== undefined),
  ) as Partial<Fields>;
}

async function optionsOf(flags: Flags, config: ServerOptions): Promise<ServerOptions> {
  const { port, host, workers, publicAddress, regionDepth, adminToken, logLevel, trustProxy, seeds } = flags;
  const { maxVisible, maxPlayers, maxWorlds, allowOrigin: allowedOrigins, edits } = flags;
  const { spec, elevation, generators } = await readPlanetFlags(flags);
  return {
    ...config,
    ...given({ port, host, workers, publicAddress, regionDepth, adminToken, logLevel }),
    ...given({ trustProxy, seeds, allowedOrigins, elevation }),
    ...(generators.length > 0 && { generators: [config.generators ?? [], generators].flat() }),
    ...(edits && { game: { ...(config.game ?? SANDBOX), edits } }),
    planet: { ...config.planet, ...spec, params: { ...config.planet?.params, ...spec.params } },
    limits: { ...config.limits, ...given({ maxVisible, maxPlayers, maxWorlds }) },
  };
}

/** The seed of the printed address, which must be one that the server offers. */
function seedToOpen({ planet, seeds, worlds }: ServerOptions): string {
  const offered = Array.isArray(seeds) ? seeds.map((seed) => normaliseSeed(seed)) : undefined;
  if (planet?.seed === undefined) return offered?.[0] ?? DEFAULT_SEED;
  const seed = normaliseSeed(planet.seed);
  if (!offered || offered.includes(seed) || Object.hasOwn(worlds ?? {}, seed)) return seed;
  throw new TerrellaError(
    "invalid",
    `The seed ${quote(seed)} is not among --seeds; add it, or leave it out.`,
  );
}

async function serve(flags: Flags, command: Command): Promise<void> {
  const config = flags.config === undefined ? {} : await readConfig(flags.config);
  const store = chooseStore(command, config);
  const options = { ...(await optionsOf(flags, config)), ...store.options };
  const seed = seedToOpen(options);
  const stopped = stopSignal();
  // Loaded only now, so that help and a mistyped flag never wait for it.
  const { createServer } = await import("../create-server.ts");
  const server = await Promise.race([
    createServer({ ...options, planet: { ...options.planet, seed } }),
    stopped,
  ]);
  // A server that is still starting, perhaps waiting for its store, has no players to save.
  if (!server) process.exit(0);
  console.log(`Terrella is ready: open ${server.url}/?seed=${encodeURIComponent(seed)}\n${store.sentence}`);
  for (const name of unknownVariables(command)) {
    console.log(`The variable ${name} means nothing here; \`terrella serve --help\` lists those that do.`);
  }

  await stopped;
  setTimeout(() => {
    console.error(`error: The server did not shut down within ${SHUTDOWN_MS / 1000} s.`);
    process.exit(1);
  }, SHUTDOWN_MS);
  await server.close();
  // A game's own timers would keep the process alive.
  process.exit(0);
}

export function define(command: Command): void {
  const count = wholeNumberFrom(1, 1e6);
  const flags: [usage: string, help: string, parse?: (text: string, earlier?: string[]) => unknown][] = [
    ["--port <n>", `0 takes any free one (default: ${DEFAULT_PORT})`, wholeNumberFrom(0, 65535)],
    ["--host <address>", `0.0.0.0 lets other machines in (default: ${DEFAULT_HOST})`],
    [
      "--workers <n>",
      "threads that make chunks (default: the cores less one, from 1 to 4)",
      wholeNumberFrom(1, 256),
    ],
    ["--public-address <host:port>", "how clients reach this process of a cluster"],
    ["--region-depth <n>", "make each occupied chunk of this depth a room", wholeNumberFrom(0, MAX_DEPTH)],
    ["--max-visible <n>", "the most players that a client hears of (default: 64)", wholeNumberFrom(1, 512)],
    ["--max-players <n>", "in one room (default: 1000)", count],
    ["--max-worlds <n>", "open at once in this process (default: 32)", count],
    ["--seeds <list>", "the only seeds to offer, between commas", list],
    [
      "--edits <list>",
      "the kinds of edit that clients may ask for, or all (default: raise, lower, flatten, crater, remove)",
      editKinds,
    ],
    ["--admin-token <text>", "turns the admin routes on; prefer the variable"],
    [
      "--allow-origin <list>",
      "the only other sites whose pages may connect, such as https://*.game.example",
      list,
    ],
    ["--trust-proxy <list>", "proxies whose X-Forwarded-For is believed, such as 10.0.0.0/8", list],
    ["--log-level <level>", `${LOG_LEVELS.join(", ")} (default: info)`],
  ];
  command.description("Serve planets, and the viewer that plays them.");
  for (const [usage, help, parse] of flags) {
    const option = withVariable(new Option(usage, help)).helpGroup("Server:");
    command.addOption(
      parse ? option.argParser<unknown>((text, earlier) => parse(text, earlier as string[])) : option,
    );
  }
  addPlanetFlags(addStoreFlags(command), { forServer: true }).addHelpText("after", NOTES).action(serve);
}
