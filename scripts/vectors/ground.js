import { bytesToHex as hex } from "@noble/hashes/utils.js";
import { isBrush } from "#dist/shared/edits/bucket.js";
import { bucketsOf, bucketsOfChunk } from "#dist/shared/edits/buckets.js";
import { bake } from "#dist/shared/edits/checkpoint.js";
import { EditIndex } from "#dist/shared/edits/edit-index.js";
import { chunkAt, createPlanet, directionOf, encodePatch } from "#dist/shared/index.js";
import { times } from "#dist/shared/math/vector.js";
import { checkpointToWire } from "#dist/shared/protocol/checkpoint-wire.js";
import { editToWire } from "#dist/shared/protocol/edit-wire.js";
import { ToClient } from "#dist/shared/protocol/messages.js";
import { PROTOCOL_2 as codec } from "#dist/shared/protocol/v2/codec.js";
import { triangleOf } from "#dist/shared/sphere/chunk-id.js";
import { VERTEX_COUNT } from "#dist/shared/sphere/lattice.js";
import { triangleCorners, trianglePoint } from "#dist/shared/sphere/triangle.js";

const PLANET = createPlanet({ seed: "vectors", generator: "midpoint", radius: 100_000, resolution: 1 });
const SPEC = { radius: PLANET.radius, resolution: PLANET.spec.resolution };
const PLACE = { lat: 20, lon: 30 };
const FINEST = chunkAt(PLACE, PLANET.maxDepth);

const layerOf = (valueAt, Kind = Int32Array) => Kind.from({ length: VERTEX_COUNT }, (_, at) => valueAt(at));

export function patchVectors() {
  const real = (id) => ({ id, heights: PLANET.chunk(id).heights });
  const patches = Object.entries({
    "a whole face, whose interior has a step": real(32),
    "a finest chunk": real(FINEST),
    "flat, with water and biomes": {
      id: 51,
      heights: layerOf(() => -7),
      water: layerOf((at) => (at < 100 ? 1500 : 0)),
      biomes: layerOf((at) => (at % 7) * 42, Uint8Array),
    },
    "misses that wrap round, and an id above 2^32": {
      id: 2 ** 45 + 9,
      heights: layerOf((at) => (at % 3 ? 2 ** 31 - 1 : -(2 ** 31))),
    },
  }).map(([name, { id, ...layers }]) => ({
    name,
    patch: hex(encodePatch({ id, ...layers })),
    chunk: {
      id,
      ...Object.fromEntries(Object.entries(layers).map(([layer, values]) => [layer, [...values]])),
    },
  }));
  const { patch } = patches[2];
  const damaged = [
    { name: "a changed byte", patch: `${patch.slice(0, 40)}5a${patch.slice(42)}` },
    { name: "cut short", patch: patch.slice(0, -2) },
  ];
  const places = [PLACE, { lat: 89.9, lon: -10 }, { lat: -45.1, lon: 179.99 }].map((place) => {
    const chunks = Array.from({ length: PLANET.maxDepth + 1 }, (_, depth) => chunkAt(place, depth));
    return {
      spec: SPEC,
      point: directionOf(place),
      chunks,
      corners: triangleCorners(triangleOf(chunks.at(-1))),
    };
  });
  return { patches, damaged, places };
}

/** One of every kind, on the finest chunk at `PLACE`. */
function sampleEdits() {
  const at = (towardB, towardC) => trianglePoint(triangleOf(FINEST), towardB, towardC);
  const height = PLANET.heightAt(PLACE);
  const ends = {
    from: times(at(0.2, 0.2), PLANET.radius + height),
    to: times(at(0.3, 0.2), PLANET.radius + height - 3),
  };
  return [
    { kind: "raise", at: at(0.3, 0.3), radius: 8, amount: 2.5 },
    { kind: "lower", at: at(0.5, 0.1), radius: 100, amount: 1.25 },
    { kind: "flatten", at: at(0.2, 0.5), radius: 12, amount: 3, height: height + 1 },
    { kind: "crater", at: at(0.6, 0.3), radius: 10, amount: 4 },
    { kind: "level", at: at(0.25, 0.2), radius: 7, amount: 256, height: height - 2, rim: 3 },
    { kind: "remove", at: at(0.1, 0.1), radius: 4, scatterId: "123456-78" },
    { kind: "tunnel", at: at(0.25, 0.2), radius: 5, bore: 2.5, ...ends },
    { kind: "fill", at: at(0.25, 0.2), radius: 4, bore: 1.5, ...ends },
    { kind: "paint", at: at(0.4, 0.4), radius: 3, material: "road" },
    { kind: "undo", at: at(0.6, 0.3), radius: 10, target: 40 },
  ].map((shape, index) => ({ seq: 10 * (index + 1), ...shape }));
}

/** The heights are those of all the edits, also where the client gets a checkpoint for those up to `bakedSeq`. */
function groundCase(name, id, edits, bakedSeq) {
  const buckets = bucketsOfChunk(PLANET, id);
  const filed = (bucket) =>
    edits.filter((edit) => bucketsOf(PLANET, edit).some((each) => each.bucket === bucket));
  const index = new EditIndex(PLANET);
  const pages = buckets.map((bucket) => {
    index.add(bucket, filed(bucket));
    if (!bakedSeq || bucket !== buckets.at(-1)) return [bucket, filed(bucket).map(editToWire), true, 0];
    const brushes = edits.filter((edit) => isBrush(edit) && edit.seq <= bakedSeq);
    const layers = bake(PLANET, { bucket, layers: new Map(), brushes: brushes.slice(0, -1) });
    const checkpoint = checkpointToWire({ seq: bakedSeq, swayM: 11, layers, brushes: brushes.slice(-1) });
    const later = filed(bucket).filter(({ seq }) => seq > bakedSeq);
    return [bucket, later.map(editToWire), true, 0, checkpoint];
  });
  const chunk = { id, heights: PLANET.chunk(id).heights };
  const [patch, frame] = [hex(encodePatch(chunk)), hex(codec.encode(ToClient.edits, pages))];
  return { name, spec: SPEC, patch, buckets, frame, heights: [...index.apply(chunk).heights] };
}

export function editVectors() {
  const edits = sampleEdits();
  const brushes = edits.filter(isBrush);
  const wire = edits.map((edit) => ({ wire: editToWire(edit), edit }));
  const ground = [
    ...brushes.map((brush) => groundCase(brush.kind, FINEST, [brush])),
    groundCase("every kind in order, over several buckets, with the crater undone", FINEST, edits),
    groundCase("a coarse chunk, which shows only the widest", chunkAt(PLACE, PLANET.maxDepth - 5), edits),
    groundCase("a checkpoint, with one brush of its own and one after it", FINEST, brushes, 40),
  ];
  return { wire, ground };
}
