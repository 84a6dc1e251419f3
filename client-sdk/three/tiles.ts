import { Sphere, Vector3, type Frustum } from "three";
import { parentOf, type ChunkId } from "../../shared/sphere/chunk-id.ts";
import { SEGMENTS } from "../../shared/sphere/lattice.ts";
import { neighboursOf } from "../../shared/sphere/neighbours.ts";
import { spacingM } from "../../shared/sphere/scale.ts";
import type { ViewChange, ViewMesh } from "../terrain/index.ts";
import { Atlas, ATLAS_GLSL, type Slot } from "./atlas.ts";
import type { Batch } from "./batch.ts";
import type { Looks } from "./palette.ts";
import { VERTICES_GLSL, writeVertices } from "./vertices.ts";

/** Chunks that arrive after the eye has come near grow out of their parent's shape in this time. */
const GROW_MS = 500;
/** In place of a side's least morph: the neighbour is finer, so this side must keep its own shape. */
const HOLD = -1;

/** A chunk that is on the GPU. */
export interface Tile extends Pick<ViewMesh, "id" | "depth" | "source" | "morphStartM" | "morphEndM"> {
  readonly origin: Vector3;
  /** Round the ground, and round the water if it has any. Over a deep sea, the two lie far apart. */
  readonly bounds: { readonly land: Sphere; readonly water: Sphere | undefined };
  readonly spacingM: number;
  readonly neighbours: readonly ChunkId[];
  readonly slot: Slot;
  readonly bornMs: number;
  /** From the eye to its bounds, as of the last `inSight`. */
  distanceM: number;
}

function boundsOf(mesh: ViewMesh): Tile["bounds"] {
  const origin = new Vector3(...mesh.origin);
  const whole = new Sphere(new Vector3(...mesh.bounds.centre), mesh.bounds.radius);
  // The mesh's bounds are the ground's, stretched upward to hold the water.
  const land = new Sphere(origin, whole.radius - origin.distanceTo(whole.center));
  if (!mesh.wet) return { land, water: undefined };
  let [leastM, mostM] = [Infinity, -Infinity];
  for (const { heights, waterLevels } of [mesh, mesh.coarse]) {
    for (let vertex = 0; vertex < heights.length; vertex++) {
      leastM = Math.min(leastM, waterLevels[vertex]! - heights[vertex]!);
      mostM = Math.max(mostM, waterLevels[vertex]! - heights[vertex]!);
    }
  }
  const lifted = origin.clone().setLength(origin.length() + (leastM + mostM) / 2);
  const water = new Sphere(lifted, land.radius + (mostM - leastM) / 2);
  return { land, water: water.radius < whole.radius ? water : whole };
}

/** The view's chunks, kept in step with the terrain. */
export class Tiles {
  readonly atlas = new Atlas();
  readonly #radius: number;
  readonly #looks: Looks | undefined;
  readonly #tiles = new Map<ChunkId, Tile>();
  /** The time of the frame in hand. */
  nowMs = 0;

  constructor(radius: number, looks: Looks | undefined) {
    this.#radius = radius;
    this.#looks = looks;
  }

  get size(): number {
    return this.#tiles.size;
  }

  get(id: ChunkId): Tile | undefined {
    return this.#tiles.get(id);
  }

