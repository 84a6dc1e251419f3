import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { PoolCounters } from "../../../server/chunks/counters.ts";
import { ChunkPool } from "../../../server/chunks/pool.ts";
import { Threads } from "../../../server/chunks/threads.ts";
import { chunkAt, createPlanet, directionOf, planetFingerprint } from "../../../shared/index.ts";
import { MAX_WANTED_CHUNKS } from "../../../shared/protocol/limits.ts";
import { encodePatch, patchId } from "../../../shared/protocol/patch.ts";

const FAULTY = new URL("faulty-generator.js", import.meta.url).href;
const HERE = { lat: 48.1, lon: 11.6 };
const FIRST = chunkAt(HERE, 12) * 4 ** 6;
/** Some of the finest chunks near HERE. */
const ids = (count, offset = 0) => Array.from({ length: count }, (_, index) => FIRST + offset + index);
const folder = mkdtempSync(join(tmpdir(), "terrella-pool-"));
const file = join(folder, "gate");

let serial = 0;
const faulty = (fault, from = FIRST, to = FIRST + 4096) => ({
  seed: `seed ${serial++}`,
  generator: "faulty",
  params: { fault, file, from, to },
});

function newPool(options) {
  const made = new ChunkPool({ generators: [FAULTY], ...options });
  onTestFinished(() => made.close());
  return made;
}

function connect(pool, lease, place = HERE) {
  const client = { place, buffered: 0, sends: [], got: [], patches: new Map(), failed: [], errors: [] };
  const stream = pool.openStream(lease, {
    position: () => directionOf(client.place),
    roomBytes: () => 64 * 1024 - client.buffered,
    send(patches) {
      client.sends.push(patches);
      for (const patch of patches) client.got.push(patchId(patch));
      for (const patch of patches) client.patches.set(patchId(patch), patch);
    },
    onError(error, failed) {
      client.errors.push(error);
      client.failed.push(...failed);
    },
  });
  onTestFinished(() => stream.close());
  return Object.assign(client, { stream });
}

function tickUntil(clients, done) {
  const tick = () => {
    for (const client of clients) client.stream.flush();
    return done();
  };
  return vi.waitUntil(tick, { interval: 2, timeout: 50_000 });
}

let pool;
const logged = [];
beforeAll(() => {
  pool = new ChunkPool({ workers: 1, generators: [FAULTY], onError: (error) => logged.push(error) });
});
afterEach(async () => {
  rmSync(file, { force: true });
  await tickUntil([], () => pool.stats.making === 0);
});
afterAll(async () => {
  await pool.close();
  rmSync(folder, { recursive: true });
});

/** Fills the one worker with batches that wait for `file` to go, so that later requests queue. */
async function stallWorker(lease) {
  writeFileSync(file, "");
  connect(pool, lease).stream.want(ids(128, 3900), []);
  await tickUntil([], () => pool.stats.making === 128);
}

