// What takes a session a long time, or an exact moment: real sessions and servers, on the simulation's clock.
import { describe, expect, it } from "vitest";
import { TerrellaError, veto } from "#dist/server/index.js";
import { sleep } from "#dist/shared/clock.js";
import { BORDER, INLAND, REGION_DEPTH } from "./terrain.js";
import { Simulation } from "./simulation.js";

/** Runs a test with one server. It gets the simulation, a client's link, and a function that joins through that. */
async function expectIn(optionsOf, test, linkOptions = {}) {
  const { failures } = await Simulation.run(1, async (simulation) => {
    const { clock } = simulation;
    const server = await clock.finish(simulation.startServer("one", optionsOf));
    const link = simulation.newLink(linkOptions);
    const join = (options) => clock.finish(simulation.join(link, options));
    await test({ simulation, clock, server, link, join });
  });
  expect(failures).toEqual([]);
}

const plain = () => ({});
const raise = ({ me }, radius = 10) => ({ kind: "raise", at: me, radius, amount: 0.01 });
const never = () => new Promise(() => {});

function heardBy(session, name) {
  const heard = [];
  session.on(name, (value) => heard.push(value));
  return heard;
}

describe("an `auth` function that never settles", () => {
  it("is called again, on a first join and on a rejoin", () =>
    expectIn(plain, async ({ clock, join }) => {
      let calls = 0;
      const session = await join({ auth: () => (++calls % 2 ? never() : null) });
      await clock.finish(session.reconnect());
      expect([calls, session.status]).toEqual([4, "connected"]);
    }));

  it("fails a first join in the end, and says why", () =>
    expectIn(plain, ({ join }) =>
      expect(join({ auth: never })).rejects.toThrow("options.auth() did not settle"),
    ));
});

describe("a first join", () => {
  it("costs its address one join, however often it and a rejoin try while the room changes owner", () =>
    expectIn(plain, async ({ simulation, clock, server, join }) => {
      const returning = await join({});
      const { host } = await clock.finish(simulation.startServer("two", plain));
      await clock.finish(returning.reconnect()); // It learns of the second server.
      server.crash({ silently: false });
      let tries = 0;
      await join({ auth: () => ++tries });
      await clock.advance(3000);
      expect(tries).toBeGreaterThan(3);
      expect([returning.status, host.joinsCharged]).toEqual(["connected", 1]);
    }));

  it("outlasts a CPU that stalls for 40 s at any moment of it", async () => {
    for (const atMs of [0, 30, 60, 90, 120]) {
      await expectIn(plain, async ({ clock, link, join }) => {
        clock.after(atMs, () => link.machine.freeze(40_000));
        expect((await join({})).status).toBe("connected");
      });
    }
  });
});

describe("requests", () => {
  it("take their 50 s at the default rates, through a stall, and none is refused", () =>
    expectIn(plain, async ({ clock, link, join }) => {
      const session = await join({});
      const edits = Array.from({ length: 500 }, () => session.edit(raise(session)));
      clock.after(10_000, () => link.sockets.forEach((socket) => socket.stall(3000, 0)));
      const seqs = (await clock.finish(Promise.all(edits))).map(({ seq }) => seq);
      expect(seqs).toEqual(Array.from({ length: 500 }, (_, at) => at + 1));
    }));

  it("say whether they may have been carried out, when the server is gone", () =>
    expectIn(plain, async ({ clock, server, join }) => {
      const session = await join({});
      const sent = session.edit(raise(session));
      server.crash({ silently: false });
      await clock.advance(1000);
      const outcomes = await clock.finish(Promise.allSettled([sent, session.edit(raise(session))]));
      expect(outcomes.map(({ reason }) => reason.message)).toEqual([
        "No answer came within 30 s. The request may have been carried out.",
        "The request could not be sent within 30 s.",
      ]);
    }));

  it("say so too of an edit that is sent again while the store cannot look for its first copy", () =>
    expectIn(plain, async ({ simulation, clock, link, join }) => {
      const session = await join({});
      const editing = session.edit(raise(session)).catch(({ message }) => message);
      for (const socket of link.sockets) socket.stall(0, 1000);
      await clock.advance(500);
      simulation.store.committed = () =>
        Promise.reject(new TerrellaError("unavailable", "The store is away."));
      await clock.finish(session.reconnect());
      expect(await clock.finish(editing)).toBe("The store is away. The request may have been carried out.");
    }));

  it("keep their order when an edit's refusal is lost, and it is accepted the second time", () => {
    let refusals = 1;
    const game = {
      onEdit() {
        if (refusals-- > 0) throw veto("Not yet.");
      },
    };
    return expectIn(
      () => ({ game }),
      async ({ clock, link, join }) => {
        const session = await join({});
        const edits = [11, 12].map((radius) => session.edit(raise(session, radius)));
        for (const socket of link.sockets) socket.stall(0, 1000);
        await clock.advance(500);
        for (const socket of link.sockets) socket.cut({ tellClient: true, tellServer: true });
        expect((await clock.finish(Promise.all(edits))).map(({ seq }) => seq)).toEqual([1, 2]);
      },
    );
  });
});

