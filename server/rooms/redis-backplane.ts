import { once } from "node:events";
import type { IRoomCache } from "@colyseus/core";
import { RedisDriver } from "@colyseus/redis-driver";
import { RedisPresence } from "@colyseus/redis-presence";
import { Redis, type RedisOptions } from "ioredis";
import { TerrellaError } from "../../shared/errors.ts";
import { dropStaleTimeouts, FAIL_FAST, SILENCE_MS } from "../store/redis/client-settings.ts";
import { within } from "../world/deadline.ts";

// Colyseus's presence and driver, made to outlast Redis. Colyseus calls them without awaiting, so one
// rejection would end the process; and it awaits them on joins and leaves, so one that hung would stop those.
// Leases decide who owns a room, so nothing is lost when one of these writes is.

const ignore = (): void => {};

function optionsOf(url: string): RedisOptions {
  const { options } = new Redis(url, { lazyConnect: true });
  return { ...options, ...FAIL_FAST, lazyConnect: false };
}

/** The store reports Redis going away, once; these connections would on every retry. */
function steady(redis: Redis): Redis {
  dropStaleTimeouts(redis);
  return redis.removeAllListeners("error").on("error", ignore);
}

export class SteadyPresence extends RedisPresence {
  constructor(url: string) {
    super(optionsOf(url));
    for (const link of [this.pub, this.sub]) steady(link as Redis);
  }

  async ready(): Promise<void> {
    const connecting = Promise.all([this.pub, this.sub].map((link) => once(link, "ready")));
    await within(SILENCE_MS, connecting, () => new TerrellaError("unavailable", "Redis did not answer."));
  }

  /** A connection that only listens would never notice that it has been cut. */
  probe(): void {
    this.sub.ping().catch(ignore);
  }

  /** While Redis is away the topic is only noted; it is subscribed to when Redis is back. */
  override subscribe(...args: Parameters<RedisPresence["subscribe"]>): Promise<this> {
    return super.subscribe(...args).catch(() => this);
  }

  override unsubscribe(...args: Parameters<RedisPresence["unsubscribe"]>): Promise<this> {
    return super.unsubscribe(...args).catch(() => this);
  }

  override publish(topic: string, data: unknown): Promise<void> {
    return super.publish(topic, data).catch(ignore);
  }

  override hset(key: string, field: string, value: string): Promise<boolean> {
    return super.hset(key, field, value).catch(() => false);
  }

  override hdel(key: string, field: string): Promise<boolean> {
    return super.hdel(key, field).catch(() => false);
  }

  override shutdown(): void {
    this.sub.disconnect();
    this.pub.disconnect();
  }
}

export class SteadyDriver extends RedisDriver {
  readonly #redis: Redis;

  constructor(url: string) {
    super(optionsOf(url));
    this.#redis = steady(Reflect.get(this, "_client") as Redis);
  }

  override async update(...args: Parameters<RedisDriver["update"]>): Promise<boolean> {
    super.update(...args).catch(ignore);
    return true;
  }

  override async persist(room: IRoomCache): Promise<boolean> {
    super.persist(room).catch(ignore);
    return true;
  }

  override remove(roomId: string): Promise<boolean> {
    return super.remove(roomId).catch(() => false);
  }

  override async shutdown(): Promise<void> {
    this.#redis.disconnect();
  }
}
