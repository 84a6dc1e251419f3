// What a walker costs: one room under real bots, beside a bare `ws` server and stock Colyseus.
import { measureBareServer, measureStateView } from "./load/baselines.js";
import { measureScene } from "./load/scene.js";

const SECONDS = 10;
/** Long enough for a 99th percentile. */
const LONG_SECONDS = 30;
/** By then every newcomer has been sent their first view. */
const SETTLE_MS = 15_000;
/** A server and a game's client as they come. */
const DEFAULTS = { terrain: "hybrid", inputsPerFrame: 1 };
/** What suits a crowd. */
const LEAN = { terrain: "local", inputsPerFrame: 3, limits: { maxVisible: 30, maxPlayers: 2000 } };

const kB = (bytes) => `${(bytes / 1000).toFixed(1)} kB/s`;
const us = ({ cpuUsPerPlayerTick }) => `${cpuUsPerPlayerTick.toFixed(1)} µs`;
const sight = ({ report }) => `${report.playersInSight.toFixed(0)} in sight`;

/** As dense whatever their number, and dense enough that the cap decides how many nearly all of them see. */
async function walkers(count, { limits, ...swarm }, seconds = SECONDS) {
  const spreadM = 100 * Math.sqrt(count);
  const scene = await measureScene({
    server: { limits },
    count,
    seconds,
    weigh: true,
    settleMs: SETTLE_MS,
    swarm: { ...swarm, spreadM },
  });
  return { ...scene, count, inputsPerFrame: swarm.inputsPerFrame };
}

/** The bare server has as many clients, gets the same frames from them, and sends as many bytes in the same way. */
async function cpuRow(work, ours, most) {
  const { count, inputsPerFrame, report, held, summary } = ours;
  const frameBytes = Math.round(report.bytesPerClientPerSecond / 20);
  const bare = await measureBareServer({ count, seconds: SECONDS, frameBytes, inputsPerFrame });
  const ratio = ours.cpuUsPerPlayerTick / bare.cpuUsPerPlayerTick;
  return {
    work,
    measured: `${us(ours)}, ${ratio.toFixed(2)}×${held ? "" : `; ${summary}`}`,
    baseline: `bare \`ws\`: ${us(bare)}`,
    target: `at most ${most}×`,
    met: held && ratio <= most,
  };
}

function bytesRow({ report: { bytesPerClientPerSecond: bytes } }, most, baseline) {
  const target = `at most ${kB(most)}`;
  return { work: "Bytes to each client there", measured: kB(bytes), baseline, target, met: bytes <= most };
}

async function defaultRows() {
  const ours = await walkers(500, DEFAULTS);
  const work = `Server CPU for each of 500 walkers and tick, at default settings, ${sight(ours)}`;
  const rows = [await cpuRow(work, ours, 1.3), bytesRow(ours, 4000)];
  const straight = await walkers(500, { ...DEFAULTS, straightOn: true });
  const measured = `${us(straight)}, ${kB(straight.report.bytesPerClientPerSecond)}; ${straight.summary}`;
  return [...rows, { work: "The same, if all walk straight on into new ground", measured }];
}

async function leanRows() {
  const ours = await walkers(1000, LEAN, LONG_SECONDS);
  const batched = await cpuRow("Server CPU for each player and tick there", ours, 2);
  const single = await walkers(1000, { ...LEAN, inputsPerFrame: 1 });
  const unbatched = await cpuRow("The same, with a frame for every input", single, 2);
  const stock = await measureStateView({ count: 1000, seconds: SECONDS, inSight: LEAN.limits.maxVisible });
  const tenth = await walkers(100, LEAN);
  const [time, memory] = [
    ours.cpuMs / ours.ticks / (tenth.cpuMs / tenth.ticks),
    ours.addedMb / tenth.addedMb,
  ];
  return [
    {
      work: `1,000 walkers in one room, \`local\`, ${sight(ours)}`,
      measured: ours.summary,
      baseline: `\`StateView\`: ${stock.tickHz.toFixed(1)} Hz, ${us(stock)} a player and tick`,
      target: "20 Hz, 99% under 50 ms",
      met: ours.held && ours.p99TickMs <= 50,
    },
    batched,
    unbatched,
    bytesRow(ours, 2500, `\`StateView\`, at 20 Hz: ${kB(20 * stock.bytesPerFrame)}`),
    {
      work: "Ten times the players",
      measured: `${time.toFixed(1)}× the CPU, ${memory.toFixed(1)}× the memory that they add`,
      baseline: `100 players: ${(tenth.cpuMs / SECONDS / 10).toFixed(0)}% of a core, ${tenth.addedMb.toFixed(1)} MB`,
      target: "at most 12×",
      met: time <= 12 && memory <= 12,
    },
  ];
}

async function crowdRow(count, target) {
  const ours = await walkers(count, LEAN);
  return {
    work: `${count.toLocaleString("en")} walkers in one room, \`local\`, ${sight(ours)}`,
    measured: `${ours.summary}; ${us(ours)} a player and tick`,
    ...(target && { target, met: ours.held }),
  };
}

export default async function bench() {
  return [
    ...(await defaultRows()),
    ...(await leanRows()),
    await crowdRow(1500),
    await crowdRow(2000, "20 Hz, in a valid run"),
  ];
}
