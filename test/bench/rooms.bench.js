// One room on the default planet under real bots, beside a bare `ws` server and stock Colyseus.
import { measureBareServer, measureStateView } from "./load/baselines.js";
import { measureScene } from "./load/scene.js";

const IN_SIGHT = 30;
const SECONDS = 10;
/** Long enough for a 99th percentile. */
const LONG_SECONDS = 30;
const kB = (bytes) => `${(bytes / 1000).toFixed(1)} kB/s`;
const mb = (megabytes) => `${megabytes.toFixed(0)} MB`;

/** As dense whatever their number, and dense enough that the cap decides how many each one sees. */
function walkers(count, swarm = {}, seconds = SECONDS) {
  const server = { limits: { maxVisible: IN_SIGHT } };
  return measureScene({
    server,
    count,
    seconds,
    swarm: { terrain: "local", spreadM: 100 * Math.sqrt(count), ...swarm },
  });
}

async function thousandRows() {
  const ours = await walkers(1000, {}, LONG_SECONDS);
  const unbatched = await walkers(1000, { inputsPerFrame: 1 });
  const tenth = await walkers(100);
  const { bytesPerClientPerSecond: bytes, playersInSight } = ours.report;
  const stock = await measureStateView({ count: 1000, seconds: SECONDS, inSight: IN_SIGHT });
  const bare = await measureBareServer({ count: 1000, seconds: SECONDS, frameBytes: Math.round(bytes / 20) });
  const cpuRow = (work, { cpuUsPerPlayerTick: us, held, summary }) => ({
    work,
    measured: `${us.toFixed(1)} µs, ${(us / bare.cpuUsPerPlayerTick).toFixed(2)}×${held ? "" : `; ${summary}`}`,
    baseline: `bare \`ws\`: ${bare.cpuUsPerPlayerTick.toFixed(1)} µs`,
    target: "at most 2×",
    met: held && us <= 2 * bare.cpuUsPerPlayerTick,
  });
  const [time, memory] = [ours.cpuMs / ours.ticks / (tenth.cpuMs / tenth.ticks), ours.peakMb / tenth.peakMb];
  return [
    {
      work: `1,000 walkers in one room, \`local\`, ${playersInSight.toFixed(0)} in sight`,
      measured: ours.summary,
      baseline: `\`StateView\`: ${stock.tickHz.toFixed(1)} Hz, ${stock.cpuUsPerPlayerTick.toFixed(1)} µs a player and tick`,
      target: "20 Hz, 99% under 50 ms",
      met: ours.held && ours.p99TickMs <= 50,
    },
    cpuRow("Server CPU for each player and tick there", ours),
    cpuRow("The same, with a frame for every input", unbatched),
    {
      work: "Bytes to each client there",
      measured: kB(bytes),
      baseline: `\`StateView\`, at 20 Hz: ${kB(20 * stock.bytesPerFrame)}`,
      target: "at most 4 kB/s",
      met: bytes <= 4000,
    },
    {
      work: "Ten times the players",
      measured: `${time.toFixed(1)}× the CPU, ${memory.toFixed(1)}× the peak memory`,
      baseline: `100 players: ${(tenth.cpuMs / SECONDS / 10).toFixed(0)}% of a core, ${mb(tenth.peakMb)}`,
      target: "at most 12×",
      met: time <= 12 && memory <= 12,
    },
  ];
}

async function sceneRow(work, scene, maxMb) {
  const { summary, peakMb, held, report } = await measureScene(scene);
  return {
    work,
    measured: `${summary}, ${mb(peakMb)}, ${report.playersInSight.toFixed(0)} in sight`,
    target: maxMb ? `20 Hz, under ${mb(maxMb)}` : "20 Hz",
    met: held && peakMb < (maxMb ?? Infinity),
  };
}

export default async function bench() {
  return [
    await sceneRow("250 `hybrid` walkers", { count: 250, swarm: {} }, 500),
    ...(await thousandRows()),
    await sceneRow(
      "500 `hybrid` walkers over the planet, cold cache",
      { count: 500, swarm: { spreadM: Infinity }, settleMs: 0 },
      1000,
    ),
    await sceneRow("500 players on one spot", { count: 500, swarm: { spreadM: 0 } }),
  ];
}