describe("streams", () => {
  it("give the bytes of local generation in shuffled order, with 1 worker and with 4", async () => {
    const planet = createPlanet({ seed: "gaia" });
    const wanted = [...ids(300), ...Array.from({ length: 18 }, (_, depth) => chunkAt(HERE, depth))];
    const orders = fc.sample(fc.shuffledSubarray(wanted, { minLength: wanted.length }), 2);
    for (const each of [pool, newPool({ workers: 4 })]) {
      const lease = await each.openPlanet(planet.spec);
      expect(lease.fingerprint).toBe(planetFingerprint(planet));
      const client = connect(each, lease);
      client.stream.want(orders.pop(), []);
      await tickUntil([client], () => client.got.length === wanted.length);
      const differs = (id) => Buffer.compare(client.patches.get(id), encodePatch(planet.chunk(id))) !== 0;
      expect(wanted.filter(differs)).toEqual([]);
    }
  });

  it("send the nearest first and parents before children, from where the player is now", async () => {
    const lease = await pool.openPlanet(faulty("stall"));
    await stallWorker(lease);
    const row = Array.from({ length: 200 }, (_, step) => chunkAt({ lat: 0.3, lon: step / 10 }, 14));
    const parents = [3, 8, 13].map((depth) => chunkAt({ lat: 0.3, lon: 19.9 }, depth));
    const client = connect(pool, lease, { lat: 0.3, lon: 0 });
    client.stream.want([...row, ...parents], []);
    client.place = { lat: 0.3, lon: 19.9 };
    rmSync(file);
    await tickUntil([client], () => client.got.length === 203);
    expect(client.got).toEqual([...parents, ...row.toReversed()]);
  });

  it("serve ten walkers before a flyer who asked first", async () => {
    const lease = await pool.openPlanet(faulty("stall", FIRST + 3900));
    const flyer = connect(pool, lease);
    flyer.stream.want(ids(200, 1000), []);
    await tickUntil([flyer], () => flyer.got.length === 200);
    await stallWorker(lease);
    flyer.stream.want(ids(MAX_WANTED_CHUNKS, 2000), []);
    const walkers = Array.from({ length: 10 }, () => connect(pool, lease));
    walkers.forEach((walker, index) => walker.stream.want(ids(12, 12 * index), []));
    const deliveries = [flyer, ...walkers].map((client) => vi.spyOn(client.stream, "deliver"));
    rmSync(file);
    await tickUntil([flyer, ...walkers], () => flyer.got.length === 200 + MAX_WANTED_CHUNKS);
    const [ofFlyer, ...ofWalkers] = deliveries.map((spy) => spy.mock.invocationCallOrder);
    expect(ofWalkers.flat()).toHaveLength(120);
    expect(Math.max(...ofWalkers.flat())).toBeLessThan(Math.min(...ofFlyer));
  });

  it("make nothing for requests that were dropped or whose player left", async () => {
    const lease = await pool.openPlanet(faulty("stall"));
    const before = pool.stats;
    await stallWorker(lease);
    const [leaver, stayer] = [connect(pool, lease), connect(pool, lease)];
    leaver.stream.want(ids(400), []);
    stayer.stream.want(ids(100, 500), []);
    expect(pool.stats.queued).toBe(500);
    leaver.stream.close();
    stayer.stream.want([], ids(90, 510));
    rmSync(file);
    await tickUntil([leaver, stayer], () => stayer.got.length >= 10);
    expect([leaver.got, stayer.got.toSorted((a, b) => a - b)]).toEqual([[], ids(10, 500)]);
    expect(pool.stats).toMatchObject({
      made: before.made + 138,
      cancelled: before.cancelled + 490,
      queued: 0,
    });
  });

  it("make a chunk once for all who ask, at once or later", async () => {
    const lease = await pool.openPlanet(faulty("none"));
    const before = pool.stats;
    const clients = Array.from({ length: 5 }, () => connect(pool, lease));
    for (const client of clients) client.stream.want(ids(100), []);
    await tickUntil(clients, () => clients.every((client) => client.got.length === 100));
    const late = connect(pool, lease);
    late.stream.want(ids(100), []);
    await tickUntil([late], () => late.got.length === 100);
    expect(pool.stats).toMatchObject({ made: before.made + 100, cacheHits: before.cacheHits + 100 });
  });

  it("cap what is made for a client that stops reading, serve others, and let it catch up", async () => {
    const lease = await pool.openPlanet(faulty("none"));
    const [deaf, other] = [connect(pool, lease), connect(pool, lease)];
    deaf.buffered = 1_000_000;
    deaf.stream.want(ids(MAX_WANTED_CHUNKS), []);
    other.stream.want(ids(MAX_WANTED_CHUNKS, 1000), []);
    await tickUntil([deaf, other], () => other.got.length === MAX_WANTED_CHUNKS && pool.stats.making === 0);
    expect(deaf.got).toEqual([]);
    expect(deaf.stream.queued).toBeGreaterThan(100);
    expect(deaf.stream.backlogBytes).toBeLessThan(512 * 1024);
    deaf.buffered = 0;
    await tickUntil([deaf], () => deaf.got.length === MAX_WANTED_CHUNKS);
    const sizes = deaf.sends.map((patches) => Buffer.concat(patches).length + 5 * patches.length);
    expect(Math.max(...sizes)).toBeLessThan(58 * 1024);
    // What waited for it kept no other patch's memory alive.
    expect(deaf.sends[0].filter((patch) => patch.buffer.byteLength > patch.length)).toEqual([]);
  });

  it("refuse too many open requests, and keep those that are open", async () => {
    const client = connect(pool, await pool.openPlanet(faulty("none")));
    client.stream.want(ids(MAX_WANTED_CHUNKS), []);
    client.stream.want(ids(2, MAX_WANTED_CHUNKS - 1), [FIRST]);
    expect(() => client.stream.want(ids(1, 1000), [])).toThrow(/513 open chunk requests.*512/);
    await tickUntil([client], () => client.got.length === MAX_WANTED_CHUNKS);
    expect(new Set(client.got)).toEqual(new Set(ids(MAX_WANTED_CHUNKS, 1)));
  });

  it("answer each open request exactly once through any wants and drops, within a tiny cache", async () => {
    const small = newPool({ workers: 2, cacheBytes: 20_000 });
    const lease = await small.openPlanet(faulty("none"));
    const some = fc.subarray(ids(150));
    const step = fc.record({ who: fc.nat(2), add: some, drop: some, pause: fc.boolean() });
    const property = fc.asyncProperty(fc.array(step, { maxLength: 10 }), async (steps) => {
      const clients = [0, 1, 2].map(() => Object.assign(connect(small, lease), { open: new Set() }));
      const settle = () => {
        for (const { got, open } of clients)
          for (const id of got.splice(0)) expect(open.delete(id)).toBe(true);
        return clients.every((client) => client.open.size === 0);
      };
      for (const { who, add, drop, pause } of steps) {
        const { open, stream } = clients[who];
        for (const id of drop) open.delete(id);
        for (const id of add) open.add(id);
        stream.want(add, drop);
        if (pause) await new Promise((resolve) => setTimeout(resolve, 1));
        stream.flush();
        settle();
      }
      await tickUntil(clients, settle);
      expect(clients.map((client) => client.stream.backlogBytes)).toEqual([0, 0, 0]);
    });
    await fc.assert(property, { numRuns: 25 });
    expect(small.stats.cacheBytes).toBeLessThanOrEqual(20_000);
    expect(small.stats.cacheEvictions).toBeGreaterThan(0);
  });
});

