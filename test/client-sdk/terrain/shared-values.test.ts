import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { sharedEdit } from "#dist/client-sdk/terrain/shared-values.js";
import { defineGame } from "#dist/server/index.js";
import { editFromWire } from "#dist/shared/protocol/edit-wire.js";
import { join, offset, startServer, until } from "../../support/server.ts";

describe("the sessions of one process", () => {
  it("hold one copy of each edit and each shape", async () => {
    const server = await startServer({ game: defineGame({ entities: { hut: {} } }) });
    const options = { view: false, terrain: "local" };
    const sessions = [await join(server, options), await join(server, options)];
    const edits = sessions.map(({ terrain }) => new Promise((resolve) => terrain.once("edit", resolve)));
    const at = offset(sessions[0].me, 10);
    const world = await server.world("gaia");
    await world.commit((changes) => {
      changes.edit({ kind: "raise", at, radius: 4, amount: 1 });
      for (const [id, height] of Object.entries({ low: 2, high: 3 }))
        changes.createEntity({ id, type: "hut", at, solid: { box: [1, height, 1] } });
    });
    await until(() => sessions.every(({ entities }) => entities.size === 2));
    const solids = (id) => sessions.map(({ entities }) => entities.get(id).solid);
    expect(solids("low")[0]).toBe(solids("low")[1]);
    expect([solids("low")[1], solids("high")[1]]).toEqual([{ box: [1, 2, 1] }, { box: [1, 3, 1] }]);
    expect(await edits[0]).toBe(await edits[1]);
  });

  it("are never given another world's edit of the same number and place", () => {
    const few = fc.integer({ min: 1, max: 2 });
    const wire = fc.tuple(few, few, few, fc.array(few, { minLength: 1, maxLength: 2 }));
    fc.assert(
      fc.property(wire, ([seq, kind, radius, fields]) => {
        const edit = [seq, kind, 1, 0, 0, radius, ...fields];
        expect(sharedEdit(edit)).toEqual(editFromWire(edit));
      }),
    );
    expect(() => sharedEdit([1, 1, 1, 0, 0, 1])).toThrow(/An edit is not/);
    expect(() => sharedEdit(null)).toThrow(/An edit is not/);
  });
});
