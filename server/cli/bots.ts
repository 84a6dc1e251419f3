import { setTimeout as sleep } from "node:timers/promises";
import { InvalidArgumentError, Option, type Command } from "commander";
import { findLimit } from "../../client-sdk/bots/find-limit.ts";
import { DEFAULT_SWARM, type SwarmOptions } from "../../client-sdk/bots/options.ts";
import type { Report } from "../../client-sdk/bots/report.ts";
import { Swarm } from "../../client-sdk/bots/swarm.ts";
import { TerrellaError } from "../../shared/errors.ts";
import { normaliseSeed } from "../../shared/math/seed.ts";
import { readScript } from "./bots-script.ts";
import { invalidText, limitText, progressText, reasonLines, stepText, summaryText } from "./bots-text.ts";
import { anyNumber, metres, numberFrom, wholeNumberFrom } from "./flag-values.ts";
import { DEFAULT_SEED } from "./planet-flags.ts";

const DEFAULT_URL = "ws://127.0.0.1:2567";
const MAX_BOTS = 50_000;
const MAX_SECONDS = 7 * 24 * 3600;
/** In a search, new bots load their terrain for this long before they are measured. */
const SETTLE_MS = 1000;

const EXAMPLES = `
The exit code is 1 after a failed join, a terrain mismatch or an error in the script. A run in which this
process could not keep up is marked invalid: it says nothing about the server.
For a script in TypeScript before Node 22.18, install tsx and set NODE_OPTIONS="--import tsx".

Examples:
  terrella bots --count 250 --duration 30
  terrella bots --count 500 --spread planet --flyers 0.1 --editors 0.2 --reconnect-every 60 --json
  terrella bots --url ws://127.0.0.1:2567,ws://127.0.0.1:2568 --count 200 --spread 5km
  terrella bots --script bots.js --count 100
  terrella bots --find-limit --terrain local --spread 2km`;

interface Flags extends Pick<
  SwarmOptions,
  "seed" | "world" | "key" | "terrain" | "sample" | "inputsPerFrame"
> {
  readonly url?: string[];
  readonly script?: string;
  readonly count: number;
  readonly duration?: number;
  readonly ramp: number;
  readonly spread?: number;
  readonly lat?: number;
  readonly lon?: number;
  readonly flyers: number;
  readonly editors: number;
  readonly editEvery: number;
  readonly reconnectEvery?: number;
  readonly replaceEvery?: number;
  readonly findLimit?: boolean;
  readonly maxCount: number;
  readonly json?: boolean;
}

