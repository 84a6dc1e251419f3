// A game's life outside its rooms, in a cluster of two: timers, seasons, accounts, bans and travel.
import { describe, expect, it, vi } from "vitest";
import { serverCallsOf } from "#dist/server/cluster/server-calls.js";
import { veto } from "#dist/server/index.js";
import { homeOf } from "#dist/server/world/spawn.js";
import { sleep } from "#dist/shared/clock.js";
import { latLonOf } from "#dist/shared/index.js";
import { Simulation } from "./simulation.js";
import { PLANET } from "./terrain.js";

const AT = { lat: 20, lon: 30 };
const WORLDS = { gaia: {}, moon: { seed: "gaia", key: "hush" } };
const add = (more) => (count) => count + more;

/**
 * Runs a test with a server for each game. `run(work)` lets time pass until the work is done, and a game may be a
 * function of its process's clock.
 */
async function expectWith(games, test) {
  const { failures } = await Simulation.run(1, async (simulation) => {
    const { clock } = simulation;
    const run = (work) => clock.finish(work);
    const start = async (address, game) => {
      const optionsOf = (own) => ({ worlds: WORLDS, game: typeof game === "function" ? game(own) : game });
      const process = await run(simulation.startServer(address, optionsOf));
      return { ...serverCallsOf(() => process.host.node), node: process.host.node, process };
    };
    const servers = [];
    for (const game of games) servers.push(await start(`server${servers.length}`, game));
    const join = (options, link = simulation.newLink()) =>
      run(simulation.join(link, { key: "hush", ...options }));
    await test({ simulation, clock, run, start, join, servers });
  });
  expect(failures).toEqual([]);
}

const next = (session, event) => new Promise((resolve) => session.once(event, resolve));

describe("a timer", () => {
  const PAYING = {
    accountData: 0,
    timers: { pay: (_world, gold, changes) => changes.updateAccount("ada", add(gold)) },
  };

  it("runs once when it is due, with nobody there, unless it is cancelled or its commit fails", () =>
    expectWith([PAYING, PAYING], async ({ clock, run, servers }) => {
      const world = await run(servers[0].world("gaia"));
      const schedule = (timer) => world.commit((changes) => changes.schedule({ name: "pay", ...timer }));
      await run(
        Promise.all(Array.from({ length: 300 }, () => schedule({ atMs: world.now + 60_000, payload: 1 }))),
      );
      const unwanted = await run(schedule({ inMs: 1000, payload: 1000 }));
      await run(world.commit((changes) => changes.cancel(unwanted)));
      const refused = (changes) => (
        changes.schedule({ name: "pay", inMs: 0, payload: 5000 }),
        Promise.reject(veto("No."))
      );
      await expect(run(world.commit(refused))).rejects.toThrow("No.");
      for (const timer of [{}, { inMs: NaN }, { inMs: 1, atMs: 1 }, { name: "toString", inMs: 1 }])
        await expect(run(schedule(timer))).rejects.toThrow(/timer/);
      await clock.advance(59_000);
      expect(await run(world.account("ada"))).toBe(0);
      await clock.advance(30_000);
      expect(await run(world.account("ada"))).toBe(300);
    }));

  it.each(["dies", "stalls"])("is stored once though the process that has claimed it %s", (fate) => {
    let runs = 0;
    let onRun;
    const game = {
      accountData: 0,
      timers: {
        pay(_world, _payload, changes) {
          if (++runs === 1) onRun();
          changes.updateAccount("ada", add(1));
        },
      },
    };
    return expectWith([game], async ({ clock, run, start, simulation, servers: [first] }) => {
      onRun = () =>
        fate === "dies" ? first.process.crash({ silently: true }) : first.process.machine.freeze(20_000);
      await run(
        (await run(first.world("gaia"))).commit((changes) => changes.schedule({ name: "pay", inMs: 0 })),
      );
      await clock.advance(1000);
      await start("second", game);
      await clock.advance(40_000);
      expect([runs, (await simulation.store.account("ada")).data]).toEqual([2, 1]);
    });
  });

  it("that throws is tried with growing delays, then set aside, and can be retried or cancelled", () => {
    const timesMs = [];
    let broken = true;
    const timers = {
      pay(world, first, changes) {
        if (first) timesMs.push(world.now);
        changes.updateAccount("ada", add(1));
        if (broken) throw veto("The till is stuck.");
      },
    };
    return expectWith([{ accountData: 0, timers }], async ({ clock, run, simulation, servers: [server] }) => {
      const world = await run(server.world("gaia"));
      const ids = await run(
        world.commit((changes) =>
          [true, false].map((payload) => changes.schedule({ name: "pay", inMs: 0, payload })),
        ),
      );
      await clock.advance(300_000);
      expect(timesMs.slice(1).map((ms, at) => Math.round((ms - timesMs[at]) / 1000))).toEqual([
        1, 2, 4, 8, 16, 32, 64,
      ]);
      const listed = () => simulation.store.timers("gaia", { limit: 9, setAside: true });
      expect(await listed()).toMatchObject(Array(2).fill({ attempts: 8, error: "The till is stuck." }));
      broken = false;
      await run(server.node.worlds.retryTimer("gaia", ids[0]));
      await run(server.node.worlds.cancelTimer("gaia", ids[1]));
      await clock.advance(1000);
      expect([await run(world.account("ada")), await listed()]).toEqual([1, []]);
      await expect(run(server.node.worlds.retryTimer("gaia", ids[0]))).rejects.toMatchObject({
        code: "not-found",
      });
    });
  });

  it("of a later version waits for a server that has that version", () => {
    const [older, newer] = [{ timers: { pay: vi.fn() } }, { ...PAYING, version: 1 }];
    return expectWith([older, newer], async ({ clock, run, start, simulation, servers }) => {
      const world = await run(servers[1].world("gaia"));
      await run(world.commit((changes) => changes.schedule({ name: "pay", inMs: 5000, payload: 1 })));
      await run(servers[1].process.stop());
      await clock.advance(200_000);
      await start("later", newer);
      await clock.advance(20_000);
      expect([older.timers.pay.mock.calls, (await simulation.store.account("ada")).data]).toEqual([[], 1]);
    });
  });
});

