import { describe, expect, it, vi } from "vitest";
import { createServer } from "#dist/server/index.js";
import { ahead, aloft, apartM, BORDER, HOME, OUTWARD, PLANET, play } from "./stage.js";

const YARD = aloft(HOME);
const EDGE = aloft(BORDER);
const wolf = { radius: 0.4, height: 1, movement: { runSpeed: 8 } };
const rover = {
  radius: 1.2,
  height: 1.5,
  seats: [
    [0, 1, 0.5],
    [0, 1, -0.5],
  ],
  movement: { runSpeed: 25, walkSpeed: 10, acceleration: 6, turnRate: 90 },
};
const raised = (place, metres) => ({ ...place, altitude: place.altitude + metres });
const strides = (positions) => positions.slice(1).map((each, at) => apartM(each, positions[at]));

describe("an actor", () => {
  it("is seen to run evenly, at its type's speed, shows its state and never its data, and costs the store nothing", () =>
    play({ game: { actors: { wolf } } }, async ({ joinOnFloor, worldOf, done, pass, watch, simulation }) => {
      const session = await joinOnFloor(YARD);
      const events = [];
      for (const name of ["actor-enter", "actor-leave"])
        session.on(name, ({ shown }) => events.push([name, shown]));
      const { seq } = await simulation.store.world("gaia");
      const actor = await done(
        worldOf(session).spawn({ type: "wolf", at: YARD, data: { hunger: 1 }, shown: { hp: 30 } }),
      );
      actor.steer({ forward: 1, run: true, heading: 45 });
      await pass(1.5);
      const seen = session.actors.get(actor.id);
      for (const strideM of strides(await watch(2, () => ({ ...seen }))))
        expect(strideM / 0.02).toBeCloseTo(8, -0.5);
      expect({ ...seen }).toMatchObject({ type: "wolf", heading: 45, radius: 0.4, shown: { hp: 30 } });
      expect(seen).not.toHaveProperty("data");

      actor.show({ hp: 20 });
      await pass(0.3);
      actor.remove();
      await pass(0.5);
      expect(events).toEqual([
        ["actor-enter", { hp: 30 }],
        ["actor-leave", { hp: 20 }],
      ]);
      expect([actor.gone, actor.data, worldOf(session).actors.size]).toEqual([true, { hunger: 1 }, 0]);
      expect((await simulation.store.world("gaia")).seq).toBe(seq);
    }));

  it("goes toward a place, sliding along a wall, and stops there", () =>
    play({ game: { actors: { wolf } } }, async ({ joinOnFloor, build, worldOf, done, pass }) => {
      const session = await joinOnFloor(YARD);
      const world = worldOf(session);
      await build(session, {
        type: "wall",
        at: ahead(YARD, 0, 8),
        heading: 40,
        solid: { box: [6, 3, 0.05] },
      });
      const actor = await done(world.spawn({ type: "wolf", at: YARD }));
      const goal = ahead(YARD, 0, 20);
      actor.moveToward(goal);
      await pass(3.9);
      expect(PLANET.distance(actor, goal)).toBeGreaterThan(1);
      await pass(4);
      expect(PLANET.distance(actor, goal)).toBeLessThan(0.1);
      expect(actor.velocity).toEqual({ east: 0, north: 0, up: 0 });
      expect([world.actorsNear(goal, 1), world.actorsNear(YARD, 15)]).toEqual([[actor], []]);
    }));

  it("at rest falls when its floor goes, and one whose hook throws holds no other up", () => {
    const actors = {
      sick: { onTick: () => JSON.parse("{") },
      wolf: { onTick: (_, { data }) => data.ticks++ },
    };
    return play({ game: { actors }, logged: true }, async ({ joinOnFloor, worldOf, done, pass }) => {
      const session = await joinOnFloor(YARD);
      const world = worldOf(session);
      await done(world.spawn({ type: "sick", at: YARD }));
      const actor = await done(world.spawn({ type: "wolf", at: YARD, data: { ticks: 0 } }));
      await pass(2);
      expect(actor.data.ticks).toBeCloseTo(40, -0.5);
      expect(actor.altitude).toBeCloseTo(YARD.altitude, 2);
      await done(world.commit((changes) => changes.removeEntity([...session.entities.keys()][0])));
      await pass(2);
      expect(actor.altitude).toBeLessThan(YARD.altitude - 10);
    });
  });

  it("is spawned by onOpen, is there for onClose to save, and keeps no room open", () => {
    const game = {
      actors: { wolf: { onTick: (_, actor) => actor.data.age++ } },
      async onOpen(world) {
        const den = await world.entity("den");
        await world.spawn({ type: "wolf", at: HOME, data: den?.data ?? { age: 0 } });
        if (den) await world.commit((changes) => changes.removeEntity("den"));
      },
      onClose(world) {
        const [{ data }] = world.actors.values();
        return world.commit((changes) => changes.createEntity({ id: "den", type: "den", at: HOME, data }));
      },
    };
    return play({ game }, async ({ join, worldOf, worlds, done, pass }) => {
      const first = await join();
      const old = worldOf(first);
      await done(first.leave());
      await pass(10);
      expect(worlds.size).toBe(0);
      await expect(done(old.spawn({ type: "wolf", at: HOME }))).rejects.toMatchObject({ code: "fenced" });
      const [actor] = worldOf(await join()).actors.values();
      expect(actor.data.age).toBeGreaterThan(100);
    });
  });

  it("is refused with a reason when it is bad, or one too many", () =>
    play(
      { game: { actors: { wolf, arrow: { flies: {} } } }, limits: { maxActors: 2 } },
      async ({ join, worldOf, done }) => {
        const world = worldOf(await join());
        const spawn = (fields) => done(world.spawn({ type: "wolf", at: HOME, ...fields }));
        await expect(spawn({ type: "constructor" })).rejects.toThrow('no type of actor "constructor"');
        await expect(spawn({ at: { lat: 91, lon: 0 } })).rejects.toThrow("actor.at.lat");
        await expect(spawn({ data: "d".repeat(5000) })).rejects.toThrow("over the limit of 4096");
        await expect(spawn({ type: "arrow", velocity: { up: 3000 } })).rejects.toThrow(
          "over the limit of 2000",
        );
        const results = await Promise.allSettled([
          spawn(),
          world.spawn({ type: "wolf", at: HOME }),
          world.spawn({ type: "wolf", at: HOME }),
        ]);
        expect(results.map(({ reason }) => reason?.code)).toEqual([undefined, undefined, "full"]);
        expect(() => results[0].value.steer({ forward: NaN })).toThrow("input.forward is NaN");
      },
    ));

  it.each([
    [{ radius: 0 }, "game.actors.wolf.radius: give metres, from 0.01 to 16"],
    [{ seats: [[0, 1]] }, "give [across, up, along]"],
    [{ seats: Array(33).fill([0, 0, 0]) }, "at most 32 seats"],
    [{ flies: true }, "give { gravity, forMs }"],
    [{ flies: {}, seats: [[0, 0, 0]] }, "one that flies can have no seats"],
    [{ onHit() {} }, "only one that flies"],
    [{ movement: { turnRate: -1 } }, "movement.turnRate"],
  ])("of the type %j is refused at the start", (type, words) =>
    expect(createServer({ port: 0, data: null, game: { actors: { wolf: type } } })).rejects.toThrow(words),
  );
});

