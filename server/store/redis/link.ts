import { Redis } from "ioredis";
import { messageOf, TerrellaError } from "../../../shared/errors.ts";
import { MAX_PENDING_CALLS, storeClosed, tooManyCalls } from "../rules.ts";
import { dropStaleTimeouts, FAIL_FAST } from "./client-settings.ts";
import { REFUSED, SCRIPTS, type ScriptName } from "./scripts.ts";

/** A script's own "no". Its caller knows how to put it to the user. */
export class Refusal extends Error {
  readonly kind: string;
  readonly subject: string;

  constructor(reply: string) {
    super(reply);
    const [, kind = "", ...subject] = reply.split(" ");
    this.kind = kind;
    this.subject = subject.join(" ");
  }
}

type ScriptCall = (...args: (string | number)[][]) => Promise<unknown>;

/** One connection to Redis. While it is down, calls fail at once; nothing is queued or sent twice. */
export class Link {
  readonly redis: Redis;
  /** Host and port, without the password that the URL may hold. */
  readonly address: string;
  /** Set by a write that Redis had no room for. Whoever sees a later write succeed clears it. */
  full = false;
  #lastFault = "no connection";
  #pending = 0;
  #closed = false;

  constructor(url: string) {
    if (!/^rediss?:\/\//.test(url) || !URL.canParse(url)) {
      throw new TerrellaError("invalid", "The Redis address must be a URL, such as redis://127.0.0.1:6379.");
    }
    this.address = new URL(url).host;
    this.redis = new Redis(url, { ...FAIL_FAST, lazyConnect: true });
    dropStaleTimeouts(this.redis);
    this.redis.on("error", (error) => (this.#lastFault = messageOf(error) || String(error)));
    for (const [name, lua] of Object.entries(SCRIPTS)) {
      this.redis.defineCommand(`terrella_${name}`, { lua, numberOfKeys: 0 });
    }
  }

  get up(): boolean {
    return this.redis.status === "ready" && !this.#closed;
  }

  async connect(): Promise<void> {
    try {
      await this.redis.connect();
    } catch (cause) {
      this.redis.disconnect();
      const message = `Cannot reach Redis at ${this.address} (${this.#lastFault}). Check that it runs, and the URL.`;
      throw new TerrellaError("unavailable", message, { cause });
    }
  }

  async send<T>(command: (redis: Redis) => Promise<T>): Promise<T> {
    if (this.#closed) throw storeClosed();
    if (this.#pending >= MAX_PENDING_CALLS) throw tooManyCalls();
    this.#pending++;
    try {
      return await command(this.redis);
    } catch (error) {
      throw this.#explain(error);
    } finally {
      this.#pending--;
    }
  }

  script<T>(name: ScriptName, args: (string | number)[]): Promise<T> {
    return this.send(
      (redis) => (Reflect.get(redis, `terrella_${name}`) as ScriptCall).call(redis, args) as Promise<T>,
    );
  }

  /** Waits for the calls already made. */
  async close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    // QUIT fails only when the connection is down, and then there is nothing to wait for.
    await this.redis.quit().catch(() => {});
    this.redis.disconnect();
  }

  // These messages may reach players, so they leave the address out.
  #explain(cause: unknown): Error {
    const message = messageOf(cause);
    if (message.startsWith(REFUSED)) return new Refusal(message);
    if (!(cause instanceof Error) || cause.name !== "ReplyError") {
      return new TerrellaError("unavailable", "The store (Redis) cannot be reached; try again soon.", {
        cause,
      });
    }
    if (/\b(OOM|MISCONF)\b/.test(message)) {
      this.full = true;
      return new TerrellaError("unavailable", "The store (Redis) is out of memory or of disk space.", {
        cause,
      });
    }
    if (/WRONGTYPE|user_script:\d+: /.test(message)) {
      return new TerrellaError("damaged", `The data in Redis is damaged (${message}). Restore a backup.`, {
        cause,
      });
    }
    return new TerrellaError("unavailable", `The store (Redis) refused a call: ${message}`, { cause });
  }
}
