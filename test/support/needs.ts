import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { describe, it } from "vitest";
import { postgresFolder } from "./postgres.js";
import { chromium, findProgram } from "./programs.js";

/** A `describe` for tests that need something from outside: skipped without it, or failed under CI=true. */
export function describeIf(present, advice) {
  if (present) return describe;
  return (title) =>
    describe(title, () => {
      // oxlint-disable-next-line vitest/expect-expect -- it stands in for the tests that cannot run
      it(advice, (test) => {
        if (process.env.CI === "true") throw new Error(advice);
        console.warn(`Skipped "${title}": ${advice}`);
        test.skip(advice);
      });
    });
}

export const redisServer = findProgram("redis-server");
export const withRedis = describeIf(redisServer, "needs redis-server on PATH (apt-get install redis-server)");

export const withChromium = describeIf(chromium, "needs chromium on PATH (apt-get install chromium)");

export const firefox = findProgram("firefox-esr") ?? findProgram("firefox");
export const withFirefox = describeIf(firefox, "needs firefox on PATH (apt-get install firefox-esr)");

export const withPrlimit = describeIf(
  findProgram("prlimit"),
  "needs prlimit on PATH (apt-get install util-linux)",
);

/** Outside reference data (elevation grids and the like), which is not part of the repository. */
export const referenceData =
  process.env.TERRELLA_REFERENCE_DATA ?? fileURLToPath(new URL("../../../shared/data", import.meta.url));
export const withReferenceData = describeIf(
  existsSync(referenceData),
  "needs the reference data (set TERRELLA_REFERENCE_DATA to its folder)",
);

export const withRedisAndOpenssl = describeIf(
  redisServer && findProgram("openssl"),
  "needs redis-server and openssl on PATH (apt-get install redis-server openssl)",
);

export const withPostgres = describeIf(
  postgresFolder,
  "needs PostgreSQL's initdb (apt-get install postgresql)",
);
export const withPgBouncer = describeIf(
  postgresFolder && findProgram("pgbouncer"),
  "needs PostgreSQL, and pgbouncer on PATH (apt-get install postgresql pgbouncer)",
);