describe("a season", () => {
  const furnishing = (clock) => ({
    playerData: 0,
    accountData: 0,
    async onCreate(_world, changes) {
      await sleep(clock, 500);
      changes.createEntity({ id: "well", type: "well", at: AT });
      changes.updateAccount("seasons", add(1));
    },
    onJoin: async (world, player) => player.send("well", (await world.entity("well")) !== undefined),
    messages: {
      earn: (world, player) =>
        world.commit(
          (changes) => (changes.updatePlayer(player, add(1)), changes.updateAccount(player, add(1))),
        ),
    },
  });

  it("is furnished once before anyone is in, and a reset keeps accounts, and fences handles in every process", () =>
    expectWith([furnishing, furnishing], async ({ clock, run, simulation, servers }) => {
      const joining = simulation.join(simulation.newLink(), {});
      const [session, ...old] = await run(
        Promise.all([joining, ...servers.map((server) => server.world("gaia"))]),
      );
      const wells = [];
      session.on("message", (_type, seen) => wells.push(seen));
      await run(session.request("earn"));
      expect(await run(old[0].account("seasons"))).toBe(1);

      await run(servers[0].resetWorld("gaia"));
      for (const world of old) {
        const calls = [
          () => world.commit((changes) => changes.updateAccount("seasons", add(100))),
          () => world.commit((changes) => changes.removeEntity("missing")),
          () => world.playerData(session.me.id),
          () => world.heightAt(AT),
          () => world.entities()[Symbol.asyncIterator]().next(),
          async () => world.broadcast("late"),
        ];
        for (const call of calls) await expect(run(call())).rejects.toMatchObject({ code: "fenced" });
      }
      await clock.advance(10_000);
      expect([session.status, session.me.data, session.me.account, wells]).toEqual([
        "connected",
        0,
        1,
        [true, true],
      ]);
      expect(await run((await run(servers[1].world("gaia"))).account("seasons"))).toBe(2);
    }));

  it("lets nobody in while `onCreate` fails, and does not run it for a world that was lived in", () => {
    const onCreate = vi.fn().mockRejectedValueOnce(veto("Not yet."));
    return expectWith([{}], async ({ run, start, join, servers: [first] }) => {
      await run((await join()).leave());
      await run(first.process.stop());
      await start("server0", { onCreate });
      await join();
      expect(onCreate).not.toHaveBeenCalled();
      await expect(join({ world: "moon" })).rejects.toThrow("Not yet.");
      await join({ world: "moon" });
      expect(onCreate).toHaveBeenCalledTimes(2);
    });
  });

  it("ends with `deleteWorld`, which its players do not undo by rejoining", () =>
    expectWith([{}, {}], async ({ clock, run, join, simulation, servers }) => {
      const session = await join({ world: "side" });
      const closed = next(session, "close");
      expect([await run(servers[1].deleteWorld("side")), await run(servers[0].deleteWorld("side"))]).toEqual([
        true,
        false,
      ]);
      await clock.advance(20_000);
      expect([(await closed).message, await simulation.store.worlds()]).toEqual([
        'The world "side" has been deleted.',
        [],
      ]);
      await expect(run(servers[0].world("side"))).rejects.toMatchObject({ code: "not-found" });
    }));
});

