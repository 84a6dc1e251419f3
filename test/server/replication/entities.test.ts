import { describe, expect, it, vi } from "vitest";
import { TICK_HZ } from "#dist/shared/movement/body.js";
import { MAX_SERVER_FRAME_BYTES } from "#dist/shared/protocol/limits.js";
import { EntityCell } from "#dist/server/world/entity-cell.js";
import { rig, standing } from "../world/rig.ts";

/** A world over a store that holds flags, each some metres east of home. */
function flagged(metres, data = {}) {
  const read = [];
  const store = {
    buckets: async () => [],
    entityHeads: async (_, cell) => flags.filter((flag) => flag.cell === cell),
    entitiesById: async (_, ids) => (
      read.push(...ids),
      ids.map((id) => flags.find((flag) => flag.id === id))
    ),
  };
  const parts = rig({}, store);
  const flags = metres.map((east) => {
    const { position } = standing(east);
    return {
      id: `at-${east}`,
      type: "flag",
      position,
      cell: parts.world.entities.cellOf(position),
      data,
      version: 1,
    };
  });
  const pass = async (ticks = 2 * TICK_HZ) => {
    for (let at = 0; at < ticks; at++) {
      parts.tick();
      await new Promise(setImmediate);
    }
  };
  return { ...parts, pass, flags, read };
}

describe("the entities that a client knows", () => {
  it("are the nearest in range, up to the cap, in messages that each fit a frame", async () => {
    const metres = Array.from({ length: 400 }, (_, at) => 3 * at);
    const { add, connect, pass } = flagged(metres.toReversed(), { note: "n".repeat(1000) });
    const client = connect(add("ada"));
    await pass();
    expect([...client.entities]).toEqual(metres.slice(0, 256).map((east) => `at-${east}`));
    expect(client.largestBytes).toBeLessThanOrEqual(MAX_SERVER_FRAME_BYTES);
  });

  it("are the only ones whose data is read", async () => {
    const { add, connect, pass, read } = flagged(Array.from({ length: 3000 }, (_, at) => at / 4));
    const client = connect(add("ada"));
    await pass();
    expect(read).toEqual([...client.entities]);
  });

  it("hear of a change, in one write a tick, without anyone searching the town", async () => {
    const { world, add, connect, pass, flags } = flagged(Array.from({ length: 1000 }, (_, at) => at));
    const clients = ["ada", "bo"].map((id) => connect(add(id)));
    await pass();
    const gather = vi.spyOn(EntityCell.prototype, "gather");
    const writes = clients[0].writes;
    for (let seq = 2; seq < 42; seq++) {
      const flag = { ...flags[seq], id: seq % 2 ? flags[seq].id : `new-${seq}`, version: seq };
      world.apply({ seq, entities: [{ id: flag.id, value: flag }] });
      await pass(1);
      expect(clients.map(({ entities }) => [entities.has(flag.id), entities.size])).toEqual(
        Array(2).fill([true, 256]),
      );
    }
    expect([gather.mock.calls.length, clients[0].writes - writes]).toEqual([0, 40]);
  });

  it("change with a teleport to where another player has already loaded them", async () => {
    const { add, connect, pass } = flagged([0, 50_000]);
    connect(add("host", standing(50_000)));
    const guest = add("guest");
    const client = connect(guest);
    await pass();
    expect([...client.entities]).toEqual(["at-0"]);
    guest.place(standing(50_000));
    await pass();
    expect([...client.entities]).toEqual(["at-50000"]);
  });
});
