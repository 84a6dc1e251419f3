import type { Redis } from "ioredis";
import { messageOf, TerrellaError } from "../../../shared/errors.ts";
import { knownFault, NOT_PERMITTED } from "../../util/redis-faults.ts";
import { RedisConnection, type ConnectionOptions } from "../../util/redis.ts";
import { MAX_PENDING_CALLS, storeClosed, tooManyCalls } from "../rules.ts";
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

/** A connection of the store's: it runs the scripts, and turns Redis's errors into ours. */
export class Link extends RedisConnection {
  #pending = 0;

  constructor(url: string, options: ConnectionOptions = { name: "store", use: "read" }) {
    super(url, options);
    for (const [name, lua] of Object.entries(SCRIPTS)) {
      this.redis.defineCommand(`terrella_${name}`, { lua, numberOfKeys: 0 });
    }
  }

  async send<T>(command: (redis: Redis) => Promise<T>): Promise<T> {
    if (this.closed) throw storeClosed();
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

  // These messages may reach players, so they leave the address out.
  #explain(cause: unknown): Error {
    const message = messageOf(cause);
    if (message.startsWith(REFUSED)) return new Refusal(message);
    const unavailable = (what: string) =>
      new TerrellaError("unavailable", `The store (Redis) ${what}`, { cause });
    if (!(cause instanceof Error) || cause.name !== "ReplyError") {
      return unavailable("cannot be reached; try again soon.");
    }
    // Redis 6.2 wraps these in a script's error, so they come before the test for damage.
    const fault = knownFault(cause);
    if (fault) {
      // A refusal of one command says nothing of the others, such as an optional CONFIG GET.
      if (fault !== NOT_PERMITTED) this.report(cause);
      return unavailable(`${fault.cause}.`);
    }
    if (/WRONGTYPE|user_script:\d+: /.test(message)) {
      return new TerrellaError("damaged", `The data in Redis is damaged (${message}). Restore a backup.`, {
        cause,
      });
    }
    return unavailable(`refused a call: ${message}`);
  }
}
