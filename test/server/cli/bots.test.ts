import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { veto } from "terrella/server";
import { describe, expect, it, onTestFinished } from "vitest";
import { ADMIN_TOKEN, adminPlayers } from "../../support/cluster.ts";
import { CLI, join, metric, startServer, until } from "../../support/server.ts";
import { scratchFolder } from "../../support/folders.ts";
import { terrella } from "./terrella.ts";

// A busy machine may make any run invalid, so only the stalled one says what `valid` must be.

const MANUAL = readFileSync(new URL("../../../docs/bots.md", import.meta.url), "utf8");
const PERCENTILES = { p50: expect.any(Number), p99: expect.any(Number) };

/** Starts the command. Unless the flags say otherwise, no bot builds a full view. */
function bots(server, flags) {
  const args = ["bots", "--url", server.url, "--sample", "0", ...flags.split(" ")];
  const child = spawn(process.execPath, [CLI, ...args]);
  onTestFinished(() => void child.kill("SIGKILL"));
  const textOf = async (stream) => Buffer.concat(await stream.toArray()).toString();
  const ended = Promise.all([textOf(child.stdout), textOf(child.stderr), once(child, "close")]).then(
    ([stdout, stderr, [status]]) => ({
      status,
      stdout,
      stderr,
      report: args.includes("--json") && JSON.parse(stdout),
    }),
  );
  return Object.assign(ended, { child });
}

const playing = (server, count) => until(async () => (await metric(server, "terrella_players")) === count);

describe("terrella bots", () => {
  it("prints one object with the manual's fields, for bots that walk, fly, edit and reconnect", async () => {
    const server = await startServer();
    const watcher = await join(server, { view: false });
    const roles = "--flyers 0.25 --editors 0.5 --edit-every 0.3 --reconnect-every 1.5";
    const run = bots(server, `--count 4 --duration 2.5 --sample 1 ${roles} --json`);
    const moving = (mode) =>
      [...watcher.players.values()].filter((bot) => bot.mode === mode && bot.speed > 1);
    await until(() => moving("fly").length === 1 && moving("walk").length > 0);
    const { status, report } = await run;
    expect(report).toMatchObject({
      valid: expect.any(Boolean),
      joined: 4,
      failed: 0,
      dropped: 0,
      terrainMismatches: 0,
      sample: 1,
      joinMs: PERCENTILES,
      inputLatencyMs: PERCENTILES,
      edits: { refused: 0 },
    });
    const { tickHz, bytesPerClientPerSecond, chunksChecked, reconnects, edits, playersInSight } = report;
    for (const count of [
      tickHz,
      bytesPerClientPerSecond,
      chunksChecked,
      reconnects,
      edits.acknowledged,
      playersInSight,
    ]) {
      expect(count).toBeGreaterThan(0);
    }
    expect(Object.keys(report).filter((field) => !MANUAL.includes(`\`${field}\``))).toEqual([]);
    expect(status).toBe(0);
    await playing(server, 1);
  });

  it("spreads them over a circle, and still prints its summary after Ctrl-C", async () => {
    const server = await startServer({ adminToken: ADMIN_TOKEN });
    const run = bots(server, "--count 8 --duration 600 --terrain local --spread 100km --lat 0 --lon 30");
    await playing(server, 8);
    const awayKm = (await adminPlayers(server)).map(({ lat, lon }) => 111.2 * Math.hypot(lat, lon - 30));
    expect(Math.max(...awayKm)).toBeLessThan(100.1);
    expect(awayKm.filter((km) => km > 50).length).toBeGreaterThan(2);
    run.child.kill("SIGINT");
    expect(await run).toMatchObject({ status: 0, stdout: expect.stringContaining("8 joined, 0 failed") });
  });

  it("exits with 1 and says why when joins fail", async () => {
    const server = await startServer({ seeds: ["gaia"], limits: { maxPlayers: 2 } });
    const [some, all] = await Promise.all([
      bots(server, "--count 3 --duration 0.2 --json"),
      bots(server, "--count 3 --seed mars --json"),
    ]);
    expect(some).toMatchObject({ status: 1, report: { joined: 2, failed: 1 } });
    expect(some.stderr).toContain("1× Join failed (full)");
    expect(all).toMatchObject({ status: 1, report: { joined: 0, failed: 3 } });
    expect(all.stderr).toContain('does not offer the seed "mars"');
  });

  it("marks a run invalid when its own process stalls, and does not blame the server", async () => {
    const server = await startServer();
    const watcher = await join(server, { view: false });
    const run = bots(server, "--count 3 --duration 2.5 --terrain local --json");
    await until(() => [...watcher.players.values()].filter(({ speed }) => speed > 1).length === 3);
    run.child.kill("SIGSTOP");
    await sleep(1500);
    run.child.kill("SIGCONT");
    const { status, stderr, report } = await run;
    expect(report).toMatchObject({ valid: false, joined: 3, failed: 0, dropped: 0 });
    expect(report.botLag.maxMs).toBeGreaterThan(1400);
    expect(Math.max(report.frameGapMs.p99, report.inputLatencyMs.p99)).toBeLessThan(1400);
    expect(stderr).toContain("INVALID: the bots' own process lagged");
    expect(status).toBe(0);
  });

  it("searches for a limit, no further than --max-count", async () => {
    const run = bots(
      await startServer(),
      "--find-limit --count 2 --max-count 3 --duration 1 --terrain local --json",
    );
    const { status, report } = await run;
    const held = report.steps.filter(({ limitedBy }) => limitedBy === null).map(({ count }) => count);
    expect(report.steps[0]).toMatchObject({ count: 2, report: { connected: 2 } });
    expect(report.steps.filter(({ count }) => count > 3)).toEqual([]);
    expect(report.limit).toBe(Math.max(0, ...held));
    expect(report.limitedBy === "max-count").toBe(report.limit === 3);
    expect(status).toBe(report.limit > 0 ? 0 : 1);
  });

  it("has the flags that its manual lists", async () => {
    const flagsOf = (text) => new Set(text.replaceAll("--help", "").match(/--[a-z][a-z-]+/g));
    expect(flagsOf((await terrella("bots --help")).stdout)).toEqual(flagsOf(MANUAL));
  });

  it("refuses bad values before any bot joins", async () => {
    const server = await startServer();
    const cases = {
      "--count 0": "from 1 to",
      "--lat 10": "give both",
      "--flyers 0.6 --editors 0.6": "more than 1",
    };
    const results = await Promise.all(Object.keys(cases).map((flags) => bots(server, flags)));
    expect(results).toMatchObject(
      Object.values(cases).map((advice) => ({
        status: 1,
        stdout: "",
        stderr: expect.stringContaining(advice),
      })),
    );
  });
});

