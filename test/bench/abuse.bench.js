// Honest walkers on a server with a capped heap, while another process tries each of its limits without pause.
import { withRemote } from "./load/remote.js";
import { HELD_HZ, median, readServer, spent, SWARM, withServer } from "./load/scene.js";

const FLOODS = new URL("load/floods.js", import.meta.url);
const HEAP_MB = 192;
const WALKERS = 100;
const FLOOD_MS = 20_000;

async function underFloods(server, url, swarm, floods) {
  await swarm.call("start", { urls: [url], terrain: "local", spreadM: 1000 }, WALKERS);
  const calm = await swarm.call("measure", 5000);
  const before = await readServer(server);
  const [report, refusalsMs] = await Promise.all([
    swarm.call("measure", FLOOD_MS),
    floods.call("flood", url, FLOOD_MS),
  ]);
  const { peakMb } = spent(before, await readServer(server));
  const pace = ({ tickHz, frameGapMs }) =>
    `${tickHz.toFixed(1)} Hz, 99% of frames within ${frameGapMs.p99.toFixed(0)} ms`;
  return {
    work: `${WALKERS} walkers under every flood at once, with a heap of ${HEAP_MB} MB`,
    measured: `${pace(report)}; ${refusalsMs.length} refusals, median ${median(refusalsMs).toFixed(0)} ms; ${peakMb.toFixed(0)} MB`,
    baseline: `no floods: ${pace(calm)}`,
    target: "20 Hz, none dropped",
    met: report.valid && report.tickHz >= HELD_HZ && report.dropped === 0,
  };
}

export default async function bench() {
  const row = await withServer(
    {},
    (server, url) =>
      withRemote(SWARM, (swarm) => withRemote(FLOODS, (floods) => underFloods(server, url, swarm, floods))),
    [`--max-old-space-size=${HEAP_MB}`],
  );
  return [row];
}
