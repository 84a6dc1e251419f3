// Runs every *.bench.js beside this file, or those named, and prints one Markdown table.
//   node test/bench/run.js [topic ...]
// A benchmark's default export is an async function that returns rows { work, measured, baseline, target, met }.
import { fork } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { availableParallelism, cpus, loadavg, totalmem } from "node:os";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";

const SUFFIX = ".bench.js";
const MAX_BENCH_MS = 600_000;

/** A process of its own keeps one benchmark's heap and compiled code from colouring the next. */
async function rowsOf(topic) {
  const child = fork(fileURLToPath(import.meta.url), ["--child", topic], {
    execArgv: [...process.execArgv, "--expose-gc"],
    stdio: ["ignore", 2, 2, "ipc"],
    timeout: MAX_BENCH_MS,
  });
  let rows;
  child.on("message", (message) => (rows = message));
  const [code, signal] = await once(child, "close");
  return rows ?? [{ work: topic, measured: `did not finish (${signal ?? `exit code ${code}`})`, met: false }];
}

function tableOf(rows) {
  const verdict = (met) => (met === undefined ? "" : met ? "yes" : "**no**");
  const line = (cells) => `| ${cells.map((cell) => String(cell ?? "").replaceAll("|", "\\|")).join(" | ")} |`;
  return [
    line(["Work", "Measured", "Baseline", "Target", "Met"]),
    line(Array(5).fill("---")),
    ...rows.map((row) => line([row.work, row.measured, row.baseline, row.target, verdict(row.met)])),
  ].join("\n");
}

function machine() {
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  const system = `${process.platform} ${process.arch}, Node ${process.versions.node}`;
  const load = `load average ${loadavg()[0].toFixed(1)} at the start`;
  return `${cpus()[0]?.model ?? "Unknown processor"}, ${availableParallelism()} cores, ${memory}, ${system}; ${load}.`;
}

async function main(names) {
  const files = readdirSync(new URL(".", import.meta.url)).filter((file) => file.endsWith(SUFFIX));
  const known = files.map((file) => basename(file, SUFFIX)).sort();
  const topics = names.length > 0 ? names.map((name) => basename(name, SUFFIX)) : known;
  const unknown = topics.find((topic) => !known.includes(topic));
  if (unknown !== undefined) {
    console.error(`There is no benchmark "${unknown}"; choose from ${known.join(", ")}.`);
    return 2;
  }
  const heading = machine();
  const rows = [];
  for (const topic of topics) {
    console.error(`Running ${topic}…`);
    rows.push(...(await rowsOf(topic)));
  }
  console.log(`${heading}\n\n${tableOf(rows)}`);
  return rows.some((row) => row.met === false) ? 1 : 0;
}

if (process.argv[2] === "--child") {
  const { default: bench } = await import(`./${process.argv[3]}${SUFFIX}`);
  process.send(await bench(), () => process.exit(0));
} else {
  process.exitCode = await main(process.argv.slice(2));
}