describe("terrella bots --script", () => {
  function scriptOf(code, name = "bots.mjs") {
    const path = `${scratchFolder()}/${name}`;
    writeFileSync(path, code);
    return `--terrain local --script ${path}`;
  }

  it("logs bots in with the manual's script, walks them, and reports answers and refusals", async () => {
    const places = new Map();
    const dig = (_, { id, lat }) => {
      const first = !places.has(id);
      places.set(id, [...(places.get(id) ?? []), lat]);
      if (first) throw veto("Not yet.", { code: "early" });
    };
    const game = { authenticate: ({ auth }) => ({ id: auth.user }), messages: { dig } };
    const server = await startServer({ game });
    const run = bots(
      server,
      `--count 3 --duration 600 --json ${scriptOf(MANUAL.match(/```js\n([^]*?)```/)[1])}`,
    );
    await until(() => [...places.values()].filter((lats) => new Set(lats).size > 1).length === 3, 40_000);
    run.child.kill("SIGINT");
    const { status, report } = await run;
    expect([...places.keys()].toSorted((a, b) => a.localeCompare(b))).toEqual(["bot-0", "bot-1", "bot-2"]);
    expect(report.messages).toEqual({
      dig: {
        sent: expect.any(Number),
        answered: expect.any(Number),
        refused: 3,
        codes: { early: 3 },
        ms: PERCENTILES,
      },
    });
    expect(report.messages.dig.sent).toBeGreaterThanOrEqual(6);
    expect(report.messages.dig.ms.p50).toBeGreaterThan(0);
    expect([status, report.scriptErrors, report.dropped]).toEqual([0, 0, 0]);
  });

  it("plays on after a journey, and fails the run for what a script does not catch", async () => {
    let done = false;
    const messages = { fly: (_, player) => void player.travel("moon"), done: () => (done = true) };
    const server = await startServer({ game: { messages }, worlds: { moon: {} } });
    const script = `
      setInterval(() => {}, 1000);
      export async function play(session) {
        if (session.world !== "moon") return session.send("fly");
        session.send("__proto__");
        await new Promise((resolve) => session.once("frame", () => { resolve(); throw new Error("In a listener"); }));
        await session.teleport(session.me).finally(() => session.send("done"));
      }`;
    const run = bots(server, `--count 1 --duration 600 ${scriptOf(script)}`);
    await until(() => done);
    run.child.kill("SIGINT");
    const { status, stdout, stderr } = await run;
    expect(stdout).toMatch(
      /1 joined, 0 failed, 0 dropped[^]*^__proto__ +1 .* 1× not-found$[^]*^teleport .*1× forbidden$/m,
    );
    expect(stderr).toMatch(/Script failed: In a listener[^]*Script failed \(forbidden\)/);
    expect(status).toBe(1);
  });

  it.each([
    ["export const plays = 1", "", "must export a function"],
    ["export default {", "", "did not load"],
    ["export default () => {}", "x", "is not there"],
    ["export default () => {}", " --flyers 1", "leave out --flyers"],
  ])("refuses %s%s before it joins", async (code, more, words) => {
    const { status, stderr } = await bots(await startServer(), scriptOf(code) + more);
    expect([status, stderr]).toEqual([1, expect.stringContaining(words)]);
  });
});
