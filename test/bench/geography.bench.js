// A planet's geography, each time in a new process, as a server's first planet is: nothing is compiled yet, and the
// peak memory is its own. The release takes turns with us, so that a busy moment harms both alike.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { buildRelease, hasRelease, ROOT } from "../support/release-build.js";

const ROUNDS = 7;

const moduleIn = (folder, path) => JSON.stringify(pathToFileURL(join(folder, "dist", path)));

/** Through a shell, since a child of this process would report this one's peak memory as its own. */
function run(script) {
  return JSON.parse(
    execFileSync("sh", ["-c", '"$0" --input-type=module -e "$1"; exit', process.execPath, script]),
  );
}

function prepare(folder, generator) {
  return run(`
    const { preparePlanet } = await import(${moduleIn(folder, "shared/index.js")});
    const [rss, start] = [process.memoryUsage.rss(), performance.now()];
    const { tables } = await preparePlanet({ seed: "gaia", generator: "${generator}" });
    const ms = performance.now() - start;
    const peak = 1024 * process.resourceUsage().maxRSS - rss;
    const kept = Object.values(tables).reduce((sum, table) => sum + (table.byteLength ?? 0), 0);
    console.log(JSON.stringify({ ms, peak, kept, cells: tables.heightsM.length }));`);
}

/** From making a server's pool until the planet can be used. */
function open(data, generator) {
  return run(`
    const { ChunkPool } = await import(${moduleIn(ROOT, "server/chunks/pool.js")});
    const start = performance.now();
    const pool = new ChunkPool({ data: ${JSON.stringify(data)} });
    await pool.openPlanet({ seed: "gaia", generator: "${generator}" });
    console.log(JSON.stringify({ ms: performance.now() - start, read: pool.stats.planetsRead }));
    await pool.close();`);
}

function timeOf(runs) {
  const times = runs.map(({ ms }) => ms).sort((a, b) => a - b);
  const ms = times[times.length >> 1];
  return {
    ms,
    text: `median ${ms.toFixed(0)} ms, from ${times[0].toFixed(0)} to ${times.at(-1).toFixed(0)}`,
  };
}

function timeRow(work, runs, release, most) {
  const { ms, text } = timeOf(runs);
  if (!release) return { work, measured: text };
  const ratio = ms / release.ms;
  const baseline = `The release, from cold: ${release.text}`;
  return {
    work,
    measured: `${text}; ${ratio.toFixed(2)}×`,
    baseline,
    target: `at most ${most}×`,
    met: ratio <= most,
  };
}

/** `released` is the release's folder, if it has this generator. */
function rowsOf(generator, data, released, maxMegabytes) {
  open(data, generator);
  const rounds = Array.from({ length: ROUNDS }, () => ({
    release: released && prepare(released, generator),
    cold: prepare(ROOT, generator),
    again: open(data, generator),
  }));
  const [cold, again] = [rounds.map((round) => round.cold), rounds.map((round) => round.again)];
  if (!again.every(({ read }) => read === 1)) throw new Error("A planet was not read from the data folder.");
  const release = released && timeOf(rounds.map((round) => round.release));
  const peakMb = Math.max(...cold.map(({ peak }) => peak)) / 1e6;
  const work = `\`${generator}\` geography of ${cold[0].cells.toLocaleString("en")} cells`;
  return [
    timeRow(`${work}, from cold: time`, cold, release, 0.5),
    {
      work: `${work}, from cold: memory`,
      measured: `${peakMb.toFixed(0)} MB at the peak, ${(cold[0].kept / 1e6).toFixed(0)} MB kept`,
      ...(maxMegabytes && { target: `under ${maxMegabytes} MB`, met: peakMb < maxMegabytes }),
    },
    timeRow(`${work}, opened by a server that had built it before a restart`, again, release, 0.1),
  ];
}

export default async function bench() {
  if (!hasRelease)
    throw new Error("The baseline needs git, and the release in its history (git fetch --unshallow).");
  const data = mkdtempSync(join(tmpdir(), "terrella-bench-"));
  try {
    return [...rowsOf("earthlike", data, buildRelease(), 50), ...rowsOf("watershed", data)];
  } finally {
    rmSync(data, { recursive: true, force: true });
  }
}
