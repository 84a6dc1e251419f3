import { describe, expect, it } from "vitest";
import { Lane } from "#dist/server/replication/send-window.js";
import { Random } from "#dist/shared/math/seed.js";
import { distance, times } from "#dist/shared/math/vector.js";
import { copyBody, TICK_HZ } from "#dist/shared/movement/body.js";
import { inputOf } from "#dist/shared/movement/controls.js";
import { FRAME_HEADER_BYTES } from "#dist/shared/protocol/frame.js";
import { MAX_ID_BYTES, MAX_NAME_LENGTH, MAX_SERVER_FRAME_BYTES } from "#dist/shared/protocol/limits.js";
import { UNITS_PER_METRE } from "#dist/shared/protocol/pose.js";
import { ToClient } from "#dist/shared/protocol/messages.js";
import { anyOf } from "../../support/places.ts";
import { rig, standing } from "../world/rig.ts";

/** How far the worst of a client's players is from where the world has them. */
function worstErrorM(world, client) {
  const errorM = ({ id, units }) =>
    distance(times(units, 1 / UNITS_PER_METRE), world.avatars.get(id).body.position);
  return Math.max(...client.players.map(errorM));
}

describe("a client's sight", () => {
  it.each([1, 16, 512])("holds the nearest %d in range, and hears of them nearest first", (maxVisible) => {
    const random = new Random("crowd", "sight");
    const { world, add, connect, tick } = rig({ maxVisible });
    const avatars = Array.from({ length: 200 }, (_, at) =>
      add(`p${at}`, standing(random.between(0, 2500), random.between(0, 360))),
    );
    const clients = avatars.map(connect);
    tick();
    avatars.forEach((own, at) => {
      const nearest = avatars
        .map(({ id, body }) => ({ id, awayM: distance(body.position, own.body.position) }))
        .filter(({ id, awayM }) => id !== own.id && awayM <= world.limits.viewRangeM)
        .sort((a, b) => a.awayM - b.awayM);
      expect(clients[at].seen).toEqual(nearest.slice(0, maxVisible).map(({ id }) => id));
    });
  });

  it("is steady in a crowd on one spot, and fills a gap within a second", () => {
    const { world, add, connect, tick } = rig();
    const clients = Array.from({ length: 300 }, (_, at) => connect(add(`p${at}`)));
    tick(2 * TICK_HZ);
    expect(new Set(clients.map(({ events }) => events.length))).toEqual(new Set([64]));
    const [client] = clients;
    const [leaver] = client.seen;
    world.remove(world.avatars.get(leaver));
    tick();
    expect(client.seen).not.toContain(leaver);
    tick(TICK_HZ);
    expect(client.events.slice(64)).toEqual([`-${leaver}`, expect.stringMatching(/^\+/)]);
  });

  it("does not flicker for a player who paces across the range", () => {
    const { add, connect, tick } = rig({ viewRangeM: 100 });
    const client = connect(add("me"));
    const other = add("other", standing(105));
    const pace = (...spots) => tick(20, (at) => other.place(standing(spots[at % spots.length])));
    pace(105, 110);
    expect(client.events).toEqual([]);
    pace(95, 105);
    expect(client.events).toEqual(["+other"]);
    pace(120, 105);
    expect(client.events).toEqual(["+other", "-other"]);
  });

  it("does not flicker between two players who take turns to be the last under the cap", () => {
    const { add, connect, tick } = rig({ maxVisible: 1 });
    const client = connect(add("me"));
    add("still", standing(50));
    const pacer = add("pacer", standing(52, 270));
    tick(40, (at) => pacer.place(standing(at % 2 ? 47 : 53, 270)));
    expect(client.events).toEqual(["+still"]);
    pacer.place(standing(30, 270));
    tick();
    expect(client.seen).toEqual(["pacer"]);
  });

  it("fills over several frames when one could not hold everybody's names", () => {
    const { add, connect, tick } = rig({ maxVisible: 512 });
    for (let at = 0; at < 600; at++) {
      add(`${at}`.padStart(MAX_ID_BYTES, "0"), standing(at / 10), "🌍".repeat(MAX_NAME_LENGTH));
    }
    const client = connect(add("me"));
    tick(4 * TICK_HZ);
    expect(client.events.length).toBe(512);
    expect(client.largestBytes).toBeLessThanOrEqual(MAX_SERVER_FRAME_BYTES);
  });

  it("keeps a player who crosses to another room while that room reports them, and no longer", () => {
    const { world, add, connect, tick } = rig();
    const client = connect(add("me"));
    const other = add("other", standing(10));
    tick();
    world.remove(other, { crossing: true });
    tick(
      5 * TICK_HZ,
      (at) => at % 5 || world.sight(["other", "other", standing(20).position, [0, 0, 0], 0, 0]),
    );
    expect(client.events).toEqual(["+other"]);
    tick(3 * TICK_HZ);
    expect(client.events).toEqual(["+other", "-other"]);
  });
});

