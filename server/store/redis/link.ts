import { setImmediate as endOfTurn } from "node:timers/promises";
import type { Redis } from "ioredis";
import { messageOf, TerrellaError } from "../../../shared/errors.ts";
import { knownFault, NOT_PERMITTED } from "../../util/redis-faults.ts";
import { RedisConnection, type ConnectionOptions } from "../../util/redis.ts";
import { formatChanged, MAX_PENDING_CALLS, OutcomeUnknown, storeClosed, tooManyCalls } from "../rules.ts";
import { REFUSED } from "./lua.ts";
import { SCRIPTS, type ReadScript, type WriteScript } from "./scripts.ts";

type Argument = string | number | Buffer;
type ScriptCall = (...args: Argument[][]) => Promise<unknown>;

function withoutNulls(_: string, value: unknown): unknown {
  return value ?? undefined;
}

/** A connection of the store's: it runs the scripts, and turns Redis's errors into ours. */
export class Link extends RedisConnection {
  /** Where each write tells running backups what it replaces. */
  readonly backupChannel = `${this.channelPrefix}backup`;
  #pending = 0;
  /** Calls leave together after the turn that made them, so a long turn does not count as Redis's silence. */
  #turn: Promise<void> | undefined;

  constructor(url: string, options: ConnectionOptions = { name: "store", use: "read" }) {
    super(url, options);
    for (const [name, lua] of Object.entries(SCRIPTS)) {
      this.redis.defineCommand(`terrella_${name}`, { lua, numberOfKeys: 0 });
    }
  }

  async send<T>(command: (redis: Redis) => Promise<T>, writes = false): Promise<T> {
    if (this.closed) throw storeClosed();
    if (this.#pending >= MAX_PENDING_CALLS) throw tooManyCalls();
    this.#pending++;
    await (this.#turn ??= endOfTurn().then(() => (this.#turn = undefined)));
    // While the connection is down, nothing is sent.
    const sendsWrite = writes && this.up;
    try {
      return await command(this.redis);
    } catch (error) {
      throw this.#explain(error, sendsWrite);
    } finally {
      this.#pending--;
    }
  }

  override async close(): Promise<void> {
    await this.#turn;
    await super.close();
  }

  async read<T>(name: ReadScript, args: Argument[]): Promise<T | undefined> {
    return (await this.#script<T | null>(name, args, false)) ?? undefined;
  }

  write<T>(name: WriteScript, args: object, more: Argument[] = []): Promise<T> {
    return this.#script(name, [JSON.stringify(args, withoutNulls), this.backupChannel, ...more], true);
  }

  #script<T>(name: string, args: Argument[], writes: boolean): Promise<T> {
    const script = Reflect.get(this.redis, `terrella_${name}`) as ScriptCall;
    return this.send((redis) => script.call(redis, args) as Promise<T>, writes);
  }

  // These messages may reach players, so they leave the address out.
  #explain(cause: unknown, sentWrite: boolean): Error {
    const message = messageOf(cause);
    const unavailable = (what: string) =>
      new TerrellaError("unavailable", `The store (Redis) ${what}`, { cause });
    if (message.startsWith(REFUSED)) {
      const format = message.split(" ")[2]!;
      return format === "0" ? unavailable("has lost its data; try again soon.") : formatChanged(format);
    }
    if (!(cause instanceof Error) || cause.name !== "ReplyError") {
      if (sentWrite) return new OutcomeUnknown("The store (Redis) did not answer.", { cause });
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
      return new TerrellaError(
        "damaged",
        `The data in Redis is damaged (${message}). Restore a backup into an empty database.`,
        {
          cause,
        },
      );
    }
    return unavailable(`refused a call: ${message}`);
  }
}
