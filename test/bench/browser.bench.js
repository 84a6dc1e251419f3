// A browser's first join to `watershed` in the viewer, from a trace of the page's thread.
// A task's length is given twice. Its CPU time is the page's own work. Its time on the clock adds waits for the GPU,
// which here is software, and for a core, since the browser's workers and the server share the machine.
import { createServer } from "#dist/server/index.js";
import { launchBrowser } from "../support/browser.js";
import { chromium } from "../support/programs.js";

const JOINS = 3;
const LONG_TASK_MS = 50;
const MAX_JOIN_MS = 120_000;

/** In the page: notes when the first ground is drawn, and resolves when the whole view has been. */
async function untilWhole() {
  const frame = () => new Promise((resolve) => requestAnimationFrame(resolve));
  while (!(window.terrella?.stage.renderer.info.render.calls > 0 && terrella.stage.planet.stats.drawn > 0))
    await frame();
  performance.mark("ground");
  while (terrella.session.terrain.progress < 1) await frame();
  await frame();
}

/** The tasks of the thread that made the mark, and the mark's time. Times are in milliseconds from the first task. */
function tasksOf(events) {
  const mark = events.find(({ name }) => name === "ground");
  const tasks = events.filter(
    ({ name, pid, tid, dur }) =>
      name === "ThreadControllerImpl::RunTask" && pid === mark.pid && tid === mark.tid && dur,
  );
  const startUs = tasks.reduce((first, { ts }) => Math.min(first, ts), Infinity);
  return {
    groundMs: (mark.ts - startUs) / 1000,
    tasks: tasks.map(({ ts, dur, tdur = 0 }) => ({
      atMs: (ts - startUs) / 1000,
      clockMs: dur / 1000,
      cpuMs: tdur / 1000,
    })),
  };
}

/** Each join has a new browser, so that no code or shader has been compiled before. */
async function traceJoin(url) {
  const browser = await launchBrowser();
  const watchdog = setTimeout(() => void browser.close(), MAX_JOIN_MS);
  try {
    const page = await browser.newPage({ viewport: { width: 320, height: 200 } });
    await browser.startTracing(page, { categories: ["toplevel", "blink.user_timing"] });
    await page.goto(url);
    await page.evaluate(untilWhole);
    return tasksOf(JSON.parse(await browser.stopTracing()).traceEvents);
  } finally {
    clearTimeout(watchdog);
    await browser.close();
  }
}

/** The longest task of each join, least first. */
function longest(joins, measure) {
  const all = joins.map((tasks) => tasks.reduce((most, task) => Math.max(most, task[measure]), 0));
  all.sort((a, b) => a - b);
  const medianMs = all[all.length >> 1];
  return { medianMs, text: `${medianMs.toFixed(0)} ms (${all[0].toFixed(0)} to ${all.at(-1).toFixed(0)})` };
}

function rowOf(until, joins) {
  const [cpu, clock] = [longest(joins, "cpuMs"), longest(joins, "clockMs")];
  return {
    work: `A browser's first join to \`watershed\`, until ${until}: the page's longest task`,
    measured: `${cpu.text} of CPU; ${clock.text} with waits for a software GPU and for a core`,
    target: `${LONG_TASK_MS} ms of CPU`,
    met: cpu.medianMs <= LONG_TASK_MS,
  };
}

export default async function bench() {
  if (!chromium) return [{ work: "A browser's first join", measured: "needs chromium on PATH" }];
  const worlds = { gaia: { seed: "gaia", generator: "watershed" } };
  const server = await createServer({ port: 0, data: null, workers: 1, logLevel: "warn", worlds });
  try {
    await server.world("gaia");
    const joins = [];
    while (joins.length < JOINS) joins.push(await traceJoin(`${server.url}/?world=gaia`));
    return [
      rowOf(
        "there is ground",
        joins.map(({ tasks, groundMs }) => tasks.filter(({ atMs }) => atMs <= groundMs)),
      ),
      rowOf(
        "the view is complete",
        joins.map(({ tasks }) => tasks),
      ),
    ];
  } finally {
    await server.close();
  }
}
