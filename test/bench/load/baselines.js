import { setTimeout as sleep } from "node:timers/promises";
import { startRemote } from "./remote.js";

const JOINS_AT_ONCE = 250;
const SETTLE_MS = 2000;

async function measure(file, options, urlsFor) {
  const server = startRemote(new URL(file, import.meta.url));
  const clients = startRemote(new URL("plain-clients.js", import.meta.url));
  const read = async () => {
    const asked = [server.call("usage"), server.call("tickCount"), clients.call("received")];
    const [usage, ticks, received] = await Promise.all(asked);
    return { ...usage, ticks, ...received };
  };
  try {
    const url = await server.call("start", options);
    for (let left = options.count; left > 0; left -= JOINS_AT_ONCE) {
      const joining = Array.from({ length: Math.min(left, JOINS_AT_ONCE) }, () => urlsFor(server, url));
      await clients.call("connect", await Promise.all(joining), options.inputsPerFrame);
    }
    await sleep(SETTLE_MS);
    const before = await read();
    await sleep(options.seconds * 1000);
    const after = await read();
    const ticks = after.ticks - before.ticks;
    return {
      tickHz: (1000 * ticks) / (after.atMs - before.atMs),
      cpuUsPerPlayerTick: (1000 * (after.cpuMs - before.cpuMs)) / ticks / options.count,
      bytesPerFrame: (after.bytes - before.bytes) / (after.frames - before.frames),
    };
  } finally {
    await Promise.all([server.stop(), clients.stop()]);
  }
}

export function measureBareServer({ count, seconds, frameBytes, inputsPerFrame }) {
  return measure("bare-server.js", { count, seconds, frameBytes, inputsPerFrame }, (_server, url) => url);
}

export function measureStateView({ count, seconds, inSight }) {
  return measure("state-view-server.js", { count, seconds, inSight, inputsPerFrame: 1 }, (server) =>
    server.call("seat"),
  );
}