describe("a player", () => {
  it("has one account in all worlds, hears of changes from any, and shares the server's clock", () => {
    const game = { accountData: 10, messages: { mine: (_world, player) => player.account } };
    return expectWith([game, game], async ({ clock, run, join, simulation, servers }) => {
      const link = simulation.newLink();
      link.machine.wallSkewMs = 3600_000;
      const first = await join({}, link);
      const second = await join({ world: "moon", token: first.token });
      const world = await run(servers[1].world("gaia"));
      const pay = () => run(world.commit((changes) => changes.updateAccount(first.me.id, add(5))));
      const accounts = async () => [first.me.account, second.me.account, await run(second.request("mine"))];
      await pay();
      await clock.advance(200);
      expect(await accounts()).toEqual([15, 15, 15]);
      // News that the bus loses is made up for.
      for (const { process } of servers) process.backplane.disconnect(1000);
      await pay();
      await clock.advance(31_000);
      expect(await accounts()).toEqual([20, 20, 20]);
      expect(Math.abs(first.now - world.now)).toBeLessThan(20);
    });
  });

  it("is in one world at a time if the game says so: that of the latest login", () => {
    const game = { oneWorldAtATime: true };
    return expectWith([game, game], async ({ clock, run, join, simulation }) => {
      const link = simulation.newLink();
      const first = await join({}, link);
      const { token } = first;
      // It is away for so long that its room has forgotten it.
      link.offlineUntilMs = clock.nowMs() + 40_000;
      void first.reconnect().catch(() => {});
      await clock.advance(35_000);
      const second = await join({ world: "moon", token });
      expect((await run(next(first, "close"))).code).toBe("replaced");
      expect(second.status).toBe("connected");
      const rivals = ["a", "b", "c"].map((world) => simulation.join(simulation.newLink(), { world, token }));
      const sessions = [second, ...(await run(Promise.all(rivals)))];
      await clock.advance(1000);
      expect([second.status, sessions.filter(({ status }) => status === "connected").length]).toEqual([
        "closed",
        1,
      ]);
    });
  });

  it("is banned for a time, from every world", () => {
    const game = {
      messages: { curse: (_world, player) => player.ban({ reason: "Language.", forMs: 90_000 }) },
    };
    return expectWith([game, game], async ({ clock, run, join, servers: [server] }) => {
      const session = await join();
      const { token } = session;
      const closed = next(await join({ world: "moon", token }), "close");
      session.send("curse");
      expect((await run(closed)).message).toBe(
        "You are banned from this server for 2 more minutes: Language.",
      );
      await expect(join({ token })).rejects.toMatchObject({ code: "forbidden" });
      expect(await run(server.bans())).toMatchObject([{ player: session.me.id, reason: "Language." }]);
      await clock.advance(90_000);
      expect([await run(server.bans()), (await join({ token })).status]).toEqual([[], "connected"]);
      await expect(run(server.ban("x", { forMs: -1 }))).rejects.toThrow("ban.forMs");
      await run(server.ban("x"));
      await run(server.unban("x"));
      expect(await run(server.bans())).toEqual([]);
    });
  });

  it("travels to a place or back to their own, is not moved again by a rejoin, and cannot lend their key", () => {
    const events = [];
    const game = {
      onTeleport: () => true,
      onJoin: ({ name }) => events.push(`+${name}`),
      onLeave: ({ name }) => events.push(`-${name}`),
      messages: {
        go(_world, player, [world, place]) {
          void player.travel(world, place ?? undefined);
          player.send("too late");
        },
      },
    };
    return expectWith([game, game], async ({ clock, run, join }) => {
      let session = await join({ spawn: AT, key: undefined });
      let key;
      const go = async (...to) => {
        session.once("close", (reason) => (key = reason.to.key)).once("message", (type) => events.push(type));
        session.send("go", to);
        session = await run(next(session, "travel"));
        return [session.world, Math.round(session.me.lat)];
      };
      expect(await go("moon", { lat: 1, lon: 1 })).toEqual(["moon", 1]);
      await expect(join({ world: "moon", key, token: (await join()).token })).rejects.toThrow("is private");
      events.pop();
      await run(session.teleport({ lat: 2, lon: 2 }));
      await clock.advance(3000);
      await run(session.reconnect());
      await clock.advance(500);
      expect(Math.round(session.me.lat)).toBe(2);
      expect([
        await go("gaia"),
        await go("moon", { lat: 3, lon: 3 }),
        await go("gaia"),
        await go("moon"),
      ]).toEqual([
        ["gaia", 20],
        ["moon", 3],
        ["gaia", 20],
        ["moon", 3],
      ]);
      expect(events.join(" ")).toBe("+gaia -gaia +moon -moon +gaia -gaia +moon -moon +gaia -gaia +moon");
    });
  });
});

