import type { Redis, RedisOptions } from "ioredis";

/** A connection that owes an answer and stays silent this long is given up, and made anew. */
export const SILENCE_MS = 3000;
const RETRY_MS = 250;

/** While a connection is down, calls fail at once; nothing is queued or sent twice. */
export const FAIL_FAST = {
  enableOfflineQueue: false,
  autoResendUnfulfilledCommands: false,
  autoResubscribe: false,
  maxRetriesPerRequest: 0,
  connectTimeout: SILENCE_MS,
  socketTimeout: SILENCE_MS,
  retryStrategy: () => RETRY_MS,
  // After a failover, the same name leads to the new primary.
  reconnectOnError: (error) => error.message.includes("READONLY"),
  // If a proxy closes the socket while ioredis introduces itself, it takes the dead socket for ready, for good.
  disableClientInfo: true,
} satisfies RedisOptions;

/** ioredis lets a closed socket's timeout run on, and it would then destroy the next socket. */
export function dropStaleTimeouts(redis: Redis): void {
  redis.on("close", () => {
    clearTimeout(Reflect.get(redis, "socketTimeoutTimer") as NodeJS.Timeout | undefined);
    Reflect.set(redis, "socketTimeoutTimer", undefined);
  });
}