describe("an actor at a border", () => {
  const counting = { ...wolf, onTick: (world, { data }) => (data.regions[world.region] = ++data.ticks) };
  const inside = ahead(EDGE, OUTWARD, -20);

  it("crosses to another process with its data, its goal and its speed, and is seen all the way from both sides", () =>
    play(
      { regions: true, game: { actors: { wolf: counting } } },
      async ({ joinOnFloor, join, worldOf, done, pass, watch }) => {
        const ada = await joinOnFloor(inside);
        const bo = await join({ spawn: raised(ahead(EDGE, OUTWARD, 40), 0.1) });
        const actor = await done(
          worldOf(ada).spawn({ type: "wolf", at: inside, data: { ticks: 0, regions: {} }, shown: { hp: 3 } }),
        );
        actor.setMovement({ runSpeed: 6 });
        actor.steer({ forward: 1, run: true, heading: OUTWARD });
        await pass(2);
        const seen = [ada, bo].map(({ actors }) => actors.get(actor.id));
        const path = await watch(4, () => seen.map((each) => ({ ...each })));
        expect([ada, bo].map(({ actors }) => actors.get(actor.id))).toEqual(seen);
        for (const side of [0, 1])
          expect(Math.max(...strides(path.map((both) => both[side])))).toBeLessThan(0.3);

        const there = worldOf(bo).actors.get(actor.id);
        expect([worldOf(ada).actors.size, actor.local, actor.data]).toEqual([0, false, undefined]);
        expect(Object.keys(there.data.regions).length).toBe(2);
        expect(there.data.ticks).toBeCloseTo(120, -0.9);
        expect(PLANET.distance(there, inside)).toBeCloseTo(35.6, -0.1);

        actor.show({ hp: 2 });
        actor.steer({});
        await pass(1);
        expect([there.shown, ...seen.map(({ shown }) => shown)]).toEqual(Array(3).fill({ hp: 2 }));
        actor.remove();
        await pass(0.6);
        expect([there.gone, actor.gone, ada.actors.size, bo.actors.size]).toEqual([true, true, 0, 0]);
      },
    ));

  it("stops at a closed region, opens no room there, and goes on once a player has", () =>
    play(
      { regions: true, game: { actors: { wolf } } },
      async ({ joinOnFloor, join, worldOf, worlds, done, pass }) => {
        const ada = await joinOnFloor(inside);
        const world = worldOf(ada);
        const far = ahead(EDGE, OUTWARD, 100);
        const actor = await done(world.spawn({ type: "wolf", at: inside }));
        actor.steer({ forward: 1, run: true, heading: OUTWARD });
        await pass(6);
        expect([worlds.size, world.contains(actor), world.contains(far)]).toEqual([1, true, false]);
        expect(PLANET.distance(actor, EDGE)).toBeLessThan(0.5);
        await expect(done(world.spawn({ type: "wolf", at: far }))).rejects.toThrow("has no room open");

        const bo = await join({ spawn: raised(far, 0.1) });
        const second = await done(world.spawn({ type: "wolf", at: far, data: 7 }));
        await pass(2);
        expect(new Set(worldOf(bo).actors.keys())).toEqual(new Set([actor.id, second.id]));
      },
    ));

  it("is given up and counted, and not doubled, when the next room's process falls silent", () =>
    play(
      { regions: true, game: { actors: { wolf } } },
      async ({ simulation, joinOnFloor, join, worldOf, done, pass, until }) => {
        const ada = await joinOnFloor(inside);
        const [ours, theirs] = [...simulation.servers.values()].sort(
          (a, b) => b.host.rooms.size - a.host.rooms.size,
        );
        const bo = await join({ spawn: raised(ahead(EDGE, OUTWARD, 40), 0.1) });
        const [here, there] = [ada, bo].map(worldOf);
        const actor = await done(here.spawn({ type: "wolf", at: ahead(EDGE, OUTWARD, -2) }));
        actor.steer({ forward: 1, heading: OUTWARD });
        await until(() => !here.contains(actor));
        const drop = vi.spyOn(ours.monitor, "drop");
        theirs.machine.freeze(2800);
        await pass(2.7);
        expect([here.actors.size, there.actors.size]).toEqual([0, 0]);
        await pass(1);
        expect([here.actors.size, there.actors.size]).toEqual([0, 1]);
        expect(drop).toHaveBeenCalledWith("actor", 1);
      },
    ));

  it("is in exactly one room, however often a herd crosses", () => {
    const pacing = (world, actor) =>
      world.tick % 50 === 0 &&
      actor.moveToward(ahead(EDGE, OUTWARD, world.tick % 100 ? 9 : -9), { run: true });
    return play(
      { regions: true, game: { actors: { wolf: { onTick: pacing } } } },
      async ({ joinOnFloor, join, worldOf, worlds, done, pass }) => {
        const ada = await joinOnFloor(inside);
        await join({ spawn: raised(ahead(EDGE, OUTWARD, 40), 0.1) });
        for (let n = 0; n < 20; n++)
          await done(worldOf(ada).spawn({ type: "wolf", at: ahead(EDGE, OUTWARD, -n), data: n }));
        const here = new Set();
        for (let turn = 0; turn < 12; turn++) {
          await pass(1.25);
          here.add(worldOf(ada).actors.size);
        }
        for (const world of worlds)
          for (const actor of world.actors.values()) actor.setMovement({ runSpeed: 0 });
        await pass(1);
        const herd = [...worlds].flatMap(({ actors }) => [...actors.values()].map(({ data }) => data));
        expect(herd.sort((a, b) => a - b)).toEqual(Array.from({ length: 20 }, (_, n) => n));
        expect([here.has(0), here.has(20), ada.actors.size]).toEqual([true, true, 20]);
      },
    );
  });
});

