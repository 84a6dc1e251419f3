import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import pg from "pg";
import { freePort } from "./ports.js";

const DEBIAN = "/usr/lib/postgresql";

/** Where PostgreSQL's programs are: on PATH, or where Debian puts them. */
export const postgresFolder = [
  ...(process.env.PATH ?? "").split(delimiter),
  ...(existsSync(DEBIAN) ? readdirSync(DEBIAN).map((version) => join(DEBIAN, version, "bin")) : []),
].find((folder) => ["initdb", "pg_basebackup"].every((name) => existsSync(join(folder, name))));

/** PostgreSQL and PgBouncer refuse to run as root, so then they run as nobody. */
const idOf = (flag) => Number(execFileSync("id", [flag, "nobody"]));
const user = process.getuid?.() === 0 ? { uid: idOf("-u"), gid: idOf("-g") } : {};

function owned(path) {
  if (user.uid) chownSync(path, user.uid, user.gid);
  return path;
}

/** Starts a program, and waits for some words in its log. `stop` takes a signal, and waits for its end. */
async function startProgram(program, args, cwd, readyWords) {
  const child = spawn(program, args, { ...user, cwd, stdio: ["ignore", "ignore", "pipe"] });
  const quit = () => child.kill("SIGQUIT");
  const ended = once(child, "close").finally(() => process.off("exit", quit));
  process.once("exit", quit);
  let log = "";
  await new Promise((resolve, reject) => {
    child.stderr.on("data", (text) => readyWords.test((log = (log + text).slice(-4000))) && resolve());
    ended.then(() => reject(new Error(`${program} ended:\n${log}`)), reject);
  });
  return { pid: child.pid, stop: (signal) => (child.kill(signal), ended) };
}

/** Runs SQL on a connection of its own, and resolves with the rows. */
export async function sql(url, text, values) {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(text, values).finally(() => client.end())).rows;
}

/**
 * Starts a PostgreSQL of its own on loopback, with its default settings but for `settings`; with `replicaOf`, as a
 * standby of another. `stop` and `start` bring it back on the same port and files; `close` ends it for good.
 */
export async function startPostgres(settings = {}, { replicaOf } = {}) {
  const folder = owned(mkdtempSync(join(tmpdir(), "terrella-postgres-")));
  const [data, port] = [join(folder, "data"), await freePort()];
  const run = (name, ...args) =>
    promisify(execFile)(join(postgresFolder, name), args, { ...user, cwd: folder });
  await (replicaOf
    ? run("pg_basebackup", "-D", data, "-d", replicaOf.admin(), "-R", "-c", "fast", "--no-sync")
    : run("initdb", "-D", data, "-U", "postgres", "-E", "UTF8", "--no-locale", "-A", "trust", "--no-sync"));
  const all = {
    port,
    listen_addresses: "127.0.0.1",
    unix_socket_directories: "",
    password_encryption: "scram-sha-256",
    ...settings,
  };
  const args = ["-D", data, ...Object.entries(all).map(([name, value]) => `--${name}=${value}`)];
  let server;
  let databases = 0;

  const postgres = {
    port,
    run,
    get pid() {
      return server.pid;
    },
    /** The superuser's URL. */
    admin: (database = "postgres") => `postgres://postgres@127.0.0.1:${port}/${database}`,
    /** Writes a file in its data folder, and returns the path. */
    write(name, content) {
      writeFileSync(join(data, name), content, { mode: 0o600 });
      return owned(join(data, name));
    },
    /** Makes an empty database that a new user owns, who is no superuser. Resolves with that user's URL. */
    async newDatabase(options = "") {
      const name = `game${++databases}`;
      await sql(postgres.admin(), `CREATE USER ${name} PASSWORD 'secret'`);
      await sql(postgres.admin(), `CREATE DATABASE ${name} OWNER ${name} ${options}`);
      return `postgres://${name}:secret@127.0.0.1:${port}/${name}`;
    },
    /** Changes settings of the running server, and waits until new sessions have them. */
    async set(changes) {
      const loaded = async () =>
        (await sql(postgres.admin(), "SELECT pg_conf_load_time()::text AS at"))[0].at;
      const before = await loaded();
      for (const [name, value] of Object.entries(changes)) {
        await sql(postgres.admin(), `ALTER SYSTEM SET ${name} = '${value}'`);
      }
      process.kill(server.pid, "SIGHUP");
      while ((await loaded()) === before) await sleep(10);
    },
    async start() {
      server = await startProgram(join(postgresFolder, "postgres"), args, folder, /ready to accept/);
    },
    /** By default it ends as in a crash, with no checkpoint. */
    stop: (signal = "SIGQUIT") => server.stop(signal),
    async close() {
      await postgres.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await postgres.start();
  return postgres;
}

/** Starts a PgBouncer in transaction mode, which shares a few sessions of a URL's database among all its clients. */
export async function startPgBouncer(url, sessions = 2) {
  const { port: target, username, password } = new URL(url);
  const folder = owned(mkdtempSync(join(tmpdir(), "terrella-pgbouncer-")));
  const port = await freePort();
  writeFileSync(join(folder, "users"), `"${username}" "${password}"`);
  const settings = `[databases]
    * = host=127.0.0.1 port=${target}
    [pgbouncer]
    listen_addr = 127.0.0.1
    listen_port = ${port}
    unix_socket_dir =
    auth_type = scram-sha-256
    auth_file = users
    pool_mode = transaction
    default_pool_size = ${sessions}
    server_round_robin = 1
    server_login_retry = 1`;
  writeFileSync(join(folder, "pgbouncer.ini"), settings.replaceAll(/^ +/gm, ""));
  const server = await startProgram("pgbouncer", ["pgbouncer.ini"], folder, /process up/);
  return {
    url: url.replace(`:${target}/`, `:${port}/`),
    close: () => server.stop("SIGKILL").then(() => rmSync(folder, { recursive: true, force: true })),
  };
}