  apply({ added, changed, removed }: ViewChange): void {
    const gone = new Set(removed);
    for (const id of removed) {
      this.atlas.release(this.#tiles.get(id)!.slot);
      this.#tiles.delete(id);
    }
    for (const mesh of [...added, ...changed]) this.#put(mesh, gone.has(parentOf(mesh.id)));
  }

  /** The tiles whose land, or whose water, may show in a frustum, nearest first. */
  inSight(part: "land" | "water", frustum: Frustum, eye: Vector3): Tile[] {
    const seen: Tile[] = [];
    for (const tile of this.#tiles.values()) {
      const bounds = tile.bounds[part];
      if (!bounds || !frustum.intersectsSphere(bounds)) continue;
      tile.distanceM = bounds.distanceToPoint(eye);
      seen.push(tile);
    }
    return seen.sort((a, b) => a.distanceM - b.distanceM);
  }

  /** Has a batch draw these tiles. Origins lose the eye's position here, in float64: the floating origin. */
  fill(batch: Batch, tiles: readonly Tile[], eye: Vector3): Float32Array {
    const out = batch.fill(tiles.length);
    let at = 0;
    for (const tile of tiles) {
      const youth = this.#youthOf(tile);
      out[at++] = tile.origin.x - eye.x;
      out[at++] = tile.origin.y - eye.y;
      out[at++] = tile.origin.z - eye.z;
      out[at++] = tile.slot.index;
      for (const neighbour of tile.neighbours) out[at++] = this.#leastMorph(youth, neighbour);
      out[at++] = youth;
      out[at++] = tile.morphStartM;
      out[at++] = tile.morphEndM;
      out[at++] = tile.spacingM;
      out[at++] = tile.depth + (tile.source === "streamed" ? 0.5 : 0);
    }
    return out;
  }

  #put(mesh: ViewMesh, fromParent: boolean): void {
    const { id, depth, source, morphStartM, morphEndM } = mesh;
    const old = this.#tiles.get(id);
    const tile: Tile = {
      id,
      depth,
      source,
      // The roots have no parent to become; a shader cannot be trusted with Infinity.
      morphStartM: Math.min(morphStartM, 1e12),
      morphEndM: Math.min(morphEndM, 2e12),
      origin: new Vector3(...mesh.origin),
      bounds: boundsOf(mesh),
      spacingM: spacingM(this.#radius, depth),
      neighbours: old?.neighbours ?? neighboursOf(id),
      slot: old?.slot ?? this.atlas.take(),
      bornMs: old?.bornMs ?? (fromParent ? this.nowMs : -Infinity),
      distanceM: 0,
    };
    this.#tiles.set(id, tile);
    writeVertices(mesh, tile.spacingM, this.#looks, this.atlas.write(tile.slot));
  }

  /** 1 for a tile that has just replaced its parent, falling to 0. */
  #youthOf(tile: Tile): number {
    return Math.min(Math.max(1 - (this.nowMs - tile.bornMs) / GROW_MS, 0), 1);
  }

  /** Both tiles of a side must give it the same shape. */
  #leastMorph(youth: number, neighbour: ChunkId): number {
    const peer = this.#tiles.get(neighbour);
    if (peer) return Math.max(youth, this.#youthOf(peer));
    return this.#tiles.has(parentOf(neighbour)) ? 1 : HOLD;
  }
}

export const TILE_ATTRIBUTES = ["tile", "sides", "traits"];

export const TILE_GLSL = /* glsl */ `
${ATLAS_GLSL}
${VERTICES_GLSL}
attribute vec4 tile; // the origin's offset from the eye, and the slot
attribute vec4 sides; // the least morph on each side, and inside
attribute vec4 traits; // where morphing starts and ends, the spacing, and the depth (plus a half if streamed)

// Geomorphing: how far a point of the lattice has slid toward the parent's mesh, as its distance calls for.
float morphAt(vec2 point, vec3 offset) {
  float least = point.y == 0.0 ? sides.x : point.x == 0.0 ? sides.z : point.x + point.y > ${SEGMENTS - 0.0001} ? sides.y : sides.w;
  return least < 0.0 ? 0.0 : max(saturate((length(offset) - traits.x) / (traits.y - traits.x)), least);
}

Vertex latticeVertex(ivec2 point) {
  Vertex own = ownVertex(int(tile.w), point);
  float morph = morphAt(vec2(point), tile.xyz + own.position);
  if (morph == 0.0) return own;
  return mixVertices(own, coarseVertex(int(tile.w), point), morph);
}

// The ground at a column and a row, within the lattice's triangles.
Vertex groundAt(vec2 point) {
  ivec2 cell = ivec2(point);
  vec2 share = fract(point);
  float across = share.x + share.y;
  Vertex side = mixVertices(latticeVertex(cell + ivec2(1, 0)), latticeVertex(cell + ivec2(0, 1)),
    across > 1.0 ? (1.0 - share.x) / (2.0 - across) : share.y / across);
  return mixVertices(side, latticeVertex(cell + int(across > 1.0)), abs(across - 1.0));
}
`;

/** For the vertices that hollows add to a tile. */
export const CARVED_GLSL = /* glsl */ `
${TILE_GLSL}
attribute vec4 anchor; // the origin's offset from the eye, both on the grid
attribute vec3 rest, slide; // from the anchor, and on from there to the parent's mesh
uniform vec3 eyeOffGrid;

vec3 carvedOffset() {
  vec3 offset = anchor.xyz + rest;
  return offset + (morphAt(position.xy, offset) * slide - eyeOffGrid);
}
`;