describe("faults", () => {
  it("delivers the chunks of a worker that dies in mid-batch", async () => {
    const client = connect(pool, await pool.openPlanet(faulty("die-once", FIRST + 30, FIRST + 31)));
    const before = pool.stats;
    writeFileSync(file, "");
    client.stream.want(ids(200), []);
    await tickUntil([client], () => client.got.length === 200);
    expect(pool.stats).toMatchObject({ workerDeaths: before.workerDeaths + 1, failed: before.failed });
  });

  it("gives up on the one chunk that always kills its worker", async () => {
    const client = connect(pool, await pool.openPlanet(faulty("die", FIRST + 2, FIRST + 3)));
    client.stream.want(ids(4), []);
    await tickUntil([client], () => client.got.length + client.failed.length === 4);
    expect(client.failed).toEqual([FIRST + 2]);
    expect(client.errors[0].message).toMatch(/worker died/);
  });

  it("reports a generator that throws, to the client and to the log", async () => {
    const client = connect(pool, await pool.openPlanet(faulty("throw", FIRST, FIRST + 100)));
    client.stream.want(ids(110), []);
    await tickUntil([client], () => client.got.length + client.failed.length === 110);
    expect(new Set(client.failed)).toEqual(new Set(ids(100)));
    expect(client.errors[0].message).toMatch(/the generator is broken/);
    expect(logged.at(-1).cause).toMatch(/faulty-generator/);
  });

  it("replaces a thread that hangs", async () => {
    const { planet, prepared } = await pool.openPlanet(faulty("none"));
    const counters = new PoolCounters();
    const sizes = { minThreads: 1, maxThreads: 1, jobsPerThread: 1, idleMs: Infinity, hangMs: 200 };
    const threads = new Threads({ ...sizes, generators: [FAULTY] }, counters);
    onTestFinished(() => threads.close());
    writeFileSync(file, "");
    const task = { module: FAULTY, name: "stallTask" };
    const hanging = threads.run({ kind: "task", planet: { spec: planet.spec, prepared }, task, input: file });
    await expect(hanging).rejects.toThrow(/worker died/);
    expect(counters.workerDeaths).toBe(2);
  });

  it("says which generator module is wrong", async () => {
    const missing = newPool({ generators: [new URL("missing.js", import.meta.url).href] });
    await expect(missing.openPlanet({ seed: 1 })).rejects.toThrow(/missing\.js.*did not load/);
    await expect(newPool({ generators: ["node:os"] }).openPlanet({ seed: 1 })).rejects.toThrow(
      /default export/,
    );
    expect(() => new ChunkPool({ workers: 0 })).toThrow(/options\.workers.*got 0/);
  });
});

