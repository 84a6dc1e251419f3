import { isIPv6 } from "node:net";
import type { Logger } from "pino";
import { z } from "zod";
import { parse, TerrellaError } from "../shared/errors.ts";
import type { Json } from "../shared/generators/generator.ts";
import type { Untyped } from "../shared/protocol/game-types.ts";
import { MAX_DEPTH } from "../shared/sphere/chunk-id.ts";
import type { Declared } from "./game/api.ts";
import { checkGame, type Game } from "./game/game.ts";
import type { GateOptions } from "./http/gate.ts";
import type { CatalogueOptions } from "./cluster/catalogue.ts";
import { limitsSchema, type Limits } from "./world/limits.ts";

export const LOG_LEVELS = ["debug", "info", "warn", "error", "silent"] as const;
export const DEFAULT_PORT = 2567;
export const DEFAULT_HOST = "127.0.0.1";
export const DEFAULT_DATA = "terrella-data";
const MIN_ADMIN_TOKEN_LENGTH = 8;

/** docs/server.md describes each of these. */
export interface MountOptions<Data = Json, D extends Declared = Untyped>
  extends CatalogueOptions, GateOptions {
  readonly game?: Game<Data, D> | undefined;
  /** A folder with a game's built page, which is served in place of the viewer. */
  readonly page?: string | URL | undefined;
  /** The folder of the SQLite store; null keeps everything in memory. */
  readonly data?: string | null | undefined;
  /** A PostgreSQL URL: the store, in place of SQLite or Redis. */
  readonly database?: string | undefined;
  /** A Redis URL: the link between the processes of a cluster and, without `database`, the store. */
  readonly redis?: string | undefined;
  /** Makes each occupied chunk of this depth a room of its own. */
  readonly regionDepth?: number | undefined;
  /** Threads that make chunks. */
  readonly workers?: number | undefined;
  readonly cacheBytes?: number | undefined;
  /** Modules whose default export is a generator. */
  readonly generators?: readonly (string | URL)[] | undefined;
  readonly limits?: Partial<Limits> | undefined;
  /** Turns the admin routes on. */
  readonly adminToken?: string | undefined;
  readonly logLevel?: (typeof LOG_LEVELS)[number] | undefined;
  /** In place of JSON lines on standard error. */
  readonly logger?: Logger | undefined;
}

export interface ServerOptions<Data = Json, D extends Declared = Untyped> extends MountOptions<Data, D> {
  /** 0 takes any free port. */
  readonly port?: number | undefined;
  readonly host?: string | undefined;
  /** How clients reach this very process: HOST:PORT, with a path if a proxy routes by one. */
  readonly publicAddress?: string | undefined;
}

const fields = z.record(z.string(), z.unknown());
const texts = z.array(z.string()).optional();

const optionsSchema = z.strictObject({
  port: z.int().min(0).max(65535).default(DEFAULT_PORT),
  // An IPv6 address may come in the brackets that it has in a URL.
  host: z
    .string()
    .trim()
    .overwrite((host) => host.replace(/^\[(.*)\]$/, "$1"))
    .min(1)
    .refine(
      (host) => isIPv6(host) || !/[:/]/.test(host),
      "give a name or an address alone, such as 0.0.0.0, without a scheme or a port",
    )
    .default(DEFAULT_HOST),
  publicAddress: z
    .string()
    .trim()
    .overwrite((address) => address.replace(/\/$/, ""))
    .refine(
      (address) => /^[\w.:[\]-]+(\/[\w.-]+)*$/.test(address) && URL.canParse(`http://${address}`),
      "give HOST:PORT or HOST/PATH, without a scheme, and an IPv6 address in brackets",
    )
    .optional(),
  data: z.string().min(1).nullable().default(DEFAULT_DATA),
  page: z.union([z.string().min(1), z.instanceof(URL)]).optional(),
  database: z.string().optional(),
  redis: z.string().optional(),
  regionDepth: z.int().min(0).max(MAX_DEPTH).optional(),
  workers: z.number().optional(),
  cacheBytes: z.number().optional(),
  generators: z.array(z.union([z.string(), z.instanceof(URL)])).default([]),
  planet: fields.optional(),
  elevation: z.instanceof(Uint8Array, { error: "give the result of readElevation" }).optional(),
  seeds: z.array(z.unknown()).optional(),
  worlds: z.record(z.string(), z.looseObject({ key: z.string().min(1).optional() })).optional(),
  limits: limitsSchema.prefault({}),
  // A secret from a file ends in a newline, which no header can carry.
  adminToken: z.string().trim().optional(),
  allowedOrigins: texts,
  trustProxy: texts,
  game: z.unknown().optional(),
  logLevel: z.enum(LOG_LEVELS).default("info"),
  logger: z.custom<Logger>().optional(),
});

/** A server without a game is a sandbox, in which anyone may go anywhere. */
export const SANDBOX: Game = { onTeleport: () => true };

export type Settings = Omit<z.infer<typeof optionsSchema>, keyof CatalogueOptions | "game"> &
  CatalogueOptions & { readonly game: Game };

export function settingsOf<Data, D extends Declared>(options: ServerOptions<Data, D>): Settings {
  const { planet, elevation, seeds, worlds } = options;
  const settings = parse(optionsSchema, options, "options");
  // Its length alone, so that a message never shows the token.
  const enough = z.number().min(MIN_ADMIN_TOKEN_LENGTH, `give ${MIN_ADMIN_TOKEN_LENGTH} characters or more`);
  parse(enough.optional(), settings.adminToken?.length, "options.adminToken.length");
  if (/[\n\r]/.test(settings.adminToken ?? "")) {
    throw new TerrellaError("invalid", "options.adminToken has several lines, which no header can carry.");
  }
  const game = options.game === undefined ? SANDBOX : checkGame(options.game);
  return { ...settings, planet, elevation, seeds, worlds, game };
}
