// Servers and bots, each in a process of its own, and what the servers spend while the bots are measured.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { withRemote } from "./remote.js";

export const SERVER = new URL("server.js", import.meta.url);
export const SWARM = new URL("swarm.js", import.meta.url);

/** A tick counts as held at this rate, which allows for the two ends of a short measurement. */
export const HELD_HZ = 19.8;

export async function withFolder(work) {
  const folder = mkdtempSync(join(tmpdir(), "terrella-bench-"));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** A server on SQLite, in a new folder unless the options name one. `module` can be another than `SERVER`. */
export function withServer({ module = SERVER, ...options }, work, nodeFlags) {
  return withFolder((data) =>
    withRemote(
      module,
      async (server) => work(server, await server.call("start", { data, ...options })),
      nodeFlags,
    ),
  );
}

export async function readServer(server) {
  const [usage, metrics] = await Promise.all([server.call("usage"), server.call("metrics")]);
  return { ...usage, metrics };
}

/** What a server did between two readings. The 99th percentile is the upper edge of its histogram's bucket. */
export function spent(before, after) {
  const gain = (name) => after.metrics[name] - (before.metrics[name] ?? 0);
  const ticks = gain("terrella_tick_seconds_count");
  const buckets = Object.keys(after.metrics).filter((name) =>
    name.startsWith("terrella_tick_seconds_bucket"),
  );
  const edge = /"(.*)"/.exec(buckets.find((name) => gain(name) >= 0.99 * ticks))[1];
  return {
    cpuMs: after.cpuMs - before.cpuMs,
    elapsedMs: after.atMs - before.atMs,
    ticks,
    meanTickMs: (1000 * gain("terrella_tick_seconds_sum")) / ticks,
    p99TickMs: edge === "+Inf" ? Infinity : 1000 * Number(edge),
    peakMb: after.peakMb,
  };
}

/** With `settleMs` of 0, the server's figures also cover the ramp. `weigh` adds the live memory of all but the first bot. */
export function measureScene({
  server: options = {},
  swarm: botOptions,
  count,
  seconds = 10,
  settleMs = 3000,
  weigh = false,
}) {
  return withServer(options, (server, url) =>
    withRemote(SWARM, async (swarm) => {
      await swarm.call("start", { urls: [url], ...botOptions }, 1);
      const alone = weigh && (await server.call("memory"));
      let before = await readServer(server);
      await swarm.call("resize", count);
      await sleep(settleMs);
      if (settleMs > 0) before = await readServer(server);
      const report = await swarm.call("measure", 1000 * seconds);
      const cost = spent(before, await readServer(server));
      const sound =
        report.valid && report.connected === count && report.terrainMismatches + report.dropped === 0;
      return {
        ...cost,
        report,
        addedMb: weigh ? (await server.call("memory")).liveMb - alone.liveMb : undefined,
        held: sound && report.tickHz >= HELD_HZ,
        cpuUsPerPlayerTick: (1000 * cost.cpuMs) / cost.ticks / count,
        summary: `${report.tickHz.toFixed(1)} Hz, 99% of ticks under ${cost.p99TickMs} ms${sound ? "" : flawsOf(report)}`,
      };
    }),
  );
}

function flawsOf({ valid, connected, dropped, terrainMismatches, botLag }) {
  const lag = valid ? "" : `the bots lagged by ${botLag.maxMs} ms at worst, `;
  return ` (${lag}${connected} connected, ${dropped} dropped, ${terrainMismatches} mismatches)`;
}

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}
