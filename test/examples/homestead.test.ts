import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { latLonOf } from "terrella";
import { testGame } from "terrella/testing";
import { options } from "../../examples/homestead/config.js";
import { game } from "../../examples/homestead/game.js";
import { beside, CAMPS, GROW_MS, HOME, MOON, REGROW_MS } from "../../examples/homestead/rules.js";
import { Ledger, storedGoods } from "../bench/load/homestead-audit.js";

// One story, in order, on one server: Ada and Bob start with nothing. Only teleporting is added, to spare the walks.
describe("Homestead", () => {
  const ledger = new Ledger();
  let test, world, ada, bob;
  const goodsOf = (session) => session.me.account.goods;
  const own = (session, type) =>
    [...session.entities.values()].find((each) => each.type === type && each.owner === ada.me.id);
  const refusal = (request) =>
    request.then(
      () => "accepted",
      ({ code }) => code,
    );
  const fromCamp = (across, along) => beside(world.planet, CAMPS[HOME], 0, across, along);
  const onPlot = (across, along) => beside(world.planet, fromCamp(0, -50), 180, across, along);

  async function go(session, place, heading = 180) {
    session.input({ heading });
    await session.teleport(place);
    await test.advance(500);
  }

  async function walk(session, place) {
    for (let tick = 0; tick < 80 && world.planet.distance(session.me, place) > 0.25; tick++) {
      session.input({ forward: 0.5, heading: world.planet.bearing(session.me, place) });
      await test.advance(50);
    }
    session.input({});
    await test.advance(500);
  }

  async function fell(session, wanted) {
    const item = (await world.scatterNear(CAMPS[HOME], 200)).find(({ kind }) => kind === wanted);
    await go(session, beside(world.planet, latLonOf(item.position), 0, 3, 0));
    await session.edit({ kind: "remove", scatterId: item.id });
    return item;
  }

  beforeAll(async () => {
    test = await testGame({ ...game, onTeleport: () => true }, options);
    [ada, bob] = [
      ledger.watch(await test.join({ name: "Ada" })),
      ledger.watch(await test.join({ name: "Bob" })),
    ];
    world = await test.server.world(HOME);
  });
  afterAll(() => test.close());

  it("pays one player for a tree, from near by, and grows it again", async () => {
    const tree = await fell(ada, "broadleaf");
    const standing = async () => (await world.scatterNear(latLonOf(tree.position), 5)).map(({ id }) => id);
    await go(bob, ada.me);
    expect(await refusal(bob.edit({ kind: "remove", scatterId: tree.id }))).toBe("conflict");
    const far = (await world.scatterNear(bob.me, 45)).at(-1);
    expect(await refusal(bob.edit({ kind: "remove", scatterId: far.id }))).toBe("far");
    expect(await refusal(bob.edit({ kind: "lower", at: bob.me, radius: 3, amount: 1 }))).toBe("forbidden");
    expect([goodsOf(ada), goodsOf(bob), await standing()]).toEqual([{ wood: 3 }, {}, []]);
    await test.advance(REGROW_MS + 1000, { leap: true });
    expect(await standing()).toEqual([tree.id]);
    expect(await world.scatterNear(ada.me, 100)).toEqual(await ada.terrain.scatterNear(ada.me, 100));
    expect(await refusal(world.scatterNear(ada.me, 257))).toBe("invalid");
  });

  it("gives a plot to one of two who claim it at once, and none at the camp", async () => {
    await fell(bob, "broadleaf");
    await go(ada, fromCamp(0, 0));
    expect(await refusal(ada.request("claim"))).toBe("taken");
    await go(ada, fromCamp(0, -40));
    await go(bob, fromCamp(2, -40));
    expect(await Promise.all([ada, bob].map((each) => refusal(each.request("claim"))))).toEqual([
      "accepted",
      "taken",
    ]);
    expect([goodsOf(ada), goodsOf(bob)]).toEqual([{ wood: 0 }, { wood: 3 }]);
    expect(await refusal(ada.request("build"))).toBe("poor");
  });

  it("builds a house whose door stops a walker, and whose stairs lead to the upper floor", async () => {
    for (const kind of ["rock", ...Array(7).fill("broadleaf")]) await fell(ada, kind);
    await ada.request("home");
    for (let stage = 0; stage < 4; stage++) await ada.request("build");
    expect(await refusal(ada.request("build"))).toBe("vetoed");
    await walk(ada, onPlot(0, -2));
    expect(world.planet.distance(ada.me, onPlot(0, 0))).toBeGreaterThan(3.3);
    await ada.request("door", own(ada, "door").id);
    for (const [across, along] of [
      [0, -2.3],
      [2.3, -2.3],
      [2.3, 2.3],
      [0, 2.3],
      [0, 0],
    ])
      await walk(ada, onPlot(across, along));
    expect(ada.me.altitude - own(ada, "plot").altitude).toBeCloseTo(2.8, 1);
  });

  it("keeps a locked chest's goods, and what they are, from others", async () => {
    const { id } = own(ada, "chest");
    await go(bob, onPlot(0, -5));
    await ada.request("move", { id, put: { wood: 2 } });
    expect(await bob.request("move", { id, take: { wood: 1 } })).toEqual({ wood: 1 });
    expect(await refusal(bob.request("move", { id, take: { wood: 2 } }))).toBe("poor");
    expect(await refusal(bob.request("move", { id, put: { wood: -1 } }))).toBe("invalid");
    expect(await refusal(bob.request("lock", { id, locked: true }))).toBe("vetoed");
    await ada.request("lock", { id, locked: true });
    const tries = [bob.request("peek", id), bob.request("move", { id, take: { wood: 1 } })];
    expect(await Promise.all(tries.map(refusal))).toEqual(["locked", "locked"]);
    expect(JSON.stringify(own(bob, "chest"))).not.toContain("wood");
  });

  it("grows wheat while its farmer is away, and through a restart", async () => {
    const { id } = own(ada, "bed");
    expect(await refusal(bob.request("farm", id))).toBe("vetoed");
    expect(await ada.request("farm", id)).toBe("sown");
    expect(await refusal(ada.request("farm", id))).toBe("vetoed");
    await ada.leave();
    await test.restart();
    world = await test.server.world(HOME);
    await test.advance(GROW_MS + 1000, { leap: true });
    ada = ledger.watch(await test.join({ token: ada.token }));
    expect([await ada.request("farm", id), goodsOf(ada).wheat]).toEqual(["harvested", 2]);
  });

  it("pays for a deer that a shot meets, and not for a miss", async () => {
    await go(ada, fromCamp(0, -120));
    await go(bob, fromCamp(0, -122));
    const deer = await test.until(() => [...ada.actors.values()].find((each) => each.type === "deer"));
    const raised = ({ position }, metres) =>
      position.map((part) => part * (1 + metres / world.planet.radius));
    const shoot = (origin, target) =>
      refusal(ada.request("hunt", { origin, direction: target.map((part, axis) => part - origin[axis]) }));
    expect(await shoot(raised(ada.me, 1.7), raised(ada.me, 9))).toBe("missed");
    expect(await shoot(raised(deer, 5), deer.position)).toBe("far");
    // A deer stands anywhere, and a tree or a bank may hide it from one side.
    for (let side = 0; side < 360 && !goodsOf(ada).hide; side += 45) {
      await go(ada, beside(world.planet, deer, side, 0, 10));
      await shoot(raised(ada.me, 1.7), raised(deer, 1));
    }
    await test.until(() => !ada.actors.has(deer.id));
    expect(goodsOf(ada).hide).toBe(1);
  });

  it("mines a tunnel that can be walked down and up, and pays only for fresh rock", async () => {
    await go(ada, onPlot(0, -6));
    expect(await refusal(ada.request("dig", { pitch: -90 }))).toBe("taken");
    await go(ada, fromCamp(30, -70));
    for (let stretch = 1; stretch <= 5; stretch++) {
      await ada.request("dig", { pitch: -90 });
      expect(await refusal(ada.request("dig", { pitch: -90 }))).toBe("unfit");
      await walk(ada, fromCamp(30, -70 - 3.6 * stretch));
    }
    expect(ada.heightAt(ada.me) - ada.me.altitude).toBeGreaterThan(5);
    expect(goodsOf(ada).ore).toBeGreaterThanOrEqual(2);
    for (const along of [-80, -72, -66]) await walk(ada, fromCamp(30, along));
    expect(ada.me.altitude).toBeCloseTo(ada.heightAt(ada.me), 1);
  });

  it("carries a passenger in the driver's buggy", async () => {
    await go(ada, fromCamp(-30, -60));
    await go(bob, fromCamp(-27, -60));
    await ada.request("ride");
    await test.until(() => ada.me.mount);
    await bob.request("ride", ada.me.mount.id);
    ada.input({ forward: 1, heading: 180 });
    await test.advance(3000);
    ada.input({});
    await test.advance(3000);
    expect(world.planet.distance(bob.me, fromCamp(-27, -60))).toBeGreaterThan(20);
    expect(world.planet.distance(bob.me, ada.me)).toBeLessThan(1.5);
    for (const each of [ada, bob]) await each.request("alight");
  });

  it("trades between players, once, and with the market", async () => {
    const lots = { get: { good: "wood", count: 4 }, pay: { good: "stone", count: 1 } };
    expect(await refusal(bob.request("offer", lots))).toBe("far");
    for (const each of [ada, bob]) await go(each, fromCamp(0, 5));
    const before = goodsOf(ada);
    await bob.request("offer", lots);
    const { id } = await test.until(() => [...ada.entities.values()].find(({ type }) => type === "offer"));
    expect(await Promise.all([ada, bob].map((each) => refusal(each.request("accept", id))))).toEqual([
      "accepted",
      "gone",
    ]);
    expect([goodsOf(bob), goodsOf(ada).wood]).toEqual([{ wood: 0, stone: 1 }, before.wood + 4]);
    expect(await refusal(bob.request("deal", 0))).toBe("poor");
    await ada.request("deal", 0);
    expect(goodsOf(ada)).toMatchObject({ ticket: 1, wheat: 0, hide: 0 });
  });

  it("flies a ticket's holder and their goods to the moon, and sends a stowaway home", async () => {
    const travelOf = (session) => test.until(new Promise((resolve) => session.on("travel", resolve)));
    const goods = goodsOf(ada);
    expect(await refusal(bob.request("launch"))).toBe("poor");
    const [arrived] = await Promise.all([travelOf(ada), ada.request("launch")]);
    await test.until(() => arrived.me.account.done.includes("moon"));
    expect([ada.destination, arrived.world, goodsOf(arrived)]).toEqual([MOON, MOON, goods]);
    expect(arrived.me.account.done).toHaveLength(14);
    const stowaway = await test.join({ world: MOON });
    expect(await test.until(() => stowaway.destination)).toBe(HOME);
  });

  it("has made and lost no goods, by an audit that notices one", async () => {
    const audit = async () => ledger.faultsAgainst(await storedGoods(test.server));
    expect(await audit()).toEqual([]);
    await world.commit((changes) =>
      changes.updateAccount(bob.me.id, (account) => ({ ...account, goods: { wood: 1 } })),
    );
    expect(await audit()).toEqual(["1 wood made", "1 stone lost"]);
  });
});
