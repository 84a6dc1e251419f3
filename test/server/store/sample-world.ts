// One world with a record of every kind. The stored fixtures hold it, so it can only be added to by a new format.

import { createHash } from "node:crypto";
import { expect } from "vitest";
import {
  AREA,
  AWKWARD,
  BUCKET,
  entitiesIn,
  flag,
  HOLDER,
  MINUTE,
  ownWorld,
  raise,
  removal,
  SPEC,
  undo,
  write,
} from "./samples.ts";

const ELEVATION = Uint8Array.from({ length: 300 }, (_, i) => i * i);
const spec = { ...SPEC, elevation: createHash("sha256").update(ELEVATION).digest("hex") };
const ADA = { id: "ada", state: { at: [0.1, 2, 3] }, data: { wood: 2, notes: AWKWARD } };

export async function fillSample(store) {
  await store.secret();
  await store.addElevation(spec.elevation, ELEVATION);
  await store.addWorld({ name: "bare", spec: SPEC });
  await store.setBan("eve", "dug\0 too deep");
  const lease = await ownWorld(store, "gaia", spec);
  await store.claimPlayer(lease, { ...ADA, data: null });
  await store.commit(lease, { id: "hill", edit: write(raise()) });
  await store.commit(lease, {
    id: "oak",
    edit: write(removal("oak")),
    players: [{ ...ADA, expected: null }],
  });
  await store.commit(lease, { id: "elm", edit: write(removal("elm")) });
  await store.commit(lease, { id: "no elm", edit: write(undo(3), null) });
  await store.commit(lease, { id: "flag", entities: [{ id: "f", expected: 0, value: flag({ team: 1 }) }] });
  await store.release(lease);
}

/** Checks that a store holds the sample, and that play can go on from it. */
export async function expectSample(store) {
  expect((await store.worlds()).map(({ name }) => name).sort((a, b) => a.localeCompare(b))).toEqual([
    "bare",
    "gaia",
  ]);
  expect((await store.world("gaia")).spec).toEqual(spec);
  expect(await store.elevation(spec.elevation)).toEqual(ELEVATION);
  expect(await store.banReason("eve")).toBe("dug\0 too deep");
  expect(await store.player("gaia", "ada")).toEqual(ADA);
  expect(await entitiesIn(store, "gaia", BUCKET)).toEqual([{ ...flag({ team: 1 }), id: "f", version: 5 }]);
  expect(await store.buckets("gaia", AREA)).toEqual([BUCKET]);
  const edits = [raise(), removal("oak"), removal("elm"), undo(3)].map((shape, i) => ({
    ...shape,
    seq: i + 1,
  }));
  expect(await store.edits("gaia", BUCKET, 0, 9)).toEqual(edits);
  expect(await store.editsBy("gaia", "ada", 0, 9)).toEqual(edits.slice(0, 2));

  const lease = await store.acquire("gaia", 0, HOLDER, MINUTE);
  expect(await store.commit(lease, { id: "hill", edit: write(raise()) })).toEqual({ seq: 1, repeated: true });
  await expect(store.commit(lease, { id: "x", edit: write(removal("oak")) })).rejects.toThrow(/already gone/);
  expect(await store.commit(lease, { id: "y", edit: write(removal("elm")) })).toMatchObject({ seq: 6 });
  await store.release(lease);
  expect(await store.expireWorlds(0)).toBe(1);
}
