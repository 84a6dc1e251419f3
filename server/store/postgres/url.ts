// It loads no driver, so that a command can check and name its store before it opens it.

import { quote, TerrellaError } from "../../../shared/errors.ts";

/** Commits, claims, checkpoints and reads can then all run at once. */
const DEFAULT_CONNECTIONS = 4;
const SSL_MODES = ["disable", "prefer", "require", "verify-ca", "verify-full"];

export interface PostgresUrl {
  /** Host, port and database, without the password. */
  readonly address: string;
  readonly connectionString: string;
  readonly connections: number;
}

function invalid(why: string): TerrellaError {
  return new TerrellaError("invalid", `The PostgreSQL URL ${why}.`);
}

export function parsePostgresUrl(text: string): PostgresUrl {
  // A % that starts no escape stands for itself, as in a password that was pasted.
  const escaped = text.trim().replace(/%(?![\da-f]{2})/gi, "%25");
  const url = /^postgres(ql)?:\/\//i.test(escaped) && URL.canParse(escaped) ? new URL(escaped) : undefined;
  if (!url || url.hash || (!url.username && `${url.pathname}${url.search}`.includes("@"))) {
    throw invalid(
      "must look like postgres://USER:PASSWORD@HOST:5432/DATABASE. " +
        "In a password, write % as %25, / as %2F, ? as %3F and # as %23",
    );
  }
  const { searchParams: params } = url;
  const connections = Number(params.get("connection_limit") ?? DEFAULT_CONNECTIONS);
  if (!Number.isSafeInteger(connections) || connections < 1) {
    throw invalid(`has the connection_limit ${quote(params.get("connection_limit"))}. Give a count from 1`);
  }
  const mode = params.get("sslmode");
  if (mode !== null && !SSL_MODES.includes(mode)) {
    throw invalid(`has the sslmode ${quote(mode)}. Choose from ${SSL_MODES.join(", ")}`);
  }
  // The modes then mean what they do to psql, for which hosts write their URLs.
  params.set("uselibpqcompat", "true");
  if (params.get("sslrootcert") === "system") {
    params.delete("sslrootcert");
    params.set("sslmode", "verify-full");
  }
  const host = params.get("host") ?? (url.hostname || process.env.PGHOST || "localhost");
  const port = params.get("port") ?? (url.port || process.env.PGPORT || 5432);
  return { address: `${host}:${port}${url.pathname}`, connectionString: url.href, connections };
}
