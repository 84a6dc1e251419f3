import { describe, expect, it } from "vitest";
import { bucketsAt, bucketsOf, bucketsOfChunk } from "#dist/shared/edits/buckets.js";
import { BRUSH_KINDS } from "#dist/shared/edits/edit.js";
import { EditIndex } from "#dist/shared/edits/edit-index.js";
import { Stroke } from "#dist/shared/edits/stroke.js";
import { createPlanet } from "#dist/shared/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { add, normalise } from "#dist/shared/math/vector.js";
import { Ground } from "#dist/shared/planet/ground.js";
import { chunkUnder, depthOf, triangleOf } from "#dist/shared/sphere/chunk-id.js";
import { directionOf } from "#dist/shared/sphere/coordinates.js";
import { CORNERS, FACES } from "#dist/shared/sphere/icosahedron.js";
import { vertexDirection } from "#dist/shared/sphere/lattice.js";
import { chunksNear } from "#dist/shared/sphere/neighbours.js";
import { spacingM } from "#dist/shared/sphere/scale.js";
import { anyOf, away, shuffled } from "../../support/places.ts";

const EARTH = createPlanet({ seed: "gaia", generator: "midpoint" });
const PEBBLE = createPlanet({ seed: "gaia", generator: "midpoint", radius: 1000, resolution: 0.25 });
const INLAND = directionOf({ lat: 48.1, lon: 11.6 });
const SITES = [
  ["inside a face", EARTH, INLAND],
  ["on an edge between faces", EARTH, normalise(add(CORNERS[FACES[7][0]], CORNERS[FACES[7][1]]))],
  ["where five faces meet", EARTH, CORNERS[3]],
  ["on the pole of a tiny planet", PEBBLE, [0, 1, 0]],
];

/** Overlapping brushes of every kind and size round a place, some of which are undone. */
function history(planet, centre, count) {
  const random = new Random("history", "edits");
  const height = new Ground(planet, planet.relief).sample(centre).heightM;
  const edits = [];
  for (let seq = 1; edits.length < count; seq += anyOf(random, [1, 7])) {
    const earlier = anyOf(random, edits);
    if (earlier?.amount && random.unit() < 0.15) {
      edits.push({ seq, kind: "undo", target: earlier.seq, at: earlier.at, radius: earlier.radius });
    } else {
      const radius = 2 ** random.between(-1, 8);
      const at = away(planet, centre, random.between(0, 360), random.between(0, 12 + radius));
      edits.push({
        seq,
        kind: anyOf(random, BRUSH_KINDS),
        at,
        radius,
        amount: random.between(0.1, 9),
        height,
      });
    }
  }
  return edits;
}

const filings = (planet, edits) =>
  edits.flatMap((edit) => bucketsOf(planet, edit).map(({ bucket }) => ({ bucket, edit })));

function file(index, list) {
  for (const { bucket, edit } of list) index.add(bucket, [edit]);
  return index;
}

/** A chunk's heights by the rules alone: no buckets, nothing remembered. */
function plainly(planet, { id, heights }, edits) {
  const undone = new Set(edits.map(({ target }) => target));
  const shows = ({ radius }) =>
    depthOf(id) === planet.maxDepth || spacingM(planet.radius, depthOf(id)) < radius;
  const strokes = edits
    .filter((edit) => edit.amount && !undone.has(edit.seq) && shows(edit))
    .map((edit) => new Stroke(planet, edit));
  const triangle = triangleOf(id);
  return heights.map((heightMm, vertex) => {
    const [x, y, z] = vertexDirection(triangle, vertex);
    return strokes.reduce((before, stroke) => stroke.apply(before, x, y, z), heightMm);
  });
}

const chunksRound = (planet, centre, depth) =>
  chunksNear(centre, 8 / planet.radius, depth).map((id) => planet.chunk(id));

