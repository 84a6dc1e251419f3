import type { Carving } from "../../shared/hollows/carve.ts";
import { cornersRound } from "../../shared/hollows/columns.ts";
import { length, type ReadonlyVec3, type Vec3 } from "../../shared/math/vector.ts";
import { VERTEX_COUNT } from "../../shared/sphere/lattice.ts";
import type { Surface, ViewMesh } from "./view-mesh.ts";

/** Daylight comes no further than this from a mouth. */
const DAYLIGHT_RANGE_M = 19;
/** Nor further than this share of a chunk's side, since only the mouths of the chunks that touch it are known. */
const DAYLIGHT_SIDES = 0.75;
/** The least daylight on a level floor that has the sky straight above it. */
const OPEN_FLOOR = 0.85;

const corners: Vec3 = [0, 0, 0];
const weights: Vec3 = [0, 0, 0];

/** An array with `size` values for each of the lattice's vertices, and then the same for the carving's, from the ground over them. */
function extend(values: Float32Array, size: number, { points }: Carving): Float32Array {
  const all = new Float32Array(size * (VERTEX_COUNT + points.length / 3));
  all.set(values);
  for (let point = 0, at = values.length; point < points.length; point += 3) {
    cornersRound(points[point]!, points[point + 1]!, corners, weights);
    for (let part = 0; part < size; part++) {
      all[at++] =
        weights[0] * values[size * corners[0] + part]! +
        weights[1] * values[size * corners[1] + part]! +
        weights[2] * values[size * corners[2] + part]!;
    }
  }
  return all;
}

/** The positions of the lattice's vertices and the carving's. */
export function carvedPositions(lattice: Float32Array, origin: ReadonlyVec3, carving: Carving): Float32Array {
  const positions = extend(lattice, 3, carving);
  const point: Vec3 = [0, 0, 0];
  for (let at = 3 * carving.firstWall; at < positions.length; at += 3) {
    for (let axis = 0; axis < 3; axis++) point[axis] = origin[axis]! + positions[at + axis]!;
    const share = carving.points[at - 3 * VERTEX_COUNT + 2]! / length(point);
    for (let axis = 0; axis < 3; axis++) positions[at + axis]! -= share * point[axis]!;
  }
  return positions;
}

function carvedSurface(surface: Surface, origin: ReadonlyVec3, carving: Carving): Surface {
  const normals = extend(surface.normals, 3, carving);
  const heights = extend(surface.heights, 1, carving);
  const waterLevels = extend(surface.waterLevels, 1, carving);
  for (let at = 3 * VERTEX_COUNT; at < 3 * carving.firstWall; at += 3) {
    const size = Math.hypot(normals[at]!, normals[at + 1]!, normals[at + 2]!);
    for (let axis = 0; axis < 3; axis++) normals[at + axis]! /= size;
  }
  normals.set(carving.normals, 3 * carving.firstWall);
  for (let vertex = carving.firstWall; vertex < heights.length; vertex++) {
    heights[vertex]! -= carving.points[3 * (vertex - VERTEX_COUNT) + 2]!;
    waterLevels[vertex] = Math.min(waterLevels[vertex]!, heights[vertex]!);
  }
  return { positions: carvedPositions(surface.positions, origin, carving), normals, heights, waterLevels };
}

/** Each patch of a mouth lights what is near it as a disc of sky would. No shadows are worked out. */
function daylightOf(
  { positions, normals }: Surface,
  origin: ReadonlyVec3,
  carving: Carving,
  mouths: readonly Carving[],
  rangeM: number,
): Float32Array {
  const daylight = new Float32Array(positions.length / 3).fill(1, 0, carving.firstWall);
  for (const { openings } of mouths) {
    for (let at = 0; at < openings.length; at += 4) {
      const [x, y, z] = origin.map((part, axis) => openings[at + axis]! - part) as Vec3;
      const area = openings[at + 3]!;
      for (let vertex = carving.firstWall; vertex < daylight.length; vertex++) {
        const dx = x - positions[3 * vertex]!;
        const dy = y - positions[3 * vertex + 1]!;
        const dz = z - positions[3 * vertex + 2]!;
        const squared = dx * dx + dy * dy + dz * dz;
        const fade = 1 - squared / (rangeM * rangeM);
        if (fade <= 0) continue;
        const toward =
          dx * normals[3 * vertex]! + dy * normals[3 * vertex + 1]! + dz * normals[3 * vertex + 2]!;
        const facing = Math.max(0.75 + (0.6 * toward) / Math.sqrt(squared + area), 0);
        daylight[vertex]! += (facing * fade * fade * area) / (Math.PI * squared + 4 * area);
      }
    }
  }
  for (let vertex = carving.firstWall; vertex < daylight.length; vertex++) {
    let level = 0;
    for (let axis = 0; axis < 3; axis++)
      level += (normals[3 * vertex + axis]! * origin[axis]!) / length(origin);
    const open = carving.underSky[vertex - carving.firstWall]! * OPEN_FLOOR * level;
    daylight[vertex] = Math.min(Math.max(daylight[vertex]!, open), 1);
  }
  return daylight;
}

/** The caps close the hollows on the sides in `seams`, where a coarser chunk has other walls, or none. */
function indicesOf({ indices, caps }: Carving, seams: number): Uint16Array {
  const parts = [indices, ...caps.filter((_, side) => seams & (1 << side))];
  const all = new Uint16Array(parts.reduce((sum, part) => sum + part.length, 0));
  parts.reduce((at, part) => (all.set(part, at), at + part.length), 0);
  return all;
}

/**
 * A chunk's mesh with its mouths and walls. They hang from its own surface, so they follow its seams and its morph.
 * `mouths` are the carvings of the chunk and of those that touch it.
 */
export function carvedMesh(
  mesh: ViewMesh,
  carving: Carving,
  { mouths, seams, sideM }: { mouths: readonly Carving[]; seams: number; sideM: number },
): ViewMesh {
  const { origin, bounds, biomes, edited, paint } = mesh;
  const { points, firstWall } = carving;
  const own = carvedSurface(mesh, origin, carving);
  const rangeM = Math.min(DAYLIGHT_RANGE_M, DAYLIGHT_SIDES * sideM);
  let deepestM = 0;
  for (let at = 2; at < points.length; at += 3) deepestM = Math.max(deepestM, points[at]!);
  const biomeOf = (vertex: number) => {
    if (vertex < VERTEX_COUNT) return biomes![vertex]!;
    cornersRound(
      points[3 * (vertex - VERTEX_COUNT)]!,
      points[3 * (vertex - VERTEX_COUNT) + 1]!,
      corners,
      weights,
    );
    return biomes![corners[1]]!;
  };
  const onGround = (values: Float32Array) => extend(values, 1, carving).fill(0, firstWall);
  return {
    ...mesh,
    ...own,
    coarse: carvedSurface(mesh.coarse, origin, carving),
    indices: indicesOf(carving, seams),
    biomes: biomes && new Uint8Array(own.heights.length).map((_, vertex) => biomeOf(vertex)),
    edited: edited && onGround(edited),
    paint:
      paint && Object.fromEntries(Object.entries(paint).map(([name, shares]) => [name, onGround(shares)])),
    hollows: { firstWall, points, daylight: daylightOf(own, origin, carving, mouths, rangeM) },
    bounds: { centre: bounds.centre, radius: bounds.radius + deepestM },
  };
}
