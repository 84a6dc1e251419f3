// Every connection to Redis is opened here. ioredis takes a tenth of a second to load, so code that also
// runs without Redis must reach this file through `await import(...)`.
//
//   const publisher = new RedisConnection(url, { name: "publisher", use: "write", onWarning });
//   const subscriber = new RedisConnection(url, { name: "subscriber", use: "subscribe" });
//   await publisher.connect();
//   await subscriber.connect();
//   subscriber.redis.on("ready", subscribeAgain); // a new socket has no subscriptions
//   await publisher.redis.publish(`${publisher.channelPrefix}rooms`, text);
//   const fault = publisher.fault ?? subscriber.fault; // for /readyz
//
// Subscribe to channels by name: an ACL allows PSUBSCRIBE only for the very pattern that it lists.

import { setTimeout as sleep } from "node:timers/promises";
import { Redis, type RedisOptions } from "ioredis";
import { quote, TerrellaError } from "../../shared/errors.ts";
import { detailOf, faultOf, knownFault, LOADING, NOT_PERMITTED, REPLICA } from "./redis-faults.ts";
import { parseRedisUrl, type RedisUrl } from "./redis-url.ts";

/** A connection that owes an answer and stays silent this long is given up, and made anew. */
const SILENCE_MS = 3000;
const SILENCE_STEP_MS = 250;
const RETRY_MS = 250;
const PROBE_EVERY_MS = 1000;

/** While a connection is down, calls fail at once; nothing is queued or sent twice. */
const FAIL_FAST = {
  lazyConnect: true,
  enableOfflineQueue: false,
  autoResendUnfulfilledCommands: false,
  autoResubscribe: false,
  maxRetriesPerRequest: 0,
  connectTimeout: SILENCE_MS,
  retryStrategy: () => RETRY_MS,
  // If a proxy closes the socket while ioredis introduces itself, it takes the dead socket for ready, for good.
  disableClientInfo: true,
} satisfies RedisOptions;

/** For each use of a connection, calls that change nothing and fail whenever that use would. */
const PROBES = {
  read: (redis: Redis) => redis.exists("terrella:probe"),
  // Redis counts this SETRANGE as a write that needs memory, yet it makes no key and reaches no disk.
  write: (redis: Redis) =>
    Promise.all([redis.setrange("terrella:probe", 0, ""), redis.publish("terrella:probe:publish", "")]),
  subscribe: (redis: Redis) => redis.subscribe("terrella:probe:subscribe"),
};

/** Watches the present socket. Silence is counted in steps, so that a stall of this process is not blamed on Redis. */
function endIfSilent(redis: Redis): void {
  const { stream } = redis;
  let [bytesRead, silentMs] = [0, 0];
  const timer = setInterval(() => {
    silentMs =
      redis.commandQueue.length > 0 && stream.bytesRead === bytesRead ? silentMs + SILENCE_STEP_MS : 0;
    bytesRead = stream.bytesRead;
    if (silentMs >= SILENCE_MS) stream.destroy(new Error(`it was silent for ${SILENCE_MS} ms`));
  }, SILENCE_STEP_MS).unref();
  stream.once("close", () => clearInterval(timer));
}

export interface ConnectionOptions {
  /** What it is for, in messages and in Redis's CLIENT LIST: one word, such as "store". */
  readonly name: string;
  /** "write" covers publishing, and takes only a primary. */
  readonly use: keyof typeof PROBES;
  /** Hears once of each fault, with its mend, and of its end. */
  readonly onWarning?: ((message: string) => void) | undefined;
}

