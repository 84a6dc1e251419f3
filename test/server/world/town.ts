import { expect } from "vitest";
import { Loader } from "#dist/client-sdk/terrain/loader.js";
import { PRODUCTS } from "#dist/client-sdk/terrain/maker.js";
import { Terrain } from "#dist/client-sdk/terrain/terrain.js";
import { Moderation } from "#dist/server/cluster/moderation.js";
import { ChangeRouter } from "#dist/server/store/change-router.js";
import { openMemoryStore } from "#dist/server/store/sqlite/index.js";
import { systemClock } from "#dist/shared/clock.js";
import { bucketsOf } from "#dist/shared/edits/buckets.js";
import { bake } from "#dist/shared/edits/checkpoint.js";
import { BRUSH_KINDS } from "#dist/shared/edits/edit.js";
import { EditIndex } from "#dist/shared/edits/edit-index.js";
import { encodePatch } from "#dist/shared/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { bodyAt } from "#dist/shared/movement/place.js";
import { Ground } from "#dist/shared/planet/ground.js";
import { closedAfter } from "../../support/folders.ts";
import { anyOf, away } from "../../support/places.ts";
import { rig } from "./rig.ts";

const turn = () => new Promise(setImmediate);

/** A stored world that is being built on, and the ground that replaying all its standing edits gives. */
export async function town(planet, centre, { seed = "town", spreadM = 60, widestM = 50 } = {}) {
  const store = await closedAfter(openMemoryStore(systemClock));
  const stored = await store.addWorld({ name: "gaia", spec: planet.spec });
  const writer = { world: "gaia", epoch: stored.epoch };
  const random = new Random(seed, "town");
  const height = new Ground(planet, planet.relief).sample(centre).heightM;
  const somewhere = (withinM = spreadM) =>
    away(planet, centre, random.between(0, 360), random.between(0, withinM));
  /** By `seq`, with their authors. */
  const standing = new Map();
  let made = 0;

  const commit = async (shapes, author = null) => {
    for (let at = 0; at < shapes.length; at += 256) {
      const some = shapes.slice(at, at + 256);
      const edits = some.map((shape) => ({ shape, author, buckets: bucketsOf(planet, shape) }));
      const { seq } = await store.commit(writer, { id: `e${made++}`, edits });
      some.forEach((shape, index) => {
        const edit = { ...shape, seq: seq - some.length + 1 + index };
        if (shape.kind === "undo") standing.delete(shape.target);
        else standing.set(edit.seq, { edit, author });
      });
    }
  };
  const anyShape = () =>
    random.unit() < 0.05
      ? { kind: "remove", at: somewhere(), radius: 4, scatterId: `tree-${made++}` }
      : {
          kind: anyOf(random, BRUSH_KINDS),
          at: somewhere(),
          radius: widestM ** random.unit(),
          amount: random.between(0.1, 3),
          height,
        };
  const replayed = () => {
    const index = new EditIndex(planet);
    for (const { edit } of standing.values())
      for (const { bucket } of bucketsOf(planet, edit)) index.add(bucket, [edit]);
    return index;
  };
  const self = {
    planet,
    centre,
    store,
    stored,
    random,
    standing,
    somewhere,
    commit,
    replayed,
    build: (count, author = "ada") => commit(Array.from({ length: count }, anyShape), author),
    undo: (edits) => commit(edits.map(({ seq, at, radius }) => ({ kind: "undo", target: seq, at, radius }))),
    undoAuthor(author) {
      for (const [seq, each] of standing) if (each.author === author) standing.delete(seq);
      return new Moderation({ store, worlds: { settle() {} } }).undo("gaia", author);
    },
    open: (options) => openRoom(self, options),
  };
  return self;
}

