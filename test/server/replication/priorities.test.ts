import { describe, expect, it } from "vitest";
import { inputOf } from "#dist/shared/movement/controls.js";
import { Random } from "#dist/shared/math/seed.js";
import { distance } from "#dist/shared/math/vector.js";
import { TICK_HZ } from "#dist/shared/movement/body.js";
import { encodeInputs } from "#dist/shared/protocol/inputs.js";
import { HOME, receiveInputs, rig, standing } from "../world/rig.ts";

const entityTypes = { boss: { priority: 1 }, crop: { rangeM: 60, priority: -1 }, tower: { rangeM: 4000 } };
const POST = { cylinder: [0.1, 1] };

/** A client at home, in a world where `put` makes and changes entities. */
function site(limits) {
  const records = new Map();
  const store = {
    buckets: async () => [],
    entityHeads: async (_, cell) => [...records.values()].filter((record) => record.cell === cell),
    entitiesById: async (_, ids) => ids.map((id) => records.get(id)),
  };
  const { world, add, connect, tick, dropped } = rig(limits, store, undefined, { entityTypes });
  let version = 0;
  const put = (type, metres, { bearing = 90, id = `${type}-${metres}`, ...fields } = {}) => {
    const { position } = standing(metres, bearing);
    const record = {
      id,
      type,
      position,
      cell: world.entities.cellOf(position),
      data: null,
      version: ++version,
      ...fields,
    };
    records.set(id, record);
    world.entities.change(id, version, record);
  };
  const remove = (id) => (records.delete(id), world.entities.change(id, ++version, null));
  const avatar = add("ada");
  const client = connect(avatar);
  const pass = async (ticks = TICK_HZ + 2, before = () => {}) => {
    for (let at = 0; at < ticks; at++) {
      tick(1, before);
      await new Promise(setImmediate);
    }
    return [...client.entities].sort((a, b) => a.localeCompare(b));
  };
  return { put, remove, pass, avatar, client, records, dropped };
}

describe("the entities that a client knows", () => {
  it("go by their types' ranges and priorities, and what the cap leaves out is counted", async () => {
    const { put, remove, pass, dropped } = site({ maxVisibleEntities: 3 });
    for (const [type, metres] of [
      ["crop", 5],
      ["crop", 70],
      ["tower", 3000],
      ["hut", 2000],
    ])
      put(type, metres);
    expect(await pass()).toEqual(["crop-5", "tower-3000"]);
    expect(dropped.entity).toBe(0);
    for (const metres of [100, 200, 300]) put("hut", metres);
    expect(await pass()).toEqual(["hut-100", "hut-200", "hut-300"]);
    put("boss", 900);
    expect(await pass()).toEqual(["boss-900", "hut-100", "hut-200"]);
    expect(dropped.entity).toBeGreaterThan(0);
    for (const id of ["hut-100", "hut-200", "hut-300"]) remove(id);
    expect(await pass()).toEqual(["boss-900", "crop-5", "tower-3000"]);
  });

  it("are the best of a town by priority and distance, wherever the player lands", async () => {
    const random = new Random("town", "priorities");
    const { put, pass, avatar, records } = site({ maxVisibleEntities: 20 });
    for (let n = 0; n < 600; n++) {
      const type = n < 8 ? "boss" : n % 2 ? "hut" : "crop";
      put(type, 1500 * random.unit() ** 2, { id: `${type}-${n}`, bearing: random.between(0, 360) });
    }
    for (const metres of [0, 1400, 100, 2300]) {
      // Far off first, so that none stays for having been in sight.
      avatar.place(standing(9000));
      await pass(3);
      avatar.place(standing(metres));
      const best = [...records.values()]
        .map(({ id, type, position }) => ({
          id,
          ...entityTypes[type],
          awayM: distance(position, avatar.body.position),
        }))
        .filter(({ awayM, rangeM = 1000 }) => awayM <= rangeM)
        .sort((a, b) => (b.priority ?? 0) - (a.priority ?? 0) || a.awayM - b.awayM);
      expect(new Set(await pass(6))).toEqual(new Set(best.slice(0, 20).map(({ id }) => id)));
    }
  });

  it("keep a boss, of no priority, behind more walls than the cap", async () => {
    const { put, pass } = site({});
    for (let n = 0; n < 300; n++) put("wall", 10, { id: `wall-${n}`, bearing: n, solid: POST });
    put("ogre", 50);
    expect((await pass()).length).toBe(301);
  });

  it("hold every solid within reach, beyond its range and the cap, and one that has just become solid", async () => {
    const { put, pass } = site({ maxVisibleEntities: 1 });
    put("boss", 1);
    put("crop", 120, { solid: { box: [250, 1, 250] } });
    put("crop", 300, { solid: POST });
    put("door", 8);
    expect(await pass()).toEqual(["boss-1", "crop-120"]);
    put("door", 8, { solid: POST });
    expect(await pass(3)).toEqual(["boss-1", "crop-120", "door-8"]);
  });

  it.each([10, 150])("hold every solid ahead of one who goes at %d m/s", async (speed) => {
    const random = new Random("posts", "reach");
    const { put, pass, avatar, client, records } = site({ maxVisibleEntities: 1 });
    for (let n = 0; n < 200; n++)
      put("post", random.between(5, 5 * speed), { bearing: random.between(80, 100), solid: POST });
    avatar.walker.control({ movement: { runSpeed: speed, acceleration: 100 }, untilTick: null });
    await pass();
    let [seq, met] = [0, 0];
    await pass(4 * TICK_HZ, () => {
      receiveInputs(avatar, encodeInputs(++seq, [inputOf({ forward: 1, run: true }, 90, HOME)]));
      const reachM = 10 + 0.5 * Math.hypot(...avatar.body.velocity);
      const near = [...records.values()].filter(
        ({ position }) => distance(position, avatar.body.position) < reachM,
      );
      expect(near.filter(({ id }) => !client.entities.has(id))).toEqual([]);
      met += near.length;
    });
    expect(met).toBeGreaterThan(500);
    expect(client.entities.size).toBeLessThan(200);
  });
});