describe.each(SITES)("edits %s", (_, planet, centre) => {
  const edits = history(planet, centre, 60);
  const filed = filings(planet, edits);
  const finest = chunksRound(planet, centre, planet.maxDepth);

  it("show at each depth that can show them, from the chunk's own buckets alone", () => {
    let changed = 0;
    for (let depth = 0; depth <= planet.maxDepth; depth++) {
      for (const chunk of chunksRound(planet, centre, depth)) {
        const buckets = bucketsOfChunk(planet, chunk.id);
        const own = filed.filter(({ bucket }) => buckets.includes(bucket));
        const edited = file(new EditIndex(planet), own).apply(chunk);
        expect(edited.heights.join()).toBe(plainly(planet, chunk, edits).join());
        if (edited !== chunk) changed++;
      }
    }
    expect(changed).toBeGreaterThanOrEqual(8);
  });

  it("give chunks that agree on their borders, and with the ground reader", () => {
    const index = file(new EditIndex(planet), filed);
    const ground = new Ground(planet, index.over(planet.relief));
    const heightsAt = new Map();
    const worst = { seams: 0, seamMm: 0, groundMm: 0, swayMm: -Infinity };
    for (const chunk of finest) {
      index.apply(chunk).heights.forEach((heightMm, vertex) => {
        const direction = vertexDirection(triangleOf(chunk.id), vertex);
        const known = heightsAt.get(direction.join());
        heightsAt.set(direction.join(), heightMm);
        if (known !== undefined) worst.seams++;
        worst.seamMm = Math.max(worst.seamMm, Math.abs((known ?? heightMm) - heightMm));
        worst.groundMm = Math.max(
          worst.groundMm,
          Math.abs(1000 * ground.sample(direction).heightM - heightMm),
        );
        const movedMm = Math.abs(heightMm - chunk.heights[vertex]);
        worst.swayMm = Math.max(worst.swayMm, movedMm - 1000 * index.swayM(chunk.id));
      });
    }
    expect(worst.seams).toBeGreaterThan(30);
    expect(worst.seamMm).toBe(0);
    expect(worst.groundMm).toBeLessThan(0.01);
    expect(worst.swayMm).toBeLessThanOrEqual(0);
  });

  it("come to the same in any order of arrival, twice over, for readers that looked meanwhile", () => {
    const random = new Random("arrival", "edits");
    const inOrder = new Ground(planet, file(new EditIndex(planet), filed).over(planet.relief));
    const spots = [0, 3, 6].map((metres) => away(planet, centre, 40 * metres, metres));
    for (const arrivals of [filed, filed.toReversed(), shuffled(random, [...filed, ...filed])]) {
      const index = new EditIndex(planet);
      const readers = spots.map(() => new Ground(planet, index.over(planet.relief)));
      const read = () => readers.map((reader, at) => reader.sample(spots[at]).heightM);
      arrivals.forEach((filing, at) => {
        file(index, [filing]);
        if (at % 3 === 0) read();
        if (at % 40 === 0) index.apply(finest[0]);
      });
      expect(index.size).toBe(filed.length);
      expect(read()).toEqual(spots.map((spot) => inOrder.sample(spot).heightM));
      expect(index.apply(finest[0]).heights).toEqual(plainly(planet, finest[0], edits));
    }
  });

  it("leave the planet's own ground once they are undone, or their buckets dropped", () => {
    const undos = edits
      .filter(({ amount }) => amount)
      .map(({ seq, at, radius }) => ({ seq: 10_000 + seq, kind: "undo", target: seq, at, radius }));
    const baseM = new Ground(planet, planet.relief).sample(centre).heightM;
    const undo = (index) => file(index, filings(planet, undos));
    const drop = (index) => filed.forEach(({ bucket }) => index.drop(bucket));
    for (const remove of [undo, drop]) {
      const index = file(new EditIndex(planet), filed);
      const ground = new Ground(planet, index.over(planet.relief));
      expect(ground.sample(centre).heightM).not.toBe(baseM);
      expect(index.apply(finest[0])).not.toBe(finest[0]);
      remove(index);
      expect(ground.sample(centre).heightM).toBe(baseM);
      expect(index.apply(finest[0])).toBe(finest[0]);
    }
  });
});

