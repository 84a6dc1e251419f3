import {
  BufferAttribute,
  BufferGeometry,
  Color,
  Group,
  Vector3,
  type IUniform,
  type ShaderMaterial,
} from "three";
import { cornersRound } from "../../shared/hollows/columns.ts";
import type { Vec3 } from "../../shared/math/vector.ts";
import { triangleOf, type ChunkId } from "../../shared/sphere/chunk-id.ts";
import { latticeDirections, VERTEX_COUNT } from "../../shared/sphere/lattice.ts";
import type { ViewChange, ViewMesh } from "../terrain/index.ts";
import { Batch } from "./batch.ts";
import type { Environment } from "./environment.ts";
import { createLandMaterial } from "./land.ts";
import { latticePoints, skirtIndices } from "./lattice-shape.ts";
import { DEFAULT_PALETTE, type Palette } from "./palette.ts";
import { TILE_ATTRIBUTES, type Tile, type Tiles } from "./tiles.ts";
import { createWallMaterial, createWallShadowMaterial } from "./walls.ts";

/**
 * Walls' vertices and the eye are put on one grid with steps of this many to a metre. Their differences are then exact
 * in float32, so two chunks put a shared vertex on the same spot, and no pixel of sky shows between them in the dark.
 */
const GRID_PER_M = 512;
/** Walls that are out of sight still cast shadows from this near. */
const SHADING_M = 30;
const ATTRIBUTES = [...TILE_ATTRIBUTES, "anchor"];

interface Carved {
  /** Its origin, on the grid. */
  readonly anchor: Vector3;
  readonly walls: Batch;
  /** In place of the tile's usual triangles, if it has a mouth. */
  readonly ground: Batch | undefined;
}

function snap(point: Vector3): Vector3 {
  return point.multiplyScalar(GRID_PER_M).round().divideScalar(GRID_PER_M);
}

/** Works out a point's place on the grid from its heights, since `positions` round differently in each chunk. */
function restsOf(
  { id, heights, hollows }: ViewMesh,
  anchor: Vector3,
  radius: number,
): (at: number) => Vector3 {
  const { points } = hollows!;
  const directions = latticeDirections(triangleOf(id));
  const corners: Vec3 = [0, 0, 0];
  const weights: Vec3 = [0, 0, 0];
  const [place, corner] = [new Vector3(), new Vector3()];
  return (at) => {
    cornersRound(points[at]!, points[at + 1]!, corners, weights);
    place.set(0, 0, 0);
    corners.forEach((vertex, n) =>
      place.addScaledVector(
        corner.fromArray(directions, 3 * vertex),
        weights[n]! * (radius + heights[vertex]!),
      ),
    );
    return snap(place.setLength(place.length() - points[at + 2]!)).sub(anchor);
  };
}

/** The mesh's vertices, with the skirt's between the lattice's and the rest. */
function attributesOf(mesh: ViewMesh, anchor: Vector3, radius: number): Record<string, BufferAttribute> {
  const { positions, normals, heights, coarse } = mesh;
  const { points, daylight } = mesh.hollows!;
  const lattice = latticePoints();
  const arrayOf = () => new Float32Array(lattice.length + points.length);
  const arrays = {
    position: arrayOf(),
    rest: arrayOf(),
    slide: arrayOf(),
    normal: arrayOf(),
    wall: arrayOf(),
  };
  const restOf = restsOf(mesh, anchor, radius);
  arrays.position.set(lattice);
  arrays.normal.set(normals.subarray(3 * VERTEX_COUNT), lattice.length);
  for (let point = 0; point < points.length; point += 3) {
    const [from, to] = [3 * VERTEX_COUNT + point, lattice.length + point];
    for (let axis = 0; axis < 3; axis++) {
      arrays.position[to + axis] = axis < 2 ? points[point + axis]! : -1;
      arrays.slide[to + axis] = coarse.positions[from + axis]! - positions[from + axis]!;
    }
    restOf(point).toArray(arrays.rest, to);
    arrays.wall[to] = heights[from / 3]!;
    arrays.wall[to + 1] = points[point + 2]!;
    arrays.wall[to + 2] = daylight[from / 3]!;
  }
  return Object.fromEntries(
    Object.entries(arrays).map(([name, array]) => [name, new BufferAttribute(array, 3)]),
  );
}

