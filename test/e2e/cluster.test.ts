import { setTimeout as sleep } from "node:timers/promises";
import { expect, it } from "vitest";
import { openRedisStore } from "#dist/server/store/redis/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { Audit } from "../support/audit.ts";
import { adminPlayers, bearing, BORDER, INLAND, REGION_DEPTH, startCluster } from "../support/cluster.ts";
import { closedAfter } from "../support/folders.ts";
import { withRedis } from "../support/needs.ts";
import { askToJoin, rawClient } from "../support/raw-client.ts";
import { startRedis } from "../support/redis.js";
import { frames, join, metresApart, metric, spawnServer, startServer, until } from "../support/server.ts";

const LIGHT = { view: false, terrain: "local" };
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
const allConnected = (sessions) => sessions.every(({ status }) => status === "connected");
const statusOf = async (server, path) => (await fetch(server.url + path)).status;

withRedis("three processes", () => {
  it("give a world one room through any door, spread worlds by load, and lose nobody in a rolling restart", async () => {
    const cluster = await startCluster();
    const sessions = await Promise.all(
      Array.from({ length: 12 }, (_, n) => join(cluster.urls[n % 3], LIGHT)),
    );
    await until(() => sessions.every(({ players }) => players.size === 11));
    expect((await cluster.counts("terrella_players")).filter(Boolean)).toEqual([12]);
    for (const seed of ["a", "b", "c"]) await join(cluster.urls[0], { ...LIGHT, seed });
    expect((await cluster.counts("terrella_worlds")).every((count) => count > 0)).toBe(true);

    const audit = new Audit(new Random("rolling", "test"));
    const places = sessions.map(({ me }) => ({ ...me }));
    for (const at of [0, 1, 2]) {
      const editing = Promise.all(sessions.map((session) => audit.edit(session)));
      expect(await cluster.servers[at].stop("SIGTERM")).toEqual([0, null]);
      // Each knows one address alone, and has learnt the others from the cluster.
      await editing;
      await Promise.all(sessions.map((session) => frames(session, 2)));
      await cluster.restart(at);
    }
    expect([audit.acknowledged.size, [...audit.failures]]).toEqual([36, []]);
    expect(sessions.map(({ me }) => me.lat)).toEqual(places.map(({ lat }) => expect.closeTo(lat, 7)));
    await audit.expectAgreement(await closedAfter(openRedisStore(cluster.redis.url)), sessions);
    await until(async () => sum(await cluster.counts("terrella_players")) === 15);
  });

  it("bring players back through a survivor after SIGKILL, where they were, with their edits", async () => {
    const cluster = await startCluster();
    const sessions = await Promise.all([0, 1, 2].map(() => join(cluster.urls, LIGHT)));
    const audit = new Audit(new Random("kill", "test"));
    const start = { ...sessions[0].me };
    sessions[0].input({ forward: 1, run: true });
    await frames(sessions[0], 130);
    await Promise.all(sessions.map((session) => audit.edit(session)));
    const last = { ...sessions[0].me };
    sessions[0].input({});
    await cluster.servers[await cluster.busy()].stop();
    await until(() => !allConnected(sessions));
    await until(() => allConnected(sessions));
    await frames(sessions[0], 5);
    // It ran for six and a half seconds, and may lose five at most.
    expect(metresApart(last, sessions[0].me)).toBeLessThan(metresApart(start, last) * (5 / 6.5));
    expect(audit.acknowledged.size).toBe(3);
    await audit.expectAgreement(await closedAfter(openRedisStore(cluster.redis.url)), sessions);
  });

  it("have one writable room after its process freezes for 10 s during joins", async () => {
    const cluster = await startCluster();
    const sessions = await Promise.all([0, 1, 2].map(() => join(cluster.urls, LIGHT)));
    const audit = new Audit(new Random("freeze", "test"));
    const at = await cluster.busy();
    cluster.servers[at].child.kill("SIGSTOP");
    const waking = sleep(10_000).then(() => cluster.servers[at].child.kill("SIGCONT"));
    // These lie unread in the frozen process's sockets, and it tries to write them when it wakes.
    const editing = Promise.all(sessions.map((session) => audit.edit(session)));
    const doors = [cluster.urls[at], ...cluster.urls];
    sessions.push(
      ...(await Promise.all([0, 1, 2, 3].map((n) => sleep(700 * n).then(() => join(doors, LIGHT))))),
    );
    await Promise.all([waking, editing]);

    await until(() => /new owner/.test(cluster.servers[at].log()));
    await until(async () => (await cluster.counts("terrella_players")).filter(Boolean).join() === "7");
    await until(() => sessions.every(({ players }) => players.size === 6));
    expect(audit.acknowledged.size).toBe(3);
    await audit.expectAgreement(await closedAfter(openRedisStore(cluster.redis.url)), sessions);
  });

  it("go on moving while Redis is cut for 30 s in mid-write, and recover", async () => {
    const cluster = await startCluster(["--region-depth", REGION_DEPTH], { cuttable: true });
    const [walker, editor] = await Promise.all(
      [BORDER, INLAND].map((spawn) => join(cluster.urls, { ...LIGHT, spawn })),
    );
    const hermit = await join(cluster.urls, { ...LIGHT, world: "hut", spawn: INLAND });
    const audit = new Audit(new Random("cut", "test"));
    const statuses = [];
    for (const session of [walker, editor]) session.on("status", (status) => statuses.push(status));
    await audit.edit(editor);
    const writing = Promise.all([0, 1, 2, 3].map(() => audit.edit(editor)));
    await sleep(1);
    cluster.relay.cut();
    const mending = sleep(30_000).then(() => cluster.relay.mend());
    await writing;

    const { region } = walker;
    walker.input({
      forward: 1,
      run: true,
      heading: bearing(INLAND, BORDER) + (region === editor.region ? 0 : 180),
    });
    hermit.input({ forward: 1 });
    const start = { ...walker.me };
    await until(() => metresApart(start, walker.me) > 30);
    for (const session of [walker, hermit]) session.input({});
    await frames(hermit, 20);
    await hermit.leave();
    expect(await audit.edit(editor)).toBe(false);
    await expect(join(cluster.urls, LIGHT)).rejects.toThrow(/Redis/);
    expect(
      await Promise.all(["/readyz", "/livez"].map((path) => statusOf(cluster.servers[0], path))),
    ).toEqual([503, 200]);
    expect([walker.region, [...audit.failures]]).toEqual([region, ["unavailable"]]);

    await mending;
    await until(() => walker.region !== region);
    await until(() => audit.edit(editor));
    const newcomer = await until(() => join(cluster.urls, { ...LIGHT, spawn: INLAND }).catch(() => {}));
    await until(() => newcomer.players.size === 2);
    expect(statuses).toEqual([]);
    expect(await adminPlayers(cluster.servers[0])).toHaveLength(3);
    const back = await until(() =>
      join(cluster.urls, { ...LIGHT, world: "hut", token: hermit.token }).catch(() => {}),
    );
    expect(metresApart(back.me, hermit.me)).toBeLessThan(1);
    await audit.expectAgreement(await closedAfter(openRedisStore(cluster.redis.url)), [
      walker,
      editor,
      newcomer,
    ]);
  });

  it("make no twin when Redis restarts empty behind a proxy", async () => {
    const cluster = await startCluster([], { cuttable: true });
    const first = await join(cluster.urls, LIGHT);
    await cluster.redis.command("FLUSHALL");
    await cluster.redis.kill();
    await sleep(1000);
    await cluster.redis.start();
    const second = await until(() => join(cluster.urls.toReversed(), LIGHT).catch(() => {}));
    await until(() => first.players.has(second.me.id) && second.players.has(first.me.id));
    expect(sum(await cluster.counts("terrella_players"))).toBe(2);
    for (const server of cluster.servers) await until(async () => (await adminPlayers(server)).length === 2);
  });
});