describe("an edit index", () => {
  const brush = (seq, fields = {}) => ({ seq, kind: "raise", at: INLAND, radius: 10, amount: 2, ...fields });
  const indexOf = (planet, edits) => file(new EditIndex(planet), filings(planet, edits));

  it.each([
    ["raise", {}, 2],
    ["lower", {}, -2],
    ["crater", {}, -2],
    ["flatten", { height: 1e5 }, 2],
  ])("gives %s its full amount at the centre, and nothing past the radius", (kind, fields, changeM) => {
    const base = new Ground(EARTH, EARTH.relief);
    const edited = new Ground(EARTH, indexOf(EARTH, [brush(1, { kind, ...fields })]).over(EARTH.relief));
    const changeAt = (at) => edited.sample(at).heightM - base.sample(at).heightM;
    expect(changeAt(INLAND)).toBeCloseTo(changeM, 1);
    expect(changeAt(away(EARTH, INLAND, 30, 11.5))).toBe(0);
  });

  it("disturbs no chunk and no reader that an edit does not reach", () => {
    const index = indexOf(EARTH, [brush(1)]);
    const source = index.over(EARTH.relief);
    new Ground(EARTH, source).sample(INLAND);
    const chunk = EARTH.chunk(chunkUnder(INLAND, EARTH.maxDepth));
    const before = { revision: source.revision, edited: index.apply(chunk) };
    file(index, filings(EARTH, [brush(2, { at: away(EARTH, INLAND, 0, 5000) })]));
    expect(source.revision).toBe(before.revision);
    expect(index.apply(chunk)).toBe(before.edited);
  });

  it("keeps a pit from the centre of a small planet, however many brushes dig it", () => {
    const digs = Array.from({ length: 20 }, (_, at) => brush(at + 1, { kind: "lower", amount: 256 }));
    const ground = new Ground(PEBBLE, indexOf(PEBBLE, digs).over(PEBBLE.relief));
    expect(ground.sample(INLAND).heightM).toBeCloseTo(-500, 3);
  });

  it("lists a bucket's standing marks in order, and keeps their array while it only grows", () => {
    const removal = (seq) => ({ seq, kind: "remove", at: INLAND, radius: 4, scatterId: `tree-${seq}` });
    const [{ bucket }] = bucketsOf(EARTH, removal(1));
    const index = new EditIndex(EARTH);
    let last = { ...index.marks(bucket) };
    const after = (edit) => {
      index.add(bucket, [edit]);
      const [before, { edits, revision }] = [last, (last = { ...index.marks(bucket) })];
      return [edits.map(({ seq }) => seq), edits === before.edits, revision === before.revision];
    };
    expect(after(removal(2))).toEqual([[2], false, false]);
    expect(after(brush(3, { radius: 4 }))).toEqual([[2], true, true]);
    expect(after(removal(4))).toEqual([[2, 4], true, false]);
    expect(after(removal(1))).toEqual([[1, 2, 4], false, false]);
    expect(after({ seq: 5, kind: "undo", at: INLAND, radius: 4, target: 3 })).toEqual([
      [1, 2, 4],
      true,
      true,
    ]);
    expect(after({ seq: 6, kind: "undo", at: INLAND, radius: 4, target: 2 })).toEqual([[1, 4], false, false]);
  });

  it("knows what scatter stands removed, even if the undoing comes first", () => {
    const removal = (seq) => ({ seq, kind: "remove", at: INLAND, radius: 4, scatterId: `tree-${seq}` });
    const undo = (seq, target) => ({ seq, kind: "undo", at: INLAND, radius: 4, target });
    const index = indexOf(EARTH, [undo(9, 3), removal(1)]);
    const removed = () => [1, 2, 3].filter((seq) => index.isRemoved(`tree-${seq}`));
    expect(removed()).toEqual([1]);
    file(index, filings(EARTH, [removal(2), removal(3)]));
    expect(removed()).toEqual([1, 2]);
    file(index, filings(EARTH, [undo(10, 1)]));
    expect(removed()).toEqual([2]);
    for (const bucket of bucketsAt(EARTH, INLAND)) index.drop(bucket);
    expect(removed()).toEqual([]);
  });
});