it("a walker costs under 1.3 bytes a tick in protocol 2, and is where protocol 1 has them", () => {
  const random = new Random("walk", "sight");
  const { add, connectWith, tick } = rig();
  const walkers = Array.from({ length: 50 }, (_, at) => add(`p${at}`, standing(10 * at, 37 * at)));
  const [old, client] = [1, 2].map((protocol) => connectWith(protocol)(add(`v${protocol}`)));
  const headings = walkers.map(() => 0);
  const others = ({ players }) => players.filter(({ id }) => id.startsWith("p"));
  tick();
  client.frameBytes = 0;
  tick(10 * TICK_HZ, (ticks) => {
    expect(others(client)).toEqual(others(old));
    for (const [at, { inputs, body }] of walkers.entries()) {
      if ((ticks + at) % (2 * TICK_HZ) === 0) headings[at] += random.between(-60, 60);
      inputs.add(ticks + 1, inputOf({ forward: 1 }, headings[at], body.position), 1);
    }
  });
  const bytes = (client.frameBytes / (10 * TICK_HZ) - FRAME_HEADER_BYTES) / walkers.length;
  expect(bytes).toBeGreaterThan(0.95);
  expect(bytes).toBeLessThan(1.3);
});

describe.each([1, 2])("a client of protocol %d that stops reading", (protocol) => {
  it("is sent a bounded amount, holds nobody up, and is right again on the first frame after", () => {
    const random = new Random("stall", "sight");
    const { world, add, connectWith, tick, dropped } = rig({ maxVisible: 100 });
    const connect = connectWith(protocol);
    const others = Array.from({ length: 100 }, (_, at) => add(`p${at}`, standing(at)));
    const [slow, quick] = [connect(add("slow")), connect(add("quick"))];
    const spots = [0, 0.2, 0.4, 0.6].map((metres) => standing(metres));
    const mill = () => others.forEach((other) => copyBody(anyOf(random, spots), other.body));
    tick();
    slow.stalled = true;
    tick(700, mill);
    const bufferedBytes = slow.bufferedBytes();
    world.remove(others.pop());
    tick(20, mill);
    expect(slow.bufferedBytes()).toBe(bufferedBytes);
    expect(bufferedBytes).toBeLessThan(32 * 1024);
    expect(dropped.frame).toBeGreaterThan(20);
    expect(quick.header.tick).toBe(world.tick);

    slow.resume();
    tick(1, mill);
    expect(slow.header.tick).toBe(world.tick);
    expect(new Set(slow.seen)).toEqual(new Set([...others.map(({ id }) => id), "quick"]));
    for (const client of [slow, quick]) expect(worstErrorM(world, client)).toBeLessThan(1 / UNITS_PER_METRE);
  });
});

describe("a client on a link of 4 kB/s", () => {
  it.each([1, 2])("stays within a second of a crowd that needs more, in protocol %d", (protocol) => {
    const random = new Random("slow", "sight");
    const { world, add, connectWith, tick, dropped } = rig();
    const others = Array.from({ length: 64 }, (_, at) => add(`p${at}`, standing(at)));
    const client = connectWith(protocol)(add("slow"));
    const spots = [0, 0.2, 0.4, 0.6].map((metres) => standing(metres));
    let [creditBytes, worstLagTicks] = [0, 0];
    client.stalled = true;
    // As a room does, which so learns the link's round trip.
    const welcome = client.outbox.codec.encode(ToClient.reply, [1, null, "w".repeat(700)]);
    client.outbox.queue(Lane.answers, welcome);
    client.outbox.flush();
    tick(60 * TICK_HZ, (at) => {
      for (const other of others) copyBody(anyOf(random, spots), other.body);
      creditBytes = client.readUpTo(creditBytes + 4000 / TICK_HZ);
      if (at > 15 * TICK_HZ) worstLagTicks = Math.max(worstLagTicks, world.tick - client.header.tick);
    });
    expect(dropped.frame).toBeGreaterThan(100);
    expect(worstLagTicks).toBeLessThan(TICK_HZ);
    expect(client.events).toHaveLength(64);
  });
});