/** One connection, which mends itself and knows at every moment what is wrong with it. */
export class RedisConnection {
  /** Emits "ready" for each new socket that has passed the checks. */
  readonly redis: Redis;
  /** Host, port and database, without the password that the URL may hold. */
  readonly address: string;
  /** Starts the channels between servers. Redis shares channels among databases, so it names ours. */
  readonly channelPrefix: string;
  readonly #url: RedisUrl;
  readonly #options: ConnectionOptions;
  /** What is wrong now, until a probe succeeds. */
  #error: unknown = new Error("not connected");
  /** The first error of the present socket. Later ones only follow from it. */
  #socketError: unknown;
  /** Runs from a successful `connect` until `close`. */
  #probeTimer: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(url: string, options: ConnectionOptions) {
    this.#url = parseRedisUrl(url);
    this.#options = options;
    this.address = this.#url.address;
    this.channelPrefix = `terrella:live:${this.#url.database}:`;
    // After a failover, the same name leads to the new primary.
    const reconnectOnError = (error: Error) => {
      if (knownFault(error) === REPLICA) this.#socketError = error;
      return this.#socketError === error;
    };
    const { options: where, database: db } = this.#url;
    const redis = (this.redis = new Redis({ ...where, db, ...FAIL_FAST, reconnectOnError }));
    // Private: ioredis's own check waits in silence while Redis loads, and has no public way to add to it.
    Reflect.set(redis, "_readyCheck", (done: (error: unknown, info?: object) => void) => {
      this.#checkSocket().then(() => done(null, {}), done);
    });
    redis.on("error", (error) => {
      if (!knownFault(this.#socketError)) this.#socketError = error;
    });
    redis.on("connect", () => endIfSilent(redis));
    redis.on("ready", () => void (this.#probeTimer && this.#probe()));
    redis.on("close", () => {
      this.#setError(this.#socketError ?? new Error("the connection was closed"));
      this.#socketError = undefined;
    });
  }

  /** Whether calls are sent. Redis may still refuse them: see `fault`. */
  get up(): boolean {
    return this.redis.status === "ready" && !this.#closed;
  }

  get closed(): boolean {
    return this.#closed;
  }

  /** Why it cannot do its job now, or undefined if it can. It names no address, so anyone may see it. */
  get fault(): string | undefined {
    if (this.up && this.#error === undefined) return undefined;
    return `Redis ${faultOf(this.#error).cause} (the ${this.#options.name} connection).`;
  }

  /** Waits while Redis loads its data. Any other fault closes the connection, and is thrown with its mend. */
  async connect(): Promise<void> {
    await this.redis.connect().catch(() => {});
    const loading = () => !this.up && !this.#closed && faultOf(this.#error) === LOADING;
    if (loading()) this.#options.onWarning?.(this.#describe());
    while (loading()) await sleep(RETRY_MS);
    await this.#probe();
    // A Redis that is full, or short of replicas, can be read meanwhile and may recover.
    if (!this.up || faultOf(this.#error) === NOT_PERMITTED) {
      const error = new TerrellaError("unavailable", this.#describe(), { cause: this.#error });
      await this.close();
      throw error;
    }
    if (this.#error !== undefined) this.#options.onWarning?.(this.#describe());
    for (const name of this.#url.ignored) {
      this.#options.onWarning?.(`The parameter ${quote(name)} of the Redis URL is unknown, and is ignored.`);
    }
    this.#probeTimer = setInterval(() => void this.#probe(), PROBE_EVERY_MS).unref();
  }

  /** Takes a call's error, so that `fault` knows of it before the next probe would. */
  report(error: unknown): void {
    if (knownFault(error)) this.#setError(error);
  }

  /** Waits for the calls already made. */
  async close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    clearInterval(this.#probeTimer);
    this.#probeTimer = undefined;
    // QUIT fails only when the connection is down, and then there is nothing to wait for.
    if (this.redis.status === "ready") await this.redis.quit().catch(() => {});
    this.redis.disconnect();
  }

  /** Runs on each new socket, before any other call is let through. */
  async #checkSocket(): Promise<void> {
    const { redis } = this;
    const { name, use } = this.#options;
    // Without INFO, the probe finds the same faults.
    const info = await redis.info().catch((error: unknown) => {
      if (faultOf(error) === NOT_PERMITTED) return "";
      throw error;
    });
    const mode = /^(?:redis|server)_mode:(cluster|sentinel)/m.exec(info)?.[1];
    // It outranks any earlier error, such as Valkey's that a node lacks the database.
    if (mode) throw (this.#socketError = new Error(`it runs in ${mode} mode`));
    // ioredis has asked for the database too, but carries on in database 0 if Redis refuses it.
    if (this.#url.database !== 0) await redis.select(this.#url.database);
    if (/^loading:1/m.test(info)) throw new Error("LOADING");
    if (use === "write" && /^role:slave/m.test(info)) throw new Error("READONLY");
    // The name is only for CLIENT LIST, and some hosts forbid it.
    await redis.client("SETNAME", `terrella-${name}`).catch((error: Error) => {
      if (error.name !== "ReplyError") throw error;
    });
  }

  /** Also finds out an idle connection that has died in silence. */
  async #probe(): Promise<void> {
    if (!this.up) return;
    try {
      await PROBES[this.#options.use](this.redis);
      this.#setError(undefined);
    } catch (error) {
      if (this.up) this.#setError(error);
    }
  }

  #setError(error: unknown): void {
    const faultBefore = this.#error === undefined ? undefined : faultOf(this.#error);
    this.#error = error;
    if (!this.#probeTimer || faultBefore === (error === undefined ? undefined : faultOf(error))) return;
    this.#options.onWarning?.(error === undefined ? `Redis at ${this.address} is back.` : this.#describe());
  }

  #describe(): string {
    const { cause, mend } = faultOf(this.#error);
    return `Redis at ${this.address} ${cause} (${detailOf(this.#error)}). ${mend}`;
  }
}
