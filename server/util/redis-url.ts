// What a Redis URL means. This file loads no Redis library, so anything may import it.

import { readFileSync } from "node:fs";
import { isIP } from "node:net";
import { createSecureContext, type ConnectionOptions } from "node:tls";
import { messageOf, quote, TerrellaError } from "../../shared/errors.ts";

const DEFAULT_PORT = 6379;
/** Each is the path of a PEM file. */
const TLS_FILES = ["ca", "cert", "key"] as const;
const TLS_PARAMETERS = [...TLS_FILES, "servername"];
const PARAMETERS = ["db", "username", "password", "family", "path", "tls", ...TLS_PARAMETERS];

const ENCODE_PASSWORD = "In its password, write % as %25, / as %2F, ? as %3F and # as %23.";

export interface RedisUrl {
  /** Host, port and database, for logs and messages. It never holds the password. */
  readonly address: string;
  readonly database: number;
  /** Parameters that mean nothing here, such as those of other Redis clients. */
  readonly ignored: readonly string[];
  /** Under the names that ioredis gives them. */
  readonly options: {
    readonly host: string;
    readonly port: number;
    readonly path: string | undefined;
    readonly family: number;
    readonly username: string | undefined;
    readonly password: string | undefined;
    readonly tls: ConnectionOptions | undefined;
  };
}

function badUrl(fault: string): TerrellaError {
  return new TerrellaError("invalid", `The Redis URL ${fault}`);
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw badUrl(`has a % that starts no escape. ${ENCODE_PASSWORD}`);
  }
}

function databaseOf({ pathname, searchParams }: URL): number {
  const name = pathname.replaceAll(/^\/|\/$/g, "") || searchParams.get("db") || "0";
  if (/^\d{1,9}$/.test(name)) return Number(name);
  throw badUrl(`names the database ${quote(name)}, but Redis numbers its databases. End it in /0 or /1.`);
}

function tlsOf(query: URLSearchParams, host: string): ConnectionOptions {
  if (query.has("cert") !== query.has("key")) throw badUrl("needs both cert= and key=, or neither.");
  const files = TLS_FILES.filter((name) => query.has(name)).map((name) => {
    const path = query.get(name)!;
    try {
      const pem = readFileSync(path, "utf8").replace(/^\uFEFF/, "");
      if (pem.includes("-----BEGIN ")) return [name, pem];
      throw new Error("it is not in PEM form");
    } catch (error) {
      throw badUrl(`has ${name}=${JSON.stringify(path)}, which cannot be used (${messageOf(error)}).`);
    }
  });
  try {
    return {
      secureContext: createSecureContext(Object.fromEntries(files) as ConnectionOptions),
      // Node sends no name unless it is told to, and TLS forbids sending an address.
      servername: query.get("servername") ?? (isIP(host) ? undefined : host),
    };
  } catch (error) {
    throw badUrl(`needs a cert= and its own key=, without a passphrase (${messageOf(error)}).`);
  }
}

/** Reads `redis[s]://[USER:PASSWORD@]HOST[:PORT][/DATABASE][?PARAMETERS]`. No message shows the password. */
export function parseRedisUrl(text: string): RedisUrl {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const query = url?.searchParams ?? new URLSearchParams();
  // An @ after the host shows that a password has cut the host short.
  const cutShort = [url?.pathname, url?.hash, ...query.keys()].some((part) => part?.includes("@"));
  if (!url || cutShort || !/^rediss?:\/\//i.test(text.trim())) {
    throw badUrl(`must be like redis://127.0.0.1:6379.${text.includes("@") ? ` ${ENCODE_PASSWORD}` : ""}`);
  }
  if (query.get("keyPrefix")) {
    throw badUrl(
      "has a keyPrefix, which cannot keep worlds apart. Give each deployment a database of its own, as in " +
        "redis://host/1. If you have served with this URL before, see the steps in docs/redis.md.",
    );
  }
  const secure = url.protocol === "rediss:" || Boolean(query.get("tls"));
  const needsTls = TLS_PARAMETERS.find((name) => query.has(name));
  if (needsTls && !secure) throw badUrl(`has ${needsTls}=, which is for TLS. Start it with rediss://.`);

  const host = url.hostname.replaceAll(/^\[|\]$/g, "") || "localhost";
  const port = Number(url.port || DEFAULT_PORT);
  const path = query.get("path") ?? undefined;
  const database = databaseOf(url);
  return {
    address: `${path ?? `${url.hostname || host}:${port}`}/${database}`,
    database,
    ignored: [...new Set(query.keys())].filter((name) => !PARAMETERS.includes(name)),
    options: {
      host,
      port,
      path,
      family: [4, 6].find((family) => query.get("family") === String(family)) ?? 0,
      username: decoded(url.username) || query.get("username") || undefined,
      password: decoded(url.password) || query.get("password") || undefined,
      tls: secure ? tlsOf(query, host) : undefined,
    },
  };
}
