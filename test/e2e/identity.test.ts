import { createReadStream, createWriteStream } from "node:fs";
import { describe, expect, it } from "vitest";
import { backUp, restore } from "#dist/server/store/backup/index.js";
import { scratchFolder } from "../support/folders.ts";
import { askToJoin, post } from "../support/raw-client.ts";
import { frames, join, metresApart, startServer, until } from "../support/server.ts";

const LIGHT = { view: false, terrain: "local" };
const closeOf = (session) => new Promise((resolve) => session.once("close", resolve));

describe("a guest's token", () => {
  it("brings back the same player in the same place after a restart", async () => {
    const data = scratchFolder();
    const server = await startServer({ data });
    const first = await join(server, { ...LIGHT, name: "Walker" });
    first.input({ forward: 1 });
    await frames(first, 10);
    first.input({});
    await until(() => first.me.speed === 0);
    await frames(first, 5);
    await first.leave();
    await server.close();
    const again = await join(await startServer({ data }), {
      ...LIGHT,
      token: first.token,
      spawn: { lat: 0, lon: 0 },
    });
    expect(again.me).toMatchObject({ id: first.me.id, name: "Walker" });
    expect(metresApart(again.me, first.me)).toBeLessThan(0.001);
  });

  it("works only on the server that made it, and not once it is changed", async () => {
    const [server, other] = await Promise.all([startServer(), startServer()]);
    const { token } = await askToJoin(server);
    const [head, claims, signature] = token.split(".");
    const part = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
    const forged = [
      `${part({ alg: "none" })}.${claims}.`,
      `${head}.${part({ aud: "terrella-player", sub: "x" })}.${signature}`,
      "",
    ];
    for (const each of forged)
      expect(await askToJoin(server, { token: each })).toMatchObject({ status: 401 });
    await expect(join(other, { token })).rejects.toMatchObject({ code: "unauthorized" });
  });

  it("works on a server that has a key of its own, once its world has been restored there", async () => {
    const [from, to, file] = [scratchFolder(), scratchFolder(), `${scratchFolder()}/backup`];
    const [first, second] = await Promise.all([from, to].map((data) => startServer({ data })));
    const { token, me } = await join(first, LIGHT);
    await askToJoin(second, { seed: "other" });
    await backUp({ data: from }, createWriteStream(file));
    await restore(() => createReadStream(file), { data: to });
    expect((await join(second, { ...LIGHT, token })).me.id).toBe(me.id);
  });

  it("is kept when the game refuses a rejoin, and the session does not slip in as a new guest", async () => {
    const refused = new Set();
    const game = { authenticate: ({ id }) => (refused.has(id) ? null : { id }) };
    const session = await join(await startServer({ game }), LIGHT);
    const { token } = session;
    refused.add(session.me.id);
    for (const _ of ["then", "later"])
      await expect(session.reconnect()).rejects.toMatchObject({ code: "unauthorized" });
    expect([session.status, session.token]).toEqual(["closed", token]);
  });

  it("does not let a first login that was cut off come back over the second", async () => {
    const server = await startServer();
    let waking = Promise.resolve(null);
    const first = await join(server, { ...LIGHT, auth: () => waking });
    let wake;
    waking = new Promise((resolve) => (wake = resolve));
    const rejoining = first.reconnect();
    const second = await join(server, { ...LIGHT, token: first.token });
    wake(null);
    await expect(rejoining).rejects.toMatchObject({ code: "replaced" });
    await frames(second, 2);
    expect([first.status, second.status]).toEqual(["closed", "connected"]);
  });

  it("replaces the first login with the second, for good", async () => {
    const server = await startServer();
    const first = await join(server, LIGHT);
    const closed = closeOf(first);
    const second = await join(server, { ...LIGHT, token: first.token });
    expect(await closed).toMatchObject({ code: "replaced" });
    await frames(second, 10);
    expect([first.status, second.status, second.players.size]).toEqual(["closed", "connected", 0]);
    await expect(first.edit({ kind: "remove", scatterId: "a" })).rejects.toMatchObject({ code: "replaced" });
  });
});