describe("planets and tasks", () => {
  it("prepares a planet once, in a worker, into shared memory", async () => {
    const spec = faulty("none");
    const [first, second] = await Promise.all([pool.openPlanet(spec), pool.openPlanet(spec)]);
    expect(second.planet).toBe(first.planet);
    expect(first.prepared.tables.onMainThread).toBe(0);
    expect(first.prepared.tables.levels.buffer).toBeInstanceOf(SharedArrayBuffer);
  });

  it("keeps a planet while it is held, and only the last few that are not", async () => {
    const [heldSpec, idleSpec] = [faulty("none"), faulty("none")];
    const [held, twin] = [await pool.openPlanet(heldSpec), await pool.openPlanet(heldSpec)];
    twin.release();
    twin.release();
    const idle = await pool.openPlanet(idleSpec);
    idle.release();
    const back = await pool.openPlanet(idleSpec);
    expect(back.planet).toBe(idle.planet);
    back.release();
    for (let count = 0; count < 4; count++) (await pool.openPlanet(faulty("none"))).release();
    expect((await pool.openPlanet(idleSpec)).planet).not.toBe(idle.planet);
    expect((await pool.openPlanet(heldSpec)).planet).toBe(held.planet);
  });

  it("forgets a planet that failed", async () => {
    const { planets } = pool.stats;
    await expect(pool.openPlanet(faulty("throw-prepare"))).rejects.toThrow(/no tables today/);
    expect(pool.stats.planets).toBe(planets);
  });

  it("runs a module's task on a planet, and keeps its error's code", async () => {
    const lease = await pool.openPlanet({ seed: "gaia" });
    const height = await pool.run(lease, { module: FAULTY, name: "heightTask" }, HERE);
    expect(height).toBe(lease.planet.heightAt(HERE));
    await expect(pool.run(lease, { module: FAULTY, name: "refuseTask" })).rejects.toMatchObject({
      code: "too-large",
    });
  });

  it("makes chunks while planets and tasks are stuck, refuses a flood of them, and ends them on close", async () => {
    const own = newPool({ workers: 1 });
    const lease = await own.openPlanet(faulty("none"));
    writeFileSync(file, "");
    const stuck = Promise.allSettled([
      ...Array.from({ length: 17 }, () => own.openPlanet(faulty("stall-prepare"))),
      own.run(lease, { module: FAULTY, name: "stallTask" }, file),
    ]);
    const client = connect(own, lease);
    client.stream.want(ids(100), []);
    await tickUntil([client], () => client.got.length === 100 && own.stats.planets === 18);
    await expect(own.openPlanet(faulty("none"))).rejects.toMatchObject({ code: "unavailable" });
    await own.close();
    expect((await stuck).map((result) => result.reason?.code)).toEqual(Array(18).fill("closed"));
  });
});
