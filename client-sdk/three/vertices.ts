import { MATERIALS } from "../../shared/edits/edit.ts";
import { LATTICE_INDICES, SEGMENTS, VERTEX_COUNT, vertexIndex } from "../../shared/sphere/lattice.ts";
import type { ViewMesh } from "../terrain/index.ts";
import { LOOK_SIZE, type Looks } from "./palette.ts";

// A chunk's slot in the atlas holds its own vertices, and then those of its parent that lie in it, which
// make a lattice of half as many segments. Each vertex is:
//   words 0-3   position from the chunk's origin, and height
//   word  4     normal, 10 bits an axis
//   word  5     depth of water; negative on dry land
//   bytes 24-29 the biome's look
//   byte  30    exposure: 0 in a hollow, 255 on a ridge
//   byte  31    paint: the material in 3 bits, and its share in the upper 5

const VERTEX_WORDS = 8;
const COARSE_SEGMENTS = SEGMENTS / 2;
export const SLOT_WORDS = VERTEX_WORDS * (VERTEX_COUNT + ((COARSE_SEGMENTS + 1) * (COARSE_SEGMENTS + 2)) / 2);
const LOOK_AT = 24;
const EXPOSURE_AT = 30;
const GRASS_AT = LOOK_AT + 4;
const PAINT_AT = 31;
const EXPOSURE_GAIN = 700;
/** Between vertices further apart than this, ridges grow no higher, so exposure goes by their height alone. */
const WIDEST_RIDGE_M = 5000;
/** Ground that edits have moved by this much is bare soil. */
const TURF_M = 0.3;

/**
 * The vertices of the lattice at a stride, each followed by its six neighbours. A line that leaves the chunk
 * is replaced by the vertex itself, so that a border reads only what both of its chunks know.
 */
function ringsAt(stride: number): Uint16Array {
  const rings: number[] = [];
  for (let row = 0; row <= SEGMENTS; row += stride) {
    for (let column = 0; row + column <= SEGMENTS; column += stride) {
      const inside = row + column < SEGMENTS;
      const line = (whole: boolean, rows: number, columns: number) =>
        [stride, -stride].map((step) =>
          whole ? vertexIndex(row + step * rows, column + step * columns) : vertex,
        );
      const vertex = vertexIndex(row, column);
      rings.push(vertex, ...line(column > 0 && inside, 0, 1), ...line(row > 0 && inside, 1, 0));
      rings.push(...line(row > 0 && column > 0, 1, -1));
    }
  }
  return Uint16Array.from(rings);
}

const RING = 7;
const OWN_RINGS = ringsAt(1);
const COARSE_RINGS = ringsAt(2);
const TRIANGLES_ROUND = new Uint8Array(VERTEX_COUNT);
for (const vertex of LATTICE_INDICES) TRIANGLES_ROUND[vertex]!++;

function writeShape(shape: ViewMesh["coarse"], rings: Uint16Array, spacingM: number, out: Uint32Array): void {
  const { positions, normals, heights, waterLevels } = shape;
  const floats = new Float32Array(out.buffer, out.byteOffset, out.length);
  const bytes = new Uint8ClampedArray(out.buffer, out.byteOffset, out.byteLength);
  const gain = (EXPOSURE_GAIN / 6) * (1 / spacingM + 1 / WIDEST_RIDGE_M);
  for (let ring = 0, word = 0; ring < rings.length; ring += RING, word += VERTEX_WORDS) {
    const vertex = rings[ring]!;
    const height = heights[vertex]!;
    let normal = 0;
    for (let axis = 0; axis < 3; axis++) {
      floats[word + axis] = positions[3 * vertex + axis]!;
      normal |= Math.round(511 * (normals[3 * vertex + axis]! + 1)) << (10 * axis);
    }
    floats[word + 3] = height;
    out[word + 4] = normal;
    floats[word + 5] = waterLevels[vertex]! - height;
    let prominence = 0;
    for (let i = 1; i < RING; i++) prominence += height - heights[rings[ring + i]!]!;
    bytes[4 * word + EXPOSURE_AT] = 128 + gain * prominence;
    bytes[4 * word + PAINT_AT] = 0;
  }
}

/** Each vertex takes the mean look of its ring, which softens the borders of biomes. */
function writeLooks(
  biomes: Uint8Array,
  looks: Uint8ClampedArray,
  rings: Uint16Array,
  out: Uint32Array,
): void {
  const bytes = new Uint8ClampedArray(out.buffer, out.byteOffset, out.byteLength);
  for (let ring = 0, at = LOOK_AT; ring < rings.length; ring += RING, at += 4 * VERTEX_WORDS) {
    const biome = biomes[rings[ring]!]!;
    let alike = 1;
    while (alike < RING && biomes[rings[ring + alike]!] === biome) alike++;
    for (let part = 0; part < LOOK_SIZE; part++) {
      let sum = RING * looks[LOOK_SIZE * biome + part]!;
      if (alike < RING) {
        sum = 0;
        for (let i = 0; i < RING; i++) sum += looks[LOOK_SIZE * biomes[rings[ring + i]!]! + part]!;
      }
      bytes[at + part] = sum / RING;
    }
  }
}

function writeSoil(
  edited: Float32Array,
  soil: Uint8ClampedArray,
  rings: Uint16Array,
  out: Uint32Array,
): void {
  const bytes = new Uint8ClampedArray(out.buffer, out.byteOffset, out.byteLength);
  for (let ring = 0, at = LOOK_AT; ring < rings.length; ring += RING, at += 4 * VERTEX_WORDS) {
    const bare = Math.min(Math.abs(edited[rings[ring]!]!) / TURF_M, 1);
    for (let part = 0; part < LOOK_SIZE; part++)
      bytes[at + part]! += bare * (soil[part]! - bytes[at + part]!);
  }
}