describe("a player's edit", () => {
  const land = latLonOf(homeOf(PLANET));
  const raise = { kind: "raise", at: land, radius: 20, amount: 5 };

  it("is ruled on again if what `onEdit` read has changed", () => {
    let meddle;
    const game = {
      async onEdit(_world, _player, edit, changes) {
        const plots = await changes.entitiesNear(edit.at, 30);
        await meddle?.();
        return plots.length === 0;
      },
    };
    return expectWith([game], async ({ run, join, simulation, servers: [server] }) => {
      const [session, world] = [await join({ spawn: land }), await run(server.world("gaia"))];
      meddle = () => (
        (meddle = undefined),
        world.commit((changes) => changes.createEntity({ type: "plot", at: land }))
      );
      await expect(run(session.edit(raise))).rejects.toMatchObject({ code: "vetoed" });
      expect(await simulation.store.editsBy("gaia", session.me.id, 0, 9)).toEqual([]);
    });
  });

  it("comes before those that `onEdit` adds, is applied once, and when undone takes followers back down", () => {
    const game = {
      entities: { crop: { followsGround: true } },
      onEdit(_world, _player, edit, changes) {
        changes.edit({ ...edit, amount: 1 });
        changes.createEntity({ id: "crop", type: "crop", at: land });
      },
    };
    return expectWith([game], async ({ run, join, servers: [server] }) => {
      const [session, world] = [await join({ spawn: land }), await run(server.world("gaia"))];
      const edit = () => run(session.edit({ ...raise, id: "once" }));
      const first = await edit();
      expect([first.seq, first.amount, await edit()]).toEqual([1, 5, first]);
      const { altitude } = await run(world.entity("crop"));
      await run(server.node.moderation.undo("gaia", session.me.id));
      expect(altitude - (await run(world.entity("crop"))).altitude).toBeCloseTo(5, 1);
    });
  });
});