/** What a room has of the town, in a process of its own. */
async function openRoom({ planet, centre, store, stored, replayed, somewhere }, { fingerprint = "a" } = {}) {
  const follower = { onChange: (change) => parts.world.apply(change), onBroken() {} };
  const feed = await new ChangeRouter(store).follow(stored, follower);
  const room = { baked: 0, read: 0, faults: [], clients: new Set() };
  const baking = {
    epoch: stored.epoch,
    fingerprint,
    async bake(job) {
      room.baked += job.brushes.length;
      await turn();
      return bake(planet, job);
    },
    onFault: (error) => room.faults.push(error),
  };
  const counting = {
    buckets: (...args) => store.buckets(...args),
    entityHeads: async () => [],
    groundCheckpoint: (...args) => store.groundCheckpoint(...args),
    saveGroundCheckpoint: (...args) => store.saveGroundCheckpoint(...args),
    editsBy: (...args) => store.editsBy(...args),
    edits: (...args) => store.edits(...args).then((page) => ((room.read += page.length), page)),
  };
  const parts = rig({}, counting, feed, { planet, baking });
  const { world } = parts;
  const bodyOn = (direction) => bodyAt(direction, new Ground(planet, planet.relief), planet.radius);
  parts.add("resident", bodyOn(centre));
  let connections = 0;

  return Object.assign(room, {
    world,
    bodyOn,
    close: () => feed.close(),
    connect: (protocol) => parts.connectWith(protocol)(parts.add(`p${connections++}`, bodyOn(centre))),
    async run(ticks) {
      for (let tick = 0; tick < ticks; tick++) {
        parts.tick();
        for (const client of room.clients) client.pump();
        await turn();
      }
    },
    /** Runs until a check passes. It counts ticks, and so does not depend on the machine's speed. */
    async until(check) {
      for (let round = 0; ; round++) {
        await room.run(20);
        try {
          return await check();
        } catch (error) {
          if (round === 60) throw error;
        }
      }
    },
    async expectReplayed() {
      const truth = new Ground(planet, replayed().over(planet.relief));
      for (const at of Array.from({ length: 20 }, () => somewhere()))
        expect(await world.edits.heightAt(at)).toBe(truth.sample(at).heightM);
      expect(room.faults).toEqual([]);
    },
    truth: { planet, centre, replayed },
  });
}

/** The SDK's terrain, joined to a room without a socket. */
export function visitor(firstRoom, mode, { protocol = 2 } = {}) {
  const { planet, centre, replayed } = firstRoom.truth;
  let room, connection;
  let position = firstRoom.bodyOn(centre).position;
  const wanted = new Set();
  const link = {
    wantChunks(add, drop) {
      for (const id of drop) wanted.delete(id);
      for (const id of add) wanted.add(id);
    },
    watchBuckets: (add, drop) => connection.view.watchBuckets(add, drop),
    fetchGroundwater: async (ids) =>
      PRODUCTS.groundwater(planet, ids).map(
        (heights, at) => heights && encodePatch({ id: ids[at], heights }),
      ),
  };
  const maker = { batches: 2, make: async (name, ids) => PRODUCTS[name](planet, ids) };
  const loader = new Loader({
    clock: systemClock,
    facts: { spec: planet.spec, deviationM: planet.relief.deviationM, biomes: [] },
    mode,
    link,
    local: mode === "stream" ? undefined : { planet, maker },
    full: true,
    detail: 0.25,
    position: () => position,
  });
  const self = {
    loader,
    terrain: new Terrain(loader),
    /** Every page that it has had. */
    pages: [],
    get connection() {
      return connection;
    },
    enter(next) {
      self.leave();
      [room, connection] = [next, next.connect(protocol)];
      room.clients.add(self);
      loader.resync();
    },
    leave() {
      room?.clients.delete(self);
      wanted.clear();
    },
    moveTo(direction) {
      position = room.bodyOn(direction).position;
      loader.refresh();
    },
    pump() {
      const ids = [...wanted];
      wanted.clear();
      if (ids.length > 0) loader.receivePatches(ids.map((id) => encodePatch(planet.chunk(id))));
      self.pages.push(...connection.pages);
      loader.receiveEdits(connection.pages.splice(0));
    },
    /** Every chunk of its view, at every depth, the ground underfoot and the trees there are as replaying gives them. */
    expectReplayed() {
      expect(loader.complete).toBe(true);
      const truth = replayed();
      const wrong = [...loader.full.pieces.values()].filter(({ base, chunk }) =>
        truth.apply(base).heights.some((heightMm, at) => heightMm !== chunk.heights[at]),
      );
      expect(wrong.map(({ node }) => node.depth)).toEqual([]);
      if (mode !== "stream") {
        expect(loader.newGround().sample(position)).toEqual(
          new Ground(planet, truth.over(planet.relief)).sample(position),
        );
      }
      const { index } = loader.edits;
      const marks = (from, bucket) => from.marks(bucket).edits.map(({ seq }) => seq);
      for (const bucket of loader.full.pieces.keys())
        if (loader.full.pieces.has(16 * bucket)) expect(marks(index, bucket)).toEqual(marks(truth, bucket));
    },
  };
  self.enter(firstRoom);
  return self;
}
