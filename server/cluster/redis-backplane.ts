import { TerrellaError } from "../../shared/errors.ts";
import { RedisConnection } from "../util/redis.ts";
import type { Backplane } from "./bus.ts";

/** Redis's channels, and no key: Redis may restart empty at any time. */
class RedisBackplane implements Backplane {
  onText: Backplane["onText"] = () => {};
  readonly #publisher: RedisConnection;
  readonly #subscriber: RedisConnection;
  readonly #prefix: string;
  readonly #channels = new Set<string>();

  constructor(publisher: RedisConnection, subscriber: RedisConnection) {
    this.#publisher = publisher;
    this.#subscriber = subscriber;
    this.#prefix = publisher.channelPrefix;
    subscriber.redis.on("message", (channel: string, text: string) => {
      this.onText(channel.slice(this.#prefix.length), text);
    });
    // A new socket has no subscriptions.
    subscriber.redis.on("ready", () => {
      if (this.#channels.size > 0) this.#subscribe([...this.#channels]).catch(() => {});
    });
  }

  get fault(): string | undefined {
    return this.#publisher.fault ?? this.#subscriber.fault;
  }

  publish(topic: string, text: string): Promise<number> {
    return this.#explained(this.#publisher, this.#publisher.redis.publish(this.#prefix + topic, text));
  }

  subscribe(topic: string): Promise<void> {
    this.#channels.add(this.#prefix + topic);
    return this.#subscribe([this.#prefix + topic]);
  }

  unsubscribe(topic: string): void {
    this.#channels.delete(this.#prefix + topic);
    this.#subscriber.redis.unsubscribe(this.#prefix + topic).catch(() => {});
  }

  async close(): Promise<void> {
    await Promise.all([this.#publisher.close(), this.#subscriber.close()]);
  }

  async #subscribe(channels: string[]): Promise<void> {
    await this.#explained(this.#subscriber, this.#subscriber.redis.subscribe(...channels));
  }

  #explained<T>(connection: RedisConnection, call: Promise<T>): Promise<T> {
    return call.catch((cause: unknown) => {
      connection.report(cause);
      throw new TerrellaError("unavailable", connection.fault ?? "Redis did not answer.", { cause });
    });
  }
}

export async function openRedisBackplane(
  url: string,
  onWarning: (message: string) => void,
): Promise<Backplane> {
  const publisher = new RedisConnection(url, { name: "publisher", use: "write", onWarning });
  const subscriber = new RedisConnection(url, { name: "subscriber", use: "subscribe", onWarning });
  const backplane = new RedisBackplane(publisher, subscriber);
  try {
    await publisher.connect();
    await subscriber.connect();
  } catch (error) {
    await backplane.close();
    throw error;
  }
  return backplane;
}