describe("who may enter", () => {
  it("is limited to listed seeds, and to the key of a private world", async () => {
    const server = await startServer({
      seeds: ["gaia"],
      worlds: { club: { seed: "hidden", key: "sesame", radius: 5000 } },
    });
    const club = { seed: "hidden", world: "club" };
    for (const request of [{ seed: "other" }, { seed: "hidden" }, club, { ...club, key: "wrong" }]) {
      expect(await askToJoin(server, request)).toMatchObject({ status: 403, code: "forbidden" });
      expect((await fetch(`${server.url}/planet?${new URLSearchParams(request).toString()}`)).status).toBe(
        403,
      );
    }
    expect((await join(server, { ...club, ...LIGHT, key: "sesame" })).spec.radius).toBe(5000);
    expect((await askToJoin(server)).status).toBe(200);
  });

  it("cannot take a listed seed's name for another seed, nor crowd its world out of the store", async () => {
    const server = await startServer({ seeds: ["gaia", "mars"], limits: { maxStoredWorlds: 1 } });
    const codes = [];
    for (const world of ["mars", "one", "two"]) codes.push((await askToJoin(server, { world })).code);
    expect(codes).toEqual(["conflict", undefined, "full"]);
    expect((await askToJoin(server, { seed: "mars" })).status).toBe(200);
  });
});

describe("the admin routes", () => {
  const adminToken = "a-long-secret";
  const headers = { authorization: `Bearer ${adminToken}` };

  it("are off until a token is set, and then need it", async () => {
    const [off, on] = await Promise.all([startServer(), startServer({ adminToken })]);
    expect((await fetch(`${off.url}/admin/players`, { headers })).status).toBe(404);
    expect((await fetch(`${on.url}/admin/players`)).status).toBe(401);
    expect(await post(on, "/admin/ban", { player: "a" }, { authorization: "Bearer wrong" })).toMatchObject({
      status: 401,
    });
    await expect(startServer({ adminToken: "" })).rejects.toThrow(/8 characters/);
  });

  it("list, kick, ban and unban", async () => {
    const server = await startServer({ adminToken });
    const session = await join(server, { ...LIGHT, name: "A" });
    const [player, { token }] = [session.me.id, session];
    const { players } = await (await fetch(`${server.url}/admin/players?world=gaia`, { headers })).json();
    expect(players).toMatchObject([{ id: player, name: "A", world: "gaia", connected: true }]);

    const kicked = closeOf(session);
    expect(await post(server, "/admin/kick", { player, reason: "Cool down." }, headers)).toMatchObject({
      online: true,
      known: true,
    });
    expect(await kicked).toMatchObject({ code: "forbidden", message: "Cool down." });
    const banned = closeOf(await join(server, { ...LIGHT, token }));
    await post(server, "/admin/ban", { player, reason: "Griefing." }, headers);
    expect((await banned).message).toMatch(/Griefing/);
    await expect(join(server, { token })).rejects.toThrow(/banned.*Griefing/);
    await post(server, "/admin/unban", { player }, headers);
    expect((await join(server, { ...LIGHT, token })).me.id).toBe(player);
  });

  it("undo one player's edits, and leave the others'", async () => {
    const server = await startServer({ adminToken });
    const [vandal, builder] = await Promise.all([join(server, LIGHT), join(server, { terrain: "stream" })]);
    const at = { ...builder.me };
    await builder.terrain.ready();
    await builder.edit({ kind: "raise", at, radius: 10, amount: 2 });
    const builtM = builder.heightAt(at);
    for (const radius of [4, 60]) await vandal.edit({ kind: "crater", at, radius, amount: 5 });
    await until(() => builder.heightAt(at) < builtM - 9);
    const undo = () => post(server, "/admin/undo", { world: "gaia", player: vandal.me.id }, headers);
    expect([(await undo()).undone, (await undo()).undone]).toEqual([2, 0]);
    await until(() => builder.heightAt(at) === builtM && vandal.heightAt(at) === builtM);
  });
});