/** The chunks that tunnels pass through. Their walls, and their ground if it has a mouth, take a draw call each. */
export class CarvedTiles extends Group {
  /** How brightly the walls round the eye are lit. */
  readonly lamp = { value: 0 };
  readonly #carved = new Map<ChunkId, Carved>();
  readonly #radius: number;
  readonly #eyeOffGrid = { value: new Vector3() };
  readonly #materials: Record<"ground" | "walls" | "shadow", ShaderMaterial>;

  /** `land` is the material of the other chunks, whose uniforms the ground here shares. */
  constructor(environment: Environment, land: ShaderMaterial, palette: Palette) {
    super();
    const uniforms: Record<string, IUniform> = {
      ...land.uniforms,
      eyeOffGrid: this.#eyeOffGrid,
      lamp: this.lamp,
      soil: { value: new Color(palette.soil ?? DEFAULT_PALETTE.soil!) },
      rock: { value: new Color(palette.slope.at(-1)![1]) },
    };
    this.name = "hollows";
    this.#radius = environment.radius.value;
    this.#materials = {
      ground: createLandMaterial(environment, uniforms, { ...land.defines, CARVED: true }),
      walls: createWallMaterial(environment, uniforms),
      shadow: createWallShadowMaterial(environment, uniforms),
    };
  }

  set wireframe(wireframe: boolean) {
    this.#materials.ground.wireframe = this.#materials.walls.wireframe = wireframe;
  }

  hasMouth(id: ChunkId): boolean {
    return this.#carved.get(id)?.ground !== undefined;
  }

  apply({ added, changed, removed }: ViewChange): void {
    for (const id of [...removed, ...changed.map((mesh) => mesh.id)]) this.#delete(id);
    for (const mesh of [...added, ...changed]) if (mesh.hollows) this.#put(mesh);
  }

  /** `seen` are the tiles in sight. */
  update(tiles: Tiles, seen: readonly Tile[], eye: Vector3): void {
    if (this.#carved.size === 0) return;
    const inSight = new Set(seen);
    const eyeOnGrid = snap(eye.clone());
    this.#eyeOffGrid.value.subVectors(eye, eyeOnGrid);
    for (const [id, { anchor, walls, ground }] of this.#carved) {
      const tile = tiles.get(id)!;
      const drawn = inSight.has(tile) || tile.bounds.land.distanceToPoint(eye) < SHADING_M;
      const offset = anchor.clone().sub(eyeOnGrid).toArray();
      for (const batch of ground ? [walls, ground] : [walls])
        tiles.fill(batch, drawn ? [tile] : [], eye).set(offset, 4 * TILE_ATTRIBUTES.length);
    }
  }

  override dispose(): void {
    for (const id of this.#carved.keys()) this.#delete(id);
    for (const material of Object.values(this.#materials)) material.dispose();
  }

  #put(mesh: ViewMesh): void {
    const { firstWall } = mesh.hollows!;
    const anchor = snap(new Vector3(...mesh.origin));
    const attributes = attributesOf(mesh, anchor, this.#radius);
    const skirtSize = attributes.position!.count - mesh.heights.length;
    const batchOf = (name: "ground" | "walls", indices: ArrayLike<number>) => {
      const shape = Object.assign(new BufferGeometry(), { attributes });
      shape.setIndex(new BufferAttribute(Uint32Array.from(indices), 1));
      return new Batch(name, shape, this.#materials[name], ATTRIBUTES);
    };
    const indices = Uint32Array.from(mesh.indices).map(
      (vertex) => vertex + (vertex < VERTEX_COUNT ? 0 : skirtSize),
    );
    const split = mesh.indices.findIndex((vertex) => vertex >= firstWall);
    const walls = batchOf("walls", indices.subarray(split));
    walls.castShadow = true;
    walls.customDepthMaterial = this.#materials.shadow;
    const kept = new Set(indices.subarray(0, split));
    const whole = firstWall === VERTEX_COUNT && kept.size === VERTEX_COUNT;
    const ground = whole
      ? undefined
      : batchOf("ground", [...indices.subarray(0, split), ...skirtIndices((vertex) => kept.has(vertex))]);
    this.add(walls);
    if (ground) this.add(Object.assign(ground, { renderOrder: 1 }));
    this.#carved.set(mesh.id, { anchor, walls, ground });
  }

  #delete(id: ChunkId): void {
    const { walls, ground } = this.#carved.get(id) ?? {};
    for (const batch of [walls, ground]) batch?.removeFromParent().geometry.dispose();
    this.#carved.delete(id);
  }
}
