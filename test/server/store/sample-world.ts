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

const FAR_MS = 4e12;
const CHEST = { ...flag({ label: "a\0b" }, BUCKET + 1), owner: "ada", secret: { gold: 5 } };
const GROUND = { seq: 4, bytes: ELEVATION };
const timer = (id, atMs) => ({ id, value: { name: "ripen", atMs, payload: AWKWARD } });

/** Adds a second world to the sample, with what format 2 brought. */
export async function fillGameSample(store) {
  await store.setBan("mal", "for a while", FAR_MS);
  const lease = await ownWorld(store, "moon");
  await store.commit(lease, {
    id: "founding",
    rememberMs: FAR_MS,
    creates: true,
    minProtocol: 2,
    dataVersion: 3,
    accounts: [{ id: "ada", expected: undefined, data: { gold: 7 } }],
    entities: [{ id: "chest", expected: 0, value: CHEST }],
    timers: [timer("stuck", 1), timer("due", 2), timer("later", FAR_MS)],
  });
  await store.commit(lease, { id: "road", edits: [1, 2, 3].map((amount) => write(raise(amount))) });
  await store.delayTimer(lease, (await store.claimTimers(1, 1))[0], null, "no soil");
  await store.saveGroundCheckpoint(lease, BUCKET, GROUND);
  await store.release(lease);
}

/** Checks both worlds, and deletes the second. */
export async function expectGameSample(store) {
  const { epoch, ...world } = await store.world("moon");
  expect(world).toMatchObject({ minProtocol: 2, awaitsCreation: false });
  expect(await store.ban("mal")).toEqual({ player: "mal", reason: "for a while", untilMs: FAR_MS });
  expect(await store.account("ada")).toEqual({ id: "ada", data: { gold: 7 }, dataVersion: 3 });
  expect(await store.findEntities("moon", { owner: "ada", limit: 9 })).toEqual([
    { ...CHEST, id: "chest", version: 1, dataVersion: 3 },
  ]);
  expect(await store.claimTimers(9, MINUTE)).toMatchObject([{ id: "due", payload: AWKWARD, dataVersion: 3 }]);
  expect(await store.timers("moon", { limit: 9 })).toMatchObject([
    { id: "due" },
    { id: "later", atMs: FAR_MS },
    { id: "stuck", atMs: null, error: "no soil" },
  ]);
  expect(await store.groundCheckpoint("moon", BUCKET)).toEqual(GROUND);
  expect(await store.edits("moon", BUCKET, 0, 9)).toHaveLength(3);
  const again = (id) => store.commit({ world: "moon", epoch }, { id, rememberMs: MINUTE });
  expect([await again("founding"), await again("road")]).toEqual(
    [1, 4].map((seq) => ({ seq, repeated: true })),
  );
  await store.deleteWorld("moon");
  await expectSample(store);
}

/** Checks that a store holds the sample, and that play can go on from it. */
export async function expectSample(store) {
  expect((await store.worlds()).map(({ name }) => name).sort((a, b) => a.localeCompare(b))).toEqual([
    "bare",
    "gaia",
  ]);
  expect((await store.world("gaia")).spec).toEqual(spec);
  expect(await store.elevation(spec.elevation)).toEqual(ELEVATION);
  expect((await store.ban("eve")).reason).toBe("dug\0 too deep");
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