function addresses(text: string, earlier: string[] = []): string[] {
  const urls = text.split(",").map((url) => url.trim());
  if (urls.every((url) => /^(ws|http)s?:\/\//i.test(url) && URL.canParse(url))) return [...earlier, ...urls];
  throw new InvalidArgumentError(`Give addresses such as ${DEFAULT_URL}, between commas.`);
}

function spreadRadius(text: string): number {
  if (text === "planet") return Infinity;
  return /^0+(\.0*)?(k?m)?$/i.test(text.trim()) ? 0 : metres(text);
}

async function optionsOf(flags: Flags): Promise<SwarmOptions> {
  const { lat, lon, flyers, editors } = flags;
  if ((lat === undefined) !== (lon === undefined)) {
    throw new TerrellaError("invalid", "Only one of --lat and --lon was given; give both or neither.");
  }
  if (flyers + editors > 1 + Number.EPSILON) {
    throw new TerrellaError(
      "invalid",
      `--flyers ${flyers} and --editors ${editors} come to more than 1; editors walk, so lower one of them.`,
    );
  }
  const script = flags.script === undefined ? undefined : await readScript(flags.script);
  if (script?.play && flyers + editors > 0)
    throw new TerrellaError("invalid", "A script decides what bots do, so leave out --flyers and --editors.");
  return {
    script,
    urls: flags.url ?? [DEFAULT_URL],
    seed: normaliseSeed(flags.seed),
    world: flags.world,
    key: flags.key,
    terrain: flags.terrain,
    spreadM: flags.spread,
    centre: lat === undefined || lon === undefined ? undefined : { lat, lon },
    joinsPerSecond: flags.ramp,
    sample: flags.sample,
    inputsPerFrame: flags.inputsPerFrame,
    flyerShare: flyers,
    editorShare: editors,
    editEveryMs: 1000 * flags.editEvery,
    reconnectEveryMs: 1000 * (flags.reconnectEvery ?? Infinity),
    replaceEveryMs: 1000 * (flags.replaceEvery ?? Infinity),
  };
}

/** Shows a line of progress while the work lasts: in place on a terminal, and now and then in a log. */
async function showing<Result>(line: () => string, work: Promise<Result>): Promise<Result> {
  const { stderr } = process;
  const show = () =>
    stderr.write(stderr.isTTY ? `\r\x1b[K${line().slice(0, stderr.columns - 1)}` : `${line()}\n`);
  const timer = setInterval(show, stderr.isTTY ? 500 : 5000);
  try {
    return await work;
  } finally {
    clearInterval(timer);
    if (stderr.isTTY) stderr.write("\r\x1b[K");
  }
}

async function measureAt(swarm: Swarm, count: number, seconds: number, settleMs = 0): Promise<Report> {
  await showing(() => progressText("Joining", count, swarm.report()), swarm.resize(count));
  if (swarm.sessions.length === 0) return swarm.report();
  await sleep(settleMs);
  const line = (report = swarm.report()) =>
    progressText(`${Math.floor(report.seconds)}/${seconds} s`, count, report);
  return showing(line, swarm.measure(1000 * seconds));
}

async function run(swarm: Swarm, flags: Flags): Promise<boolean> {
  const report = await measureAt(swarm, flags.count, flags.duration ?? 30);
  console.log(flags.json ? JSON.stringify(report) : summaryText(report));
  for (const line of reasonLines(report)) console.error(line);
  if (!report.valid) console.error(invalidText(report));
  return report.failed === 0 && report.terrainMismatches === 0 && report.scriptErrors === 0;
}

async function search(swarm: Swarm, flags: Flags, signal: AbortSignal): Promise<boolean> {
  const found = await findLimit({
    from: flags.count,
    maxCount: flags.maxCount,
    async measureAt(count) {
      const report = await measureAt(swarm, count, flags.duration ?? 5, SETTLE_MS);
      return signal.aborted ? undefined : report;
    },
    onStep: (step) => console.error(stepText(step)),
  });
  const best = found.steps.findLast((step) => step.limitedBy === null)?.report;
  const last = swarm.report();
  console.log(flags.json ? JSON.stringify({ ...(best ?? last), ...found }) : limitText(found));
  for (const line of reasonLines(last)) console.error(line);
  return found.limit > 0 && last.terrainMismatches === 0 && last.scriptErrors === 0;
}

export function define(command: Command): void {
  const seconds = numberFrom(0.1, MAX_SECONDS);
  const share = numberFrom(0, 1);
  const bots = wholeNumberFrom(1, MAX_BOTS);
  command
    .description("Load a server with real clients, and report what they saw.")
    .option("--url <address>", `the server, or several between commas (default: ${DEFAULT_URL})`, addresses)
    .option("--seed <text>", "the planet to join", DEFAULT_SEED)
    .option("--world <name>", "the world, if it is not named after the seed")
    .option("--key <text>", "a private world's key")
    .option("--script <file>", "a module that logs the bots in and plays your game")
    .option("--count <n>", "how many bots; with --find-limit, how many to start with", bots, 50)
    .option("--duration <seconds>", "how long to measure after the ramp (default: 30; 5 a step)", seconds)
    .option("--ramp <n>", "joins a second", numberFrom(0.1, MAX_BOTS), DEFAULT_SWARM.joinsPerSecond)
    .addOption(
      new Option("--terrain <mode>", "where their chunks come from")
        .choices(["hybrid", "stream", "local"])
        .default(DEFAULT_SWARM.terrain),
    )
    .option(
      "--sample <n>",
      "how many build full views and check streamed chunks",
      wholeNumberFrom(0, MAX_BOTS),
      DEFAULT_SWARM.sample,
    )
    .option(
      "--spread <metres>",
      'the radius that they start in, or "planet" (default: the spawn)',
      spreadRadius,
    )
    .option(
      "--inputs-per-frame <n>",
      "for the bots outside the sample; 1 is the SDK's default",
      wholeNumberFrom(1, 5),
      DEFAULT_SWARM.inputsPerFrame,
    )
    .option("--lat <degrees>", "the centre's latitude (default: the spawn)", numberFrom(-90, 90))
    .option("--lon <degrees>", "the centre's longitude", anyNumber)
    .option("--flyers <share>", "the share that fly, from 0 to 1", share, DEFAULT_SWARM.flyerShare)
    .option("--editors <share>", "the share that edit the ground, for good", share, DEFAULT_SWARM.editorShare)
    .option(
      "--edit-every <seconds>",
      "the time between a bot's edits",
      seconds,
      DEFAULT_SWARM.editEveryMs / 1000,
    )
    .option("--reconnect-every <seconds>", "each bot drops and resumes this often", seconds)
    .option("--replace-every <seconds>", "each bot makes way for a new player this often", seconds)
    .option("--find-limit", "add bots until the tick slips, and say how many the server holds")
    .option("--max-count <n>", "where --find-limit stops", bots, 10_000)
    .option("--json", "print one JSON object")
    .addHelpText("after", EXAMPLES)
    .action(async (flags: Flags) => {
      const swarm = new Swarm(await optionsOf(flags));
      if (flags.script !== undefined) process.on("uncaughtException", (error) => swarm.scriptFailed(error));
      const interruption = new AbortController();
      const interrupt = () => {
        interruption.abort();
        swarm.interrupt();
      };
      process.once("SIGINT", interrupt).once("SIGTERM", interrupt);
      try {
        const passed = await (flags.findLimit
          ? search(swarm, flags, interruption.signal)
          : run(swarm, flags));
        if (!passed) process.exitCode = 1;
      } finally {
        await swarm.close();
      }
      // A script's own timers would keep the process alive.
      if (flags.script !== undefined) process.stdout.write("", () => process.exit());
    });
}
