import { describe, expect, it } from "vitest";
import { bucketsOf } from "#dist/shared/edits/buckets.js";
import { createPlanet, directionOf, latLonOf } from "#dist/shared/index.js";
import { openSqliteStore } from "#dist/server/store/sqlite/index.js";
import { scratchFolder } from "../support/folders.ts";
import { startRelay } from "../support/ports.js";
import { rawClient } from "../support/raw-client.ts";
import { frames, join, offset, PLANET, startServer, until } from "../support/server.ts";

const MODES = ["hybrid", "stream", "local"];
const spot = ({ lat, lon }) => ({ lat, lon });

/** Heights on a grid round a place, which spans several chunks. */
function groundOf(session, centre, stepM = 3) {
  return Array.from({ length: 121 }, (_, at) =>
    session.heightAt(offset(centre, stepM * ((at % 11) - 5), stepM * (Math.floor(at / 11) - 5))),
  );
}

describe("edits", () => {
  it("have their full amount at the centre, and nothing at their radius", async () => {
    const session = await join(await startServer());
    const at = spot(session.me);
    const [centreM, rimM] = [session.heightAt(at), session.heightAt(offset(at, 11.5))];
    await session.edit({ kind: "raise", at, radius: 10, amount: 2 });
    expect(session.heightAt(at)).toBeCloseTo(centreM + 2, 2);
    await session.edit({ kind: "lower", at, radius: 10, amount: 5 });
    expect(session.heightAt(at)).toBeCloseTo(centreM - 3, 2);
    await session.edit({ kind: "crater", at, radius: 10, amount: 1 });
    expect(session.heightAt(at)).toBeCloseTo(centreM - 4, 2);
    await session.edit({ kind: "flatten", at, radius: 10, height: centreM + 9 });
    expect(session.heightAt(at)).toBeCloseTo(centreM + 9, 2);
    expect(session.heightAt(offset(at, 11.5))).toBe(rimM);
    // The server's own collision has them too.
    await until(() => Math.abs(session.me.altitude - session.heightAt(session.me)) < 0.001);
  });

  it("give the same ground and chunks in every mode, to late joiners, and after a restart", async () => {
    const data = scratchFolder();
    const server = await startServer({ data });
    const early = await Promise.all(MODES.map((terrain) => join(server, { terrain, detail: 0.5 })));
    const at = spot(early[0].me);
    await Promise.all(early.map((session) => session.terrain.ready()));
    const untouched = groundOf(early[0], at);
    const kinds = ["raise", "flatten", "crater", "lower"];
    const editOf = (n) => ({
      kind: kinds[n % 4],
      at: offset(at, n - 6, 2 * (n % 5)),
      radius: [3, 20, 90][n % 3],
      amount: 1 + (n % 2),
    });
    const made = await Promise.all(Array.from({ length: 12 }, (_, n) => early[n % 3].edit(editOf(n))));
    expect(new Set(made.map(({ seq }) => seq)).size).toBe(12);
    await Promise.all(early.map((session) => frames(session, 4)));
    const expected = groundOf(early[0], at);
    expect(expected).not.toEqual(untouched);
    await Promise.all(early.map((session) => session.leave()));
    await server.close();

    const again = await startServer({ data });
    const late = await Promise.all(MODES.map((terrain) => join(again, { terrain, detail: 0.5 })));
    await Promise.all(late.map((session) => session.terrain.ready()));
    const planet = createPlanet(early[0].spec);
    const editedDepths = new Set();
    for (const session of [...early, ...late]) {
      expect(groundOf(session, at)).toEqual(expected);
      for (const [id, { heights }] of session.terrain.chunks) {
        const other = early[0].terrain.chunks.get(id);
        if (other) expect(String(heights) === String(other.heights), `chunk ${id}`).toBe(true);
        if (session === late[1] && String(heights) !== String(planet.chunk(id).heights))
          editedDepths.add(Math.floor(Math.log2(id)));
      }
    }
    expect(editedDepths.size).toBeGreaterThan(4);
  });

  it("are refused out of reach, too large, malformed or too fast, and change nothing then", async () => {
    const server = await startServer();
    const session = await join(server);
    const edit = { kind: "raise", at: spot(session.me), radius: 5, amount: 1 };
    const before = session.heightAt(edit.at);
    const codeOf = (change) =>
      session.edit({ ...edit, ...change }).then(
        () => "ok",
        ({ code }) => code,
      );
    expect(await codeOf({ at: offset(edit.at, 51) })).toBe("out-of-reach");
    expect(await codeOf({ radius: 101 })).toBe("too-large");
    for (const change of [
      { amount: NaN },
      { radius: -1 },
      { kind: "melt" },
      { at: { lat: 1e300, lon: 0 } },
    ]) {
      expect(await codeOf(change)).toBe("invalid");
    }
    expect(await codeOf({ kind: "remove", scatterId: "nothing" })).toBe("not-found");
    expect(session.heightAt(edit.at)).toBe(before);
    // The SDK would pace them.
    const hasty = await rawClient(server, { spawn: edit.at });
    const answers = await Promise.all(
      Array.from({ length: 60 }, (_, n) => hasty.request("edit", { id: `e${n}`, edit })),
    );
    const codes = answers.map(({ code = "ok" }) => code);
    expect(new Set(codes)).toEqual(new Set(["ok", "too-fast"]));
    const made = codes.filter((code) => code === "ok").length;
    await expect.poll(() => session.heightAt(edit.at), { timeout: 20_000 }).toBeCloseTo(before + made, 0);
  });

  it("apply once when sent again, by id or by the SDK after a drop", async () => {
    const session = await join(await startServer());
    const edit = { kind: "raise", at: spot(session.me), radius: 20, amount: 1 };
    const before = session.heightAt(edit.at);
    const [first, second] = await Promise.all([
      session.edit({ ...edit, id: "a" }),
      session.edit({ ...edit, id: "a" }),
    ]);
    expect(second).toEqual(first);
    const cutOff = session.edit(edit);
    await session.reconnect();
    await cutOff;
    await session.terrain.ready();
    expect(session.heightAt(edit.at)).toBeCloseTo(before + 2, 2);
  });

  it("remove a rock once, for everyone", async () => {
    const server = await startServer();
    const [a, b] = await Promise.all([join(server, { detail: 1 }), join(server, { terrain: "stream" })]);
    const [rock] = await a.terrain.scatterNear(a.me, 500);
    await Promise.all([a, b].map((session) => session.teleport(latLonOf(rock.position))));
    const results = await Promise.allSettled(
      [a, b].map((session) => session.edit({ kind: "remove", scatterId: rock.id })),
    );
    expect(results.flatMap(({ reason }) => reason?.code ?? [])).toEqual(["conflict"]);
    for (const session of [a, b]) {
      await until(async () =>
        (await session.terrain.scatterNear(a.me, 30)).every(({ id }) => id !== rock.id),
      );
    }
  });

  it("load as a few kilobytes, 10,000 on one spot, and only once", async () => {
    const data = scratchFolder();
    const spawn = { lat: 12, lon: 34 };
    const planet = createPlanet({ seed: "gaia", ...PLANET });
    const store = await openSqliteStore(data);
    await store.addWorld({ name: "gaia", spec: planet.spec });
    const lease = await store.acquire("gaia", 0, { processId: "", roomId: "" }, 60_000);
    const shape = { kind: "raise", at: directionOf(spawn), radius: 30, amount: 0.001 };
    const edit = { shape, author: null, buckets: bucketsOf(planet, shape) };
    await Promise.all(Array.from({ length: 10_000 }, (_, n) => store.commit(lease, { id: String(n), edit })));
    await store.close();

    const server = await startServer({ data });
    const relay = await startRelay(server.port, { pieceBytes: 64 * 1024 });
    const session = await join(`ws://127.0.0.1:${relay.port}`, { terrain: "local", spawn });
    await session.terrain.ready();
    expect(session.heightAt(spawn)).toBeCloseTo(planet.heightAt(spawn) + 10, 2);
    const loadedBytes = session.stats.bytesIn;
    expect(loadedBytes).toBeLessThan(30_000);
    await session.reconnect();
    await session.terrain.ready();
    expect(session.stats.bytesIn - loadedBytes).toBeLessThan(loadedBytes / 2);

    const elsewhere = await join(server, { terrain: "local", spawn: offset(spawn, 100_000) });
    await elsewhere.terrain.ready();
    expect(elsewhere.stats.bytesIn).toBeLessThan(loadedBytes / 2);
    await session.leave();
    await relay.close();
  });
});
