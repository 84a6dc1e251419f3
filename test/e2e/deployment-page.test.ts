// Follows docs/deployment.md on a Redis with its default settings, with the commands that the pages give.

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { Redis } from "ioredis";
import { expect, it, onTestFinished } from "vitest";
import { CHECKED_COMMANDS } from "../../server/store/redis/checks.ts";
import { ACL_RULES } from "../../server/util/redis-faults.ts";
import { terrella } from "../server/cli/terrella.ts";
import { ADMIN_TOKEN } from "../support/cluster.ts";
import { closedAfter, scratchFolder } from "../support/folders.ts";
import { withRedis } from "../support/needs.ts";
import { freePort } from "../support/ports.js";
import { post } from "../support/raw-client.ts";
import { startRedis } from "../support/redis.js";
import { frames, join, metric, spawnServer, until } from "../support/server.ts";

const pageOf = (name) => readFileSync(new URL(`../../docs/${name}.md`, import.meta.url), "utf8");
const [DEPLOYMENT, REDIS] = ["deployment", "redis"].map(pageOf);

/** The flags of the page's nth `terrella serve`, with this machine's addresses and folders in place of its own. */
function serveFlags(n, replacements) {
  const line = Array.from(DEPLOYMENT.matchAll(/terrella serve ([^`\n]+)/g))[n][1];
  const all = { "0.0.0.0": "127.0.0.1", ...replacements };
  return line.split(" ").map((word) => all[word] ?? word);
}

/** A pattern for each key and channel in the Redis page's tables. */
const LISTED_NAMES = Array.from(REDIS.matchAll(/`(terrella:[^`]*[^*`]|terrella:[^`]+:\*)`/g), ([, name]) => {
  return new RegExp(`^${name.replaceAll(/[A-Z]+/g, "[^:]+").replace("*", ".+")}$`, "s");
});

/** Collects every command that Redis runs, those of scripts too. */
async function watch(redis) {
  const client = new Redis(redis.url, { lazyConnect: true });
  const monitor = await client.monitor();
  onTestFinished(() => monitor.disconnect());
  const commands = [];
  monitor.on("monitor", (_, words) => commands.push(words));
  return commands;
}

const LIGHT = { view: false, terrain: "local" };
const raiseUnder = (session) => session.edit({ kind: "raise", at: session.me, radius: 10, amount: 2 });

withRedis("the deployment page", { timeout: 180_000 }, () => {
  it("leads from one process to a cluster, on a Redis user that has only what is listed", async () => {
    const cwd = scratchFolder();
    const alone = await spawnServer(serveFlags(0, { DIR: `${cwd}/worlds` }));
    const first = await join(alone, LIGHT);
    await raiseUnder(first);
    await first.leave();
    await alone.stop("SIGTERM");

    const redis = await closedAfter(startRedis({ appendonly: "no", appendfsync: "everysec" }));
    const setUp = [...REDIS.match(/(?<=`)CONFIG SET [^`]+/g), /^ACL SETUSER .*/m.exec(REDIS)[0]];
    expect(setUp.at(-1)).toContain(ACL_RULES);
    const replies = execFileSync("redis-cli", ["-p", redis.port], { input: `${setUp.join("\n")}\n` });
    expect(String(replies)).toBe("OK\n".repeat(setUp.length));
    const url = `redis://NAME:PASSWORD@127.0.0.1:${redis.port}`;
    const commands = await watch(redis);
    const { bytes } = await terrella("backup --data worlds --out -", { cwd });
    expect((await terrella(`restore - --redis ${url}`, { input: bytes })).stdout).toMatch(/Restored 1 world/);

    const ports = [await freePort(), await freePort()];
    const start = (n) => {
      const names = { "redis://10.0.0.5:6379": url, [`${"ab"[n]}.example:2567`]: `127.0.0.1:${ports[n]}` };
      return spawnServer([...serveFlags(n + 1, names), "--port", ports[n], "--admin-token", ADMIN_TOKEN]);
    };
    const servers = await Promise.all([0, 1].map(start));
    const back = await join(servers[0], { ...LIGHT, token: first.token });
    const other = await join(servers[1], { ...LIGHT, spawn: back.me });
    await until(() => back.players.size === 1);
    expect(back.me.id).toBe(first.me.id);
    await raiseUnder(other);
    const pest = await join(servers[0], { ...LIGHT, seed: "mars" });
    expect(await Promise.all(servers.map((server) => metric(server, "terrella_worlds")))).toEqual([1, 1]);
    const admin = { authorization: `Bearer ${ADMIN_TOKEN}` };
    expect(await post(servers[0], "/admin/ban", { player: pest.me.id }, admin)).toMatchObject({
      online: true,
    });

    const saved = await terrella(`backup --redis ${url} --out saved`, { cwd });
    expect(saved.stdout).toMatch(/2 worlds and 1 ban[^]*"gaia": 2 edits/);
    for (const server of servers) {
      const warnings = server.log().match(/(?<="level":[456]0,.*"msg":).*/g);
      expect(warnings).toEqual([expect.stringContaining("does not show its appendfsync")]);
    }
    expect(await servers[0].stop("SIGTERM")).toEqual([0, null]);
    expect((await fetch(`${(await start(0)).url}/readyz`)).status).toBe(200);
    await frames(back, 2);
    expect((await terrella(`restore saved --replace --redis ${url}`, { cwd })).status).toBe(0);

    const refused = (await redis.command("ACL", "LOG")).map((entry) => entry[entry.indexOf("object") + 1]);
    expect(refused.filter((name) => !name.startsWith("config"))).toEqual([]);
    const used = new Set(commands.flatMap(([name, ...words]) => (/^scan$/i.test(name) ? [] : words)));
    const names = [...used].filter((word) => word.startsWith("terrella:"));
    expect(names.length).toBeGreaterThan(LISTED_NAMES.length);
    expect(names.filter((name) => !LISTED_NAMES.some((listed) => listed.test(name)))).toEqual([]);
    // A connection tries the first three as it opens, and does without the others.
    const ofConnections = /^(SUBSCRIBE|SETRANGE|AUTH|UNSUBSCRIBE|INFO|CLIENT|COMMAND|MULTI|DISCARD|QUIT)$/;
    const sent = [...new Set(commands.map(([name]) => name.toUpperCase()))];
    expect(sent.filter((name) => !ofConnections.test(name) && !CHECKED_COMMANDS.includes(name))).toEqual([]);
  });
});
