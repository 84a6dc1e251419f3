// Checks the database, and brings the schema to the present format. Any number of servers may do so at once.

import { createHash } from "node:crypto";
import { TerrellaError } from "../../../shared/errors.ts";
import { FORMAT, newerFormat } from "../rules.ts";
import type { Query } from "./database.ts";
import { READ_ONLY } from "./faults.ts";
import { LAYOUT, LOCKS } from "./plpgsql.ts";
import { ROUTINES } from "./routines.ts";
import { MIGRATIONS } from "./schema.ts";

const OLDEST_VERSION = 13;
const ROUTINES_HASH = createHash("sha256").update(ROUTINES).digest().readUIntBE(0, 6);

/** The format is 0 if there is nothing of ours. One that is newer than ours is refused. */
export async function storedVersions(
  query: Query,
  address: string,
): Promise<{ format: number; routines: number }> {
  const tables = await query(
    "SELECT FROM pg_tables WHERE schemaname = 'terrella' AND tablename = 'settings'",
  );
  const rows =
    tables.length > 0 ? await query<{ name: string; value: number }>("TABLE terrella.settings") : [];
  const { format = 0, routines = 0 } = Object.fromEntries(rows.map(({ name, value }) => [name, value]));
  if (format > FORMAT) throw newerFormat(`The data in PostgreSQL at ${address}`, format, FORMAT);
  return { format, routines };
}

/** Refuses settings on which the store would not work, and returns warnings of those that put data at risk. */
export async function checkSettings(query: Query, address: string): Promise<string[]> {
  const rows = await query<{ name: string; setting: string }>(
    `SELECT name, setting FROM pg_settings WHERE name IN ('server_version_num', 'server_encoding', 'fsync',
      'default_transaction_isolation', 'transaction_read_only', 'autovacuum')`,
  );
  const settings = Object.fromEntries(rows.map(({ name, setting }) => [name, setting]));
  const say = (finding: string) => `PostgreSQL at ${address} ${finding}`;
  const version = Math.floor(Number(settings.server_version_num) / 10_000);
  const refusal = [
    version < OLDEST_VERSION && `is version ${version}. Use ${OLDEST_VERSION} or newer.`,
    !["UTF8", "SQL_ASCII"].includes(settings.server_encoding!) &&
      `has the encoding ${settings.server_encoding}. Use a database made with ENCODING 'UTF8' TEMPLATE template0.`,
    settings.default_transaction_isolation !== "read committed" &&
      `starts transactions as ${settings.default_transaction_isolation}. ` +
        "Run `ALTER ROLE CURRENT_USER SET default_transaction_isolation = 'read committed'` as Terrella's user.",
  ].find(Boolean);
  if (refusal) throw new TerrellaError("unsupported", say(refusal));
  if (settings.transaction_read_only === "on") {
    throw new TerrellaError("unavailable", say(`${READ_ONLY.cause}. ${READ_ONLY.mend}`));
  }
  const risks = { fsync: "a power cut can lose or damage worlds", autovacuum: "its tables grow for ever" };
  return Object.entries(risks)
    .filter(([name]) => settings[name] === "off")
    .map(([name, risk]) => say(`has ${name} off, so ${risk}. Turn it on.`));
}

/** It is one transaction, which waits for running writes and holds up later ones. */
export async function upgrade(query: Query, address: string): Promise<void> {
  const isCurrent = ({ format, routines }: Record<string, number>) =>
    format === FORMAT && routines === ROUTINES_HASH;
  if (isCurrent(await storedVersions(query, address))) return;
  // The limit frees the lock from a server that freezes here.
  await query(`BEGIN; SET LOCAL idle_in_transaction_session_timeout = '30s'; SET LOCAL statement_timeout = 0;
    SET LOCAL lock_timeout = 0; SELECT pg_advisory_xact_lock(${LOCKS}, ${LAYOUT})`);
  const stored = await storedVersions(query, address);
  if (isCurrent(stored)) return;
  // IF NOT EXISTS would need the right to create schemas, even where an administrator has made this one.
  const schemas = await query("SELECT FROM pg_namespace WHERE nspname = 'terrella'");
  const steps = Object.entries(MIGRATIONS).filter(([format]) => Number(format) > stored.format);
  await query(`${schemas.length > 0 ? "" : "CREATE SCHEMA terrella;"} SET LOCAL search_path = terrella, pg_temp;
    ${steps.map(([, step]) => step).join("\n")}
    ${ROUTINES}
    UPDATE settings SET value = ${FORMAT} WHERE name = 'format';
    UPDATE settings SET value = ${ROUTINES_HASH} WHERE name = 'routines';
    COMMIT`);
}
