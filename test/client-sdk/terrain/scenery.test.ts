import { describe, expect, it } from "vitest";
import { latLonOf } from "#dist/shared/index.js";
import { join, metresApart, offset, startServer, until } from "../../support/server.ts";

const RANGE_M = 150;

/** A session on dry land, and a function that lists what its listener holds once all has come. */
async function watching(options = {}) {
  const session = await join(await startServer(), options);
  const plots = new Map();
  session.terrain.watchScatter(({ added, removed }) => {
    for (const id of removed) plots.delete(id);
    for (const { id, items } of added) plots.set(id, items);
  }, RANGE_M);
  const standing = async () => {
    await session.terrain.ready();
    await until(() => session.terrain.progress === 1);
    return [...plots.values()].flat().sort((a, b) => metresApart(a, session.me) - metresApart(b, session.me));
  };
  return { session, standing };
}

describe("terrain.watchScatter", () => {
  it.each(["hybrid", "stream"])("follows the player in %s mode", async (terrain) => {
    const { session, standing } = await watching({ terrain });
    const first = new Set((await standing()).map(({ id }) => id));
    await session.teleport(offset(session.me, 1500));
    const held = (await standing()).map(({ id }) => id);
    const near = (await session.terrain.scatterNear(session.me, RANGE_M)).map(({ id }) => id);
    expect(near.length).toBeGreaterThan(5);
    expect(held).toEqual(expect.arrayContaining(near));
    expect(held.filter((id) => first.has(id))).toEqual([]);
  });

  it("drops what is removed, and moves the rest with the ground", async () => {
    const { session, standing } = await watching();
    const [gone, lifted] = await standing();
    const { radius } = session.spec;
    const at = latLonOf(lifted.position);
    await session.teleport(latLonOf(gone.position));
    await session.edit({ kind: "remove", scatterId: gone.id });
    await session.teleport(at);
    await session.edit({ kind: "raise", at, radius: 10, amount: 2 });
    const after = new Map((await standing()).map((item) => [item.id, item]));
    expect(after.has(gone.id)).toBe(false);
    expect(metresApart(after.get(lifted.id), lifted)).toBeCloseTo(2, 1);
    expect(Math.hypot(...after.get(lifted.id).position) - radius).toBeCloseTo(session.heightAt(at), 2);
  });

  it("holds nothing for an eye far above the ground", async () => {
    const { session, standing } = await watching();
    expect((await standing()).length).toBeGreaterThan(0);
    session.terrain.update(session.me.position.map((part) => 1.001 * part));
    expect(await standing()).toEqual([]);
  });
});
