import { Loader } from "#dist/client-sdk/terrain/loader.js";
import { PRODUCTS } from "#dist/client-sdk/terrain/maker.js";
import { Terrain } from "#dist/client-sdk/terrain/terrain.js";
import { systemClock } from "#dist/shared/clock.js";
import { bucketsOf } from "#dist/shared/edits/buckets.js";
import { createPlanet, encodePatch } from "#dist/shared/index.js";
import { editToWire } from "#dist/shared/protocol/edit-wire.js";
import { homeOf } from "#dist/server/world/spawn.js";
import { Ground } from "#dist/shared/planet/ground.js";
import { atAltitude } from "../../support/places.ts";

export const PLANET = createPlanet({ seed: "gaia", generator: "midpoint" });
export const HOME = homeOf(PLANET);

const ground = new Ground(PLANET, PLANET.relief);

/** The point some metres over the unedited ground, or over the sea. */
export function over(direction, metres = 0) {
  return atAltitude(PLANET, direction, Math.max(ground.sample(direction).heightM, 0) + metres);
}

/** The server's side of a link. It answers only when told to, so a test decides what crosses on the wire. */
class Counterpart {
  /** Every chunk that was ever sent, the requests that are open, and the most that ever were. */
  sent = new Set();
  open = new Set();
  mostOpen = 0;
  /** For each watched bucket, the last `seq` sent. */
  watched = new Map();
  editsSent = 0;
  #buckets = new Map();
  #due = new Set();
  #seq = 0;

  wantChunks(add, drop) {
    for (const id of drop) this.open.delete(id);
    for (const id of add) this.open.add(id);
    this.mostOpen = Math.max(this.mostOpen, this.open.size);
  }

  watchBuckets(add, drop) {
    for (const bucket of drop) this.watched.delete(bucket);
    for (const [bucket, afterSeq] of add) {
      this.watched.set(bucket, afterSeq);
      this.#due.add(bucket);
    }
  }

  edit(shape) {
    const edit = { ...shape, seq: ++this.#seq };
    for (const { bucket } of bucketsOf(PLANET, edit)) {
      this.#buckets.set(bucket, [...(this.#buckets.get(bucket) ?? []), edit]);
      this.#due.add(bucket);
    }
    return edit;
  }

  takePatches(ids = [...this.open]) {
    return ids.map((id) => {
      this.open.delete(id);
      this.sent.add(id);
      return encodePatch(PLANET.chunk(id));
    });
  }

  takePages() {
    const due = [...this.#due].filter((bucket) => this.watched.has(bucket));
    this.#due.clear();
    return due.map((bucket) => {
      const afterSeq = this.watched.get(bucket);
      const edits = (this.#buckets.get(bucket) ?? []).filter(({ seq }) => seq > afterSeq);
      if (edits.length > 0) this.watched.set(bucket, edits.at(-1).seq);
      this.editsSent += edits.length;
      return [bucket, edits.map(editToWire), true, afterSeq];
    });
  }

  disconnect() {
    this.open.clear();
    this.watched.clear();
  }
}

/** A client's terrain with no socket, standing at home. */
export function rig(mode, { full = true, detail = 0.25 } = {}) {
  const server = new Counterpart();
  const maker = { batches: 2, make: async (name, ids) => PRODUCTS[name](PLANET, ids) };
  let position = over(HOME);
  const loader = new Loader({
    clock: systemClock,
    facts: { spec: PLANET.spec, deviationM: PLANET.relief.deviationM, biomes: [] },
    mode,
    link: server,
    local: mode === "stream" ? undefined : { planet: PLANET, maker },
    full,
    detail,
    position: () => position,
  });
  const terrain = new Terrain(loader);
  const moveTo = (point) => {
    position = point;
    loader.refresh();
  };
  /** Moves, if it is given a point, and answers until the view is complete. */
  const settle = async (point = position) => {
    moveTo(point);
    for (let round = 0; round < 1000; round++) {
      loader.receivePatches(server.takePatches());
      loader.receiveEdits(server.takePages());
      if (loader.complete) return;
      await new Promise(setImmediate);
    }
    throw new Error("The view never became complete.");
  };
  return { server, loader, terrain, moveTo, settle };
}
