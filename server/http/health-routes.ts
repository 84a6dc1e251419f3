import { TerrellaError } from "../../shared/errors.ts";
import type { ClusterNode } from "../cluster/node.ts";
import type { Routes } from "./exchange.ts";

function defineMetrics({ services, rooms }: ClusterNode): void {
  const { monitor, pool, store } = services;
  const cpuSeconds = ({ user, system } = process.cpuUsage()) => (user + system) / 1e6;
  const gauges: [name: string, help: string, read: () => number][] = [
    ["terrella_players", "Players in this process's rooms.", () => rooms.load.players],
    ["terrella_rooms", "Rooms in this process.", () => rooms.load.rooms],
    ["terrella_worlds", "Worlds open in this process.", () => rooms.slots.size],
    ["terrella_store_available", "1 while the store answers.", () => Number(store.available)],
    ["terrella_chunk_queue_depth", "Chunk requests that wait for a worker.", () => pool.stats.queued],
    ["terrella_chunk_cache_bytes", "Bytes of patches in the cache.", () => pool.stats.cacheBytes],
    ["process_resident_memory_bytes", "Resident memory, workers included.", () => process.memoryUsage.rss()],
    ["nodejs_heap_size_used_bytes", "The main thread's heap.", () => process.memoryUsage().heapUsed],
  ];
  const totals: typeof gauges = [
    ["terrella_received_bytes_total", "Bytes of clients' frames.", () => monitor.bytesIn],
    ["terrella_sent_bytes_total", "Bytes of frames for clients.", () => monitor.bytesOut],
    ["terrella_edits_total", "Players' edits that were committed.", () => monitor.edits],
    ["terrella_crossings_total", "Players handed to another region.", () => monitor.crossings],
    ["terrella_hook_failures_total", "Calls of the game's hooks that failed.", () => monitor.hookFailures],
    [
      "terrella_tick_hook_overlaps_total",
      "Calls of onTick that began before the last had ended.",
      () => monitor.tickHookOverlaps,
    ],
    ["terrella_timers_run_total", "Timers whose commits were stored.", () => monitor.timersRun],
    ["terrella_timers_set_aside_total", "Timers that failed on every attempt.", () => monitor.timersSetAside],
    ["terrella_chunks_made_total", "Chunks that workers made.", () => pool.stats.made],
    ["terrella_chunks_cancelled_total", "Chunk requests withdrawn.", () => pool.stats.cancelled],
    ["terrella_chunk_cache_hits_total", "Chunks found in the cache.", () => pool.stats.cacheHits],
    ["terrella_chunk_cache_misses_total", "Chunks not found in the cache.", () => pool.stats.cacheMisses],
    [
      "terrella_chunk_cache_evictions_total",
      "Chunks dropped from the cache.",
      () => pool.stats.cacheEvictions,
    ],
    [
      "terrella_planets_read_total",
      "Planets read from the disk, ready prepared.",
      () => pool.stats.planetsRead,
    ],
    ["terrella_worker_deaths_total", "Worker threads that died.", () => pool.stats.workerDeaths],
    ["process_cpu_seconds_total", "CPU time, workers included.", cpuSeconds],
  ];
  for (const gauge of gauges) monitor.gauge(...gauge);
  for (const total of totals) monitor.total(...total);
}

/** What probes and Prometheus ask. */
export function healthRoutes(node: ClusterNode): Routes {
  const { monitor } = node.services;
  defineMetrics(node);
  const ready = () => {
    if (node.rooms.draining) throw new TerrellaError("closed", "The server is shutting down.");
    if (node.fault) throw new TerrellaError("unavailable", node.fault);
    return { status: "ready" };
  };
  return {
    "GET /healthz": ready,
    "GET /readyz": ready,
    "GET /livez": () => ({ status: "alive" }),
    async "GET /metrics"({ response }) {
      const text = await monitor.registry.metrics();
      response.writeHead(200, { "content-type": monitor.registry.contentType }).end(text);
    },
  };
}