describe("a projectile", () => {
  function range() {
    const hits = [];
    const onHit = (_, arrow, hit) => hits.push({ ...hit, data: arrow.data });
    return {
      hits,
      actors: {
        wolf,
        arrow: { flies: { gravity: 1, forMs: 5000 }, onHit },
        bolt: { flies: { gravity: 0, forMs: 1000 }, onHit },
      },
    };
  }
  const toward = (heading, speed) => ({
    east: speed * Math.sin((heading * Math.PI) / 180),
    north: speed * Math.cos((heading * Math.PI) / 180),
  });

  it("meets a thin wall, a player and an actor at 2,000 m/s, and not its shooter", () => {
    const { hits, actors } = range();
    return play({ game: { actors } }, async ({ joinOnFloor, join, build, worldOf, playerOf, done, pass }) => {
      const ada = await joinOnFloor(YARD);
      const bo = await join({ spawn: raised(ahead(YARD, 90, 77), 0.1) });
      const world = worldOf(ada);
      const [wall] = await build(ada, {
        type: "wall",
        at: ahead(YARD, 0, 333),
        solid: { box: [4, 3, 0.05] },
      });
      const prey = await done(world.spawn({ type: "wolf", at: ahead(YARD, 180, 41) }));
      for (const heading of [0, 90, 180]) {
        const at = raised(ahead(YARD, heading, -2), 0.5);
        await done(
          world.spawn({
            type: "bolt",
            at,
            velocity: toward(heading, 1999),
            by: playerOf(ada),
            data: heading,
          }),
        );
        await pass(0.5);
      }
      expect(hits).toMatchObject([
        { kind: "entity", id: wall, data: 0, distance: expect.closeTo(335, 0) },
        { kind: "player", id: bo.me.id, data: 90 },
        { kind: "actor", id: prey.id, data: 180 },
      ]);
      expect([...world.actors.keys()]).toEqual([prey.id]);
    });
  });

  it("falls as the world's gravity says, is seen on the way, lands once, and ends when its time is up", () => {
    const { hits, actors } = range();
    return play({ game: { actors } }, async ({ joinOnFloor, worldOf, done, pass }) => {
      const session = await joinOnFloor(YARD);
      const world = worldOf(session);
      // It starts inside the player, and passes out.
      const arrow = await done(
        world.spawn({ type: "arrow", at: raised(YARD, 0.01), velocity: { east: 20, up: 9.81 } }),
      );
      await done(world.spawn({ type: "bolt", at: raised(YARD, 5), velocity: { up: 10 } }));
      await pass(0.8);
      expect([...session.actors.values()].map(({ type, flies }) => [type, flies])).toEqual([
        ["arrow", true],
        ["bolt", true],
      ]);
      await pass(2);
      expect(hits.map(({ kind }) => kind)).toEqual(["entity"]);
      expect(PLANET.distance(arrow, YARD)).toBeCloseTo(40, 0);
      expect(session.actors.size).toBe(0);
      await done(world.spawn({ type: "arrow", at: { ...HOME, altitude: PLANET.heightAt(HOME) + 5 } }));
      await pass(2);
      expect(hits[1]).toMatchObject({ kind: "ground", id: null, distance: expect.closeTo(5, 2) });
    });
  });

  it("ends at a closed region, and crosses into an open one to hit a player there", () => {
    const { hits, actors } = range();
    return play({ regions: true, game: { actors } }, async ({ joinOnFloor, join, worldOf, done, pass }) => {
      const inside = ahead(EDGE, OUTWARD, -20);
      const ada = await joinOnFloor(inside);
      const shoot = () =>
        done(worldOf(ada).spawn({ type: "bolt", at: raised(inside, 1), velocity: toward(OUTWARD, 120) }));
      const first = await shoot();
      await pass(0.5);
      expect([first.gone, worldOf(ada).contains(first)]).toEqual([true, true]);
      const bo = await join({ spawn: raised(ahead(inside, OUTWARD, 90), 0.1) });
      await pass(1);
      await shoot();
      await pass(2);
      expect(hits).toMatchObject([{ kind: "player", id: bo.me.id, distance: expect.closeTo(89.6, 0) }]);
    });
  });
});