/** Each vertex takes the material that it has most of. Grass that is painted grows, and other paint clears it. */
function writePaint(
  paint: NonNullable<ViewMesh["paint"]>,
  looks: Looks | undefined,
  rings: Uint16Array,
  out: Uint32Array,
): void {
  const bytes = new Uint8ClampedArray(out.buffer, out.byteOffset, out.byteLength);
  const layers = MATERIALS.map((material) => paint[material]);
  for (let ring = 0, at = 0; ring < rings.length; ring += RING, at += 4 * VERTEX_WORDS) {
    const shares = layers.map((layer) => layer?.[rings[ring]!] ?? 0);
    const share = Math.min(
      shares.reduce((sum, each) => sum + each),
      1,
    );
    bytes[at + PAINT_AT] = (Math.round(31 * share) << 3) | shares.indexOf(Math.max(...shares));
    bytes[at + GRASS_AT]! *= 1 - 1.6 * share;
    const grass = paint.grass?.[rings[ring]!] ?? 0;
    for (let part = 0; looks && grass > 0.5 && part < LOOK_SIZE; part++)
      bytes[at + LOOK_AT + part] = looks.grass[part]!;
  }
}

/** No grass grows on a triangle that a mouth has cut or taken. */
function clearMouths({ indices, hollows }: ViewMesh, out: Uint32Array): void {
  const bytes = new Uint8ClampedArray(out.buffer, out.byteOffset, out.byteLength);
  const kept = new Uint8Array(VERTEX_COUNT);
  for (let at = 0; indices[at]! < hollows!.firstWall; at += 3) {
    const whole = Math.max(indices[at]!, indices[at + 1]!, indices[at + 2]!) < VERTEX_COUNT;
    for (let corner = at; whole && corner < at + 3; corner++) kept[indices[corner]!]!++;
  }
  for (let vertex = 0; vertex < VERTEX_COUNT; vertex++)
    if (kept[vertex]! < TRIANGLES_ROUND[vertex]!) bytes[4 * VERTEX_WORDS * vertex + GRASS_AT] = 0;
}

/** Fills a slot. */
export function writeVertices(
  mesh: ViewMesh,
  spacingM: number,
  looks: Looks | undefined,
  slot: Uint32Array,
): void {
  const coarse = slot.subarray(VERTEX_WORDS * VERTEX_COUNT);
  writeShape(mesh, OWN_RINGS, spacingM, slot);
  writeShape(mesh.coarse, COARSE_RINGS, 2 * spacingM, coarse);
  for (const [rings, out] of [
    [OWN_RINGS, slot],
    [COARSE_RINGS, coarse],
  ] as const) {
    if (looks && mesh.biomes) writeLooks(mesh.biomes, looks.biomes, rings, out);
    if (looks?.soil && mesh.edited) writeSoil(mesh.edited, looks.soil, rings, out);
    if (mesh.paint) writePaint(mesh.paint, looks, rings, out);
  }
  if (mesh.hollows) clearMouths(mesh, slot);
}

export const VERTICES_GLSL = /* glsl */ `
uniform vec3 paints[${MATERIALS.length}];

struct Vertex {
  vec3 position; // from the chunk's origin
  vec3 normal;
  vec3 colour; // as square roots
  vec4 cover; // canopy, grass, snow, exposure
  float height;
  float depth;
  vec4 paint; // its colour times its share, and its share
};

vec4 bytesOf(uint word) {
  return vec4(uvec4(word) >> uvec4(0, 8, 16, 24) & 255u) / 255.0;
}

// A point is a column and a row.
Vertex readVertex(int slot, int first, int segments, ivec2 point) {
  int texel = 2 * (first + (point.y * (2 * segments + 3 - point.y) >> 1) + point.x);
  vec4 place = uintBitsToFloat(atlasTexel(slot, texel));
  uvec4 rest = atlasTexel(slot, texel + 1);
  vec3 normal = vec3(rest.xxx >> uvec3(0, 10, 20) & 1023u) / 511.0 - 1.0;
  vec4 look = bytesOf(rest.z);
  vec4 paint = vec4(paints[int(rest.w >> 24 & 7u)], 1.0) * (float(rest.w >> 27) / 31.0);
  return Vertex(place.xyz, normal, look.rgb, vec4(look.a, bytesOf(rest.w).xyz), place.w, uintBitsToFloat(rest.y), paint);
}

Vertex mixVertices(Vertex a, Vertex b, float share) {
  return Vertex(
    mix(a.position, b.position, share), mix(a.normal, b.normal, share), mix(a.colour, b.colour, share),
    mix(a.cover, b.cover, share), mix(a.height, b.height, share), mix(a.depth, b.depth, share),
    mix(a.paint, b.paint, share));
}

Vertex ownVertex(int slot, ivec2 point) {
  return readVertex(slot, 0, ${SEGMENTS}, point);
}

// Where the parent's mesh has a point: on one of its vertices, or half way between two.
Vertex coarseVertex(int slot, ivec2 point) {
  ivec2 odd = point & 1;
  odd.y *= 1 - 2 * odd.x;
  return mixVertices(
    readVertex(slot, ${VERTEX_COUNT}, ${COARSE_SEGMENTS}, (point + odd) / 2),
    readVertex(slot, ${VERTEX_COUNT}, ${COARSE_SEGMENTS}, (point - odd) / 2), 0.5);
}
`;
