// PostgreSQL's, PgBouncer's and the network's errors, in an operator's words.

import pg from "pg";
import { messageOf, TerrellaError } from "../../../shared/errors.ts";
import { formatChanged, OutcomeUnknown } from "../rules.ts";

/** The SQLSTATE with which a routine refuses a caller of another format. Its message is the stored format. */
export const OTHER_FORMAT = "TR001";

export interface Fault {
  /** Finishes "PostgreSQL …". It names no address or user, so `/readyz` and players may see it. */
  readonly cause: string;
  readonly mend: string;
  /** Whether it still answers questions. */
  readonly readable: boolean;
}

const away = (cause: string, mend: string): Fault => ({ cause, mend, readable: false });
const unwritable = (cause: string, mend: string): Fault => ({ cause, mend, readable: true });

export const STARTING = away("is starting or stopping", "Wait until it is up.");
export const CROWDED = away(
  "has no room for another connection",
  "Raise its limit, lower connection_limit in the URL, or put PgBouncer before it.",
);
export const READ_ONLY = unwritable(
  "is read-only",
  "Give the address of the primary, or let it take writes.",
);
const SILENT = away("does not answer", "Check that it runs, and the URL.");
const REFUSING = unwritable("refuses a statement", "Its log has the cause.");

/** The first pattern that matches an error's code and text names its fault. */
const FAULTS: [RegExp, Fault][] = [
  [/^57P0[123]/, STARTING],
  [/^53300|max_client_conn/, CROWDED],
  [/^25006/, READ_ONLY],
  [/^53100/, unwritable("has a full disk", "Free some space there.")],
  [
    /conflict with recovery/,
    away("is a replica that cut the read short", "Turn on its hot_standby_feedback."),
  ],
  [/^TR001/, unwritable("holds data of a later Terrella", "Upgrade this server.")],
  [
    /^42501/,
    unwritable(
      "does not permit what Terrella needs",
      "Have an administrator run CREATE SCHEMA terrella AUTHORIZATION USER or, if it exists, use its owner.",
    ),
  ],
  [/^(3F000|42P01|42883)/, away("has lost Terrella's schema", "Restore a backup, and restart the servers.")],
  [/^3D000|no such database/, away("has no such database", "Create it, or correct the end of the URL.")],
  [
    /no encryption|SSL (off|required)/,
    away("does not let this user in without TLS", "Add ?sslmode=require to the URL."),
  ],
  [
    /client certificate|certificate required/,
    away("wants a client certificate", "Add ?sslcert=FILE&sslkey=FILE to the URL."),
  ],
  [
    /^28|SASL|authentication failed/,
    away("refuses the user or the password", "Check both, and its pg_hba.conf."),
  ],
  [/does not support SSL/, away("does not offer TLS", "Turn it on there, or take sslmode out of the URL.")],
  [/ALTNAME_INVALID/, away("has a certificate for another name", "Use that name, or sslmode=verify-ca.")],
  [/CERT_HAS_EXPIRED/, away("has a certificate that has expired", "Renew it.")],
  [
    /SELF_SIGNED_CERT|UNABLE_TO_(VERIFY|GET_ISSUER)|requires specifying a CA/,
    away("has a certificate from an unknown authority", "Add sslrootcert=FILE to the URL."),
  ],
  [/^(ENOENT|EACCES|EISDIR)/, away("cannot be opened with the files in its URL", "Check their paths.")],
  [/^(ENOTFOUND|EAI_AGAIN)/, away("has a name that does not resolve", "Check the host in the URL.")],
  [/^ECONNREFUSED/, away("refuses connections", "Check that it runs, and the URL.")],
];

/** An error's SQLSTATE or code, and its text. */
export function detailOf(error: unknown): string {
  return `${(error as { code?: string }).code ?? ""} ${messageOf(error)}`.trim();
}

/** Whether PostgreSQL itself rolled the statement back. After any other error, it may have been committed. */
function rolledBack(error: unknown): error is pg.DatabaseError {
  return (
    error instanceof pg.DatabaseError && !/^(08|57P|58|XX)/.test(error.code!) && error.severity !== "PANIC"
  );
}

export function isDeadlock(error: unknown): boolean {
  return rolledBack(error) && error.code === "40P01";
}

/** Undefined for an error that concerns one call alone, unless that call was the probe. */
export function faultOf(error: unknown, ofProbe = false): Fault | undefined {
  const detail = detailOf(error);
  const known = FAULTS.find(([pattern]) => pattern.test(detail))?.[1];
  if (known || !rolledBack(error)) return known ?? SILENT;
  return ofProbe ? REFUSING : undefined;
}

export function unavailable({ cause }: Fault, options?: ErrorOptions): TerrellaError {
  return new TerrellaError("unavailable", `The store (PostgreSQL) ${cause}; try again soon.`, options);
}

/** What the caller is told. These messages may reach players, so they leave the address out. */
export function explain(cause: unknown, sentWrite: boolean): TerrellaError {
  if (cause instanceof TerrellaError) return cause;
  if (!rolledBack(cause)) {
    if (sentWrite) return new OutcomeUnknown("The store (PostgreSQL) did not answer.", { cause });
  } else if (cause.code === OTHER_FORMAT) {
    return formatChanged(cause.message);
  } else if (/^(22|23|54)/.test(cause.code!)) {
    return new TerrellaError("invalid", `The store (PostgreSQL) cannot hold this: ${cause.message}.`, {
      cause,
    });
  }
  return unavailable(faultOf(cause) ?? unwritable(`refused a call (${messageOf(cause)})`, ""), { cause });
}