withRedis("a process with Redis", () => {
  it("takes new worlds for a less busy peer that is full, and refuses to start at another's address", async () => {
    const redis = await closedAfter(startRedis());
    const options = { redis: redis.url, limits: { maxWorlds: 4 } };
    const servers = [await startServer(options), await startServer(options)];
    // With these, one process is the busier however many worlds the other has.
    await Promise.all(Array.from({ length: 50 }, () => rawClient(servers[0])));
    const start = async (n) => (await askToJoin(servers[n % 2], { world: `w${n}` })).code;
    const codes = [];
    for (let n = 0; n < 8; n++) codes.push(await start(n));
    expect(codes).toEqual([...Array(7).fill(undefined), "full"]);

    const twin = startServer({ ...options, publicAddress: new URL(servers[0].url).host });
    await expect(twin).rejects.toThrow(/Another running server has the public address/);
    expect(await metric(servers[0], "terrella_players")).toBe(50);
  });

  it("hears nothing of a world of the same name in another database", async () => {
    const redis = await closedAfter(startRedis());
    const [near, far] = await Promise.all(
      [0, 1].map((db) => spawnServer(["--redis", `${redis.url}/${db}`, "--region-depth", REGION_DEPTH])),
    );
    const sides = [INLAND, { lat: 2 * BORDER.lat - INLAND.lat, lon: 2 * BORDER.lon - INLAND.lon }];
    const stranger = await join(far, { ...LIGHT, spawn: sides[1] });
    const [session, neighbour] = await Promise.all(sides.map((spawn) => join(near, { ...LIGHT, spawn })));
    await until(() => session.players.has(neighbour.me.id));
    await frames(session, 10);
    expect([session.players.size, stranger.players.size]).toEqual([1, 0]);
  });

  it("warns of settings that would lose data, and needs an address that clients can reach", async () => {
    const redis = await closedAfter(startRedis({ appendonly: "no" }));
    const server = await spawnServer(["--redis", redis.url]);
    expect(JSON.parse(await until(() => server.log().split("\n")[0])).msg).toMatch(/appendonly/);
    await expect(spawnServer(["--redis", redis.url, "--host", "0.0.0.0"])).rejects.toThrow(
      /--public-address/,
    );
  });
});