describe("a mount", () => {
  const game = { actors: { rover, wolf } };

  it("is driven with no correction, carries a passenger in step on every screen, and lets them off at its side", () =>
    play({ game }, async ({ joinOnFloor, join, worldOf, playerOf, done, pass, watch }) => {
      const ada = await joinOnFloor(YARD);
      const [bo, cy] = [await join({ spawn: raised(YARD, 0.1) }), await join({ spawn: raised(YARD, 0.1) })];
      const car = await done(worldOf(ada).spawn({ type: "rover", at: ahead(YARD, 0, 3) }));
      await done(playerOf(ada).mount(car, { seat: 0 }));
      await done(playerOf(bo).mount(car));
      await pass(1);
      const mounts = ({ me, players }) => [ada, bo].map((rider) => (players.get(rider.me.id) ?? me).mount);
      for (const session of [ada, bo, cy])
        expect(mounts(session)).toEqual([0, 1].map((seat) => ({ id: car.id, seat })));
      expect(car.riders).toEqual([playerOf(ada), playerOf(bo)]);

      const { corrections } = ada.stats;
      bo.input({ forward: 1, heading: 200, fly: true });
      ada.input({ forward: 1, run: true, heading: 90, fly: true });
      await pass(0.15);
      expect(ada.actors.get(car.id).heading).toBeGreaterThan(5);
      expect(car.heading).toBeLessThan(5);
      const gaps = (session) =>
        [ada, bo].map(({ me }) =>
          apartM(session.players.get(me.id) ?? session.me, session.actors.get(car.id)),
        );
      for (const gapM of (await watch(4, () => [ada, bo, cy].map(gaps))).flat(2))
        expect(gapM).toBeCloseTo(1.118, 2);
      expect(ada.me.speed).toBeCloseTo(24.5, -0.3);
      expect([ada.me.mode, car.heading, Math.round(playerOf(bo).heading)]).toEqual(["walk", 90, 200]);
      ada.input({ heading: 180 });
      bo.input({});
      await pass(6);
      expect([ada.stats.corrections, car.heading]).toEqual([corrections, 180]);

      playerOf(ada).dismount();
      await pass(1);
      expect([ada.me.mount, ada.me.mode]).toEqual([null, "walk"]);
      expect(apartM(ada.me, car)).toBeCloseTo(1.65, 1);
      car.remove();
      await pass(2);
      expect([bo.me.mount, bo.me.altitude]).toEqual([null, expect.closeTo(YARD.altitude, 1)]);
    }));

  it("refuses a seat that is taken or missing, and frees one whose player teleports or leaves", () =>
    play({ game }, async ({ join, worldOf, playerOf, done }) => {
      const [ada, bo, cy] = [await join(), await join(), await join()];
      const spawn = (type) => done(worldOf(ada).spawn({ type, at: HOME }));
      const [car, dog] = [await spawn("rover"), await spawn("wolf")];
      const mount = (session, ...rest) => done(playerOf(session).mount(...rest));
      await mount(ada, car);
      await expect(mount(bo, car, { seat: 0 })).rejects.toMatchObject({ code: "conflict" });
      await expect(mount(bo, car, { seat: 2 })).rejects.toThrow("has seats 0 to 1, and no seat 2");
      await expect(mount(bo, dog)).rejects.toThrow("has no seats");
      await expect(mount(bo, "nothing")).rejects.toMatchObject({ code: "not-found" });
      await mount(bo, car);
      await expect(mount(cy, car)).rejects.toThrow("Every seat is taken");
      await done(playerOf(ada).teleport(ahead(HOME, 0, 50)));
      await done(bo.leave());
      expect(car.riders).toEqual([null, null]);
      await mount(cy, car);
      expect(playerOf(cy).riding).toEqual({ id: car.id, seat: 0 });
    }));

  it("takes its driver, its passenger and its data into a region that was closed, with no correction", () =>
    play({ game, regions: true }, async ({ joinOnFloor, join, worldOf, playerOf, done, pass, watch }) => {
      const inside = ahead(EDGE, OUTWARD, -20);
      const ada = await joinOnFloor(inside);
      const bo = await join({ spawn: raised(inside, 0.1) });
      const { region } = ada;
      const { id } = await done(
        worldOf(ada).spawn({ type: "rover", at: inside, heading: OUTWARD, data: { fuel: 9 } }),
      );
      for (const rider of [ada, bo]) await done(playerOf(rider).mount(id));
      await pass(1);
      const { corrections } = ada.stats;
      ada.input({ forward: 1, heading: OUTWARD });
      const seats = await watch(9, () =>
        [ada, bo].map(({ me, actors }) => actors.has(id) && me.mount?.seat).join(),
      );
      expect(new Set(seats)).toEqual(new Set(["0,1"]));
      expect([ada.region === region, bo.region, ada.stats.corrections]).toEqual([
        false,
        ada.region,
        corrections,
      ]);
      const car = worldOf(ada).actors.get(id);
      expect([car.data, car.riders]).toEqual([{ fuel: 9 }, [playerOf(ada), playerOf(bo)]]);
    }));

  it("keeps one of two passengers who take a seat at once from both sides of a border", () =>
    play({ game, regions: true }, async ({ joinOnFloor, join, worldOf, playerOf, done, pass }) => {
      const ada = await joinOnFloor(ahead(EDGE, OUTWARD, -3));
      const bo = await join({ spawn: raised(ahead(EDGE, OUTWARD, 3), 0.1) });
      const car = await done(worldOf(bo).spawn({ type: "rover", at: ahead(EDGE, OUTWARD, 4) }));
      await pass(1.5);
      await done(Promise.all([ada, bo].map((rider) => playerOf(rider).mount(car.id, { seat: 1 }))));
      await pass(0.5);
      const seated = [ada, bo].map(playerOf).filter(({ riding }) => riding);
      expect([ada.region === bo.region, seated.length]).toEqual([false, 1]);
      expect(car.riders.map((rider) => rider?.id)).toEqual([undefined, seated[0].id]);
    }));

  it("can be boarded from across a border", () =>
    play({ game, regions: true }, async ({ joinOnFloor, join, worldOf, playerOf, done, pass }) => {
      const ada = await joinOnFloor(ahead(EDGE, OUTWARD, -3));
      const bo = await join({ spawn: raised(ahead(EDGE, OUTWARD, 3), 0.1) });
      const car = await done(
        worldOf(bo).spawn({ type: "rover", at: ahead(EDGE, OUTWARD, 4), heading: OUTWARD }),
      );
      await done(playerOf(bo).mount(car, { seat: 1 }));
      await pass(1.5);
      await expect(done(playerOf(ada).mount(car.id, { seat: 1 }))).rejects.toThrow("Seat 1 is taken");
      await done(playerOf(ada).mount(car.id));
      ada.input({ forward: -1, heading: OUTWARD });
      await pass(6);
      expect(bo.region).toBe(ada.region);
      expect(worldOf(ada).actors.get(car.id).riders).toEqual([playerOf(ada), playerOf(bo)]);
    }));
});