describe("a player who rejoins among regions", () => {
  const optionsOf = () => ({
    regionDepth: REGION_DEPTH,
    game: {
      playerData: [],
      onTeleport: () => true,
      messages: {
        shout: (world) => world.broadcast("shout"),
        note: (world, player, n) =>
          world.commit((changes) => changes.updatePlayer(player, (notes) => [...notes, n])),
      },
    },
  });

  it("does not hear a broadcast again that reaches the new room late", () =>
    expectIn(optionsOf, async ({ simulation, clock, server, join }) => {
      const session = await join({ spawn: INLAND });
      const heard = heardBy(session, "message");
      server.backplane.stall({ upMs: 8000, downMs: 0 });
      await clock.finish(session.request("shout"));
      server.crash({ silently: false });
      await clock.finish(simulation.startServer("one", optionsOf));
      await clock.advance(10_000);
      expect([session.status, heard]).toEqual(["connected", ["shout"]]);
    }));

  it("has no old request carried out by a frozen room, though they stand just over its border", () =>
    expectIn(optionsOf, async ({ simulation, clock, server, join }) => {
      const session = await join({ spawn: INLAND });
      const justOver = (axis) => BORDER[axis] + 0.05 * (BORDER[axis] - INLAND[axis]);
      await clock.finish(session.teleport({ lat: justOver("lat"), lon: justOver("lon") }));
      await clock.finish(simulation.startServer("two", optionsOf));
      await clock.advance(3000);
      await clock.finish(session.reconnect()); // It learns of the second server.

      server.machine.freeze(15_000);
      await expect(clock.finish(session.request("note", 1))).rejects.toThrow("may have been carried out");
      await clock.finish(session.request("note", 2));
      await clock.advance(15_000);
      expect((await simulation.store.player("gaia", session.me.id)).data).toEqual([2]);
    }));
});

describe("a browser on a link of 4 kB/s, which cannot see a message arrive", () => {
  const greeting = (clock) => ({
    game: { messages: { long: () => sleep(clock, 1).then(() => "x".repeat(40_000)) } },
  });

  it("gets a long answer in parts, with no drop", () =>
    expectIn(
      greeting,
      async ({ clock, join }) => {
        const session = await join({});
        const statuses = heardBy(session, "status");
        expect((await clock.finish(session.request("long"))).length).toBe(40_000);
        expect(statuses).toEqual([]);
      },
      { bytesPerSecond: 4000 },
    ));

  it("waits longer after each drop in protocol 1, until the answer gets through", () =>
    expectIn(
      greeting,
      async ({ clock, join }) => {
        const session = await join({});
        const ask = () => clock.finish(session.request("long")).then(({ length }) => length, String);
        const silent = expect.stringContaining("gone silent");
        expect([await ask(), await ask(), await ask()]).toEqual([silent, silent, 40_000]);
      },
      { bytesPerSecond: 4000, protocols: [1] },
    ));
});

describe("a room of a later release", () => {
  it("may send messages and fields that the client does not know", () =>
    expectIn(plain, async ({ clock, link, join }) => {
      const { openSocket } = link.platform;
      let listener;
      link.platform.openSocket = (url, given) => openSocket(url, (listener = given));
      const session = await join({});
      const [statuses, types] = [heardBy(session, "status"), heardBy(session, "message")];
      listener.onFrame(Uint8Array.of(17, 200, 0xc1, 0xff)); // Not even msgpack
      listener.onFrame(Uint8Array.of(17, 5, 0x94, 0xa1, 97, 1, 2, 3)); // ["a", 1, 2, 3]
      await clock.advance(1000);
      expect([statuses, types]).toEqual([[], ["a"]]);
    }));
});
