import type { Vec3 } from "../../math/vector.ts";
import { gridOf } from "../../sphere/grid.ts";
import { FACES } from "../../sphere/icosahedron.ts";
import { chunkSideM } from "../../sphere/scale.ts";
import { childTriangle, trianglePoint, type Triangle } from "../../sphere/triangle.ts";
import { extentOf, FEATURE, middleOf, sidesBeyond } from "./features.ts";

/** For each triangle of one level, the features that may touch it. */
export type FeatureIndex = {
  /** By `slotOf`, where the triangle's list starts. */
  readonly listStarts: Int32Array;
  /** Where each feature's row starts, in rising order. Each list ends with `END`, and the first is empty. */
  readonly lists: Int32Array;
  readonly longestList: number;
};

export const END = -1;

/** No corner of a triangle is further than this many nominal sides from its centre. */
const CORNER_SIDES = 0.75;
/** Numbers for the circle round a feature, on the unit sphere: x, y and z of its middle, and its extent. */
const CIRCLE = 4;

/** Numbers the triangles of a level with `steps` along a side: the upright one at (u, v), or the turned one after it. */
export function slotOf(face: number, steps: number, u: number, v: number, turned: number): number {
  return face * steps * steps + v * (2 * steps - v) + 2 * u + turned;
}

function slotOfTriangle({ face, level, u, v, sign }: Readonly<Triangle>): number {
  const turned = sign < 0 ? 1 : 0;
  return slotOf(face, 1 << level, u - turned, v - turned, turned);
}

export function indexFeatures(features: Float64Array, radius: number, level: number): FeatureIndex {
  const count = features.length / FEATURE;
  const listStarts = new Int32Array(FACES.length << (2 * level));
  let lists = new Int32Array(1 + 32 * count).fill(END, 0, 1);
  let end = 1;
  let longestList = 0;
  /** The features that may touch each triangle on the way down, one list after another. */
  const stack = new Int32Array((level + 2) * count);
  /** A triangle of the last level bulges past its corners by less than this. */
  const sagM = chunkSideM(radius, 2 * level);
  const grid = gridOf(level);
  const { directions } = grid;
  const circles = new Float64Array(CIRCLE * count);
  for (let feature = 0; feature < count; feature++) {
    circles.set(middleOf(features, FEATURE * feature, radius), CIRCLE * feature);
    circles[CIRCLE * feature + 3] = extentOf(features, FEATURE * feature, radius);
    stack[feature] = feature;
  }
  const centre: Vec3 = [0.5, 0.5, 0.5];

  // Each of these copies those of a list that may touch a triangle to the top of the stack, and gives the new top.
  const keepNearCentre = (triangle: Triangle, from: number, to: number): number => {
    const reach = CORNER_SIDES * chunkSideM(1, triangle.level);
    trianglePoint(triangle, 1 / 3, 1 / 3, centre);
    let top = to;
    for (let i = from; i < to; i++) {
      const at = CIRCLE * stack[i]!;
      const x = circles[at]! - centre[0];
      const y = circles[at + 1]! - centre[1];
      const z = circles[at + 2]! - centre[2];
      const within = circles[at + 3]! + reach;
      stack[top] = stack[i]!;
      top += +(x * x + y * y + z * z <= within * within);
    }
    return top;
  };
  const keepWithinCorners = ({ face, u, v, sign }: Triangle, from: number, to: number): number => {
    const a = 3 * grid.vertex(face, u, v);
    const b = 3 * grid.vertex(face, u + sign, v);
    const c = 3 * grid.vertex(face, u, v + sign);
    let top = to;
    for (let i = from; i < to; i++) {
      const at = FEATURE * stack[i]!;
      const beyond =
        sidesBeyond(features, at, directions, a, sagM) &
        sidesBeyond(features, at, directions, b, sagM) &
        sidesBeyond(features, at, directions, c, sagM);
      if (beyond === 0) stack[top++] = stack[i]!;
    }
    return top;
  };

  const visit = (triangle: Triangle, from: number, to: number): void => {
    const top =
      triangle.level < level ? keepNearCentre(triangle, from, to) : keepWithinCorners(triangle, from, to);
    if (top === to) return;
    if (triangle.level < level) {
      for (let child = 0; child < 4; child++) visit(childTriangle(triangle, child), to, top);
      return;
    }
    if (end + top - to >= lists.length) {
      const longer = new Int32Array(2 * lists.length + top - to);
      longer.set(lists);
      lists = longer;
    }
    listStarts[slotOfTriangle(triangle)] = end;
    for (let i = to; i < top; i++) lists[end++] = FEATURE * stack[i]!;
    lists[end++] = END;
    longestList = Math.max(longestList, top - to);
  };
  for (let face = 0; face < FACES.length; face++) visit({ face, level: 0, u: 0, v: 0, sign: 1 }, 0, count);
  return { listStarts, lists: lists.slice(0, end), longestList };
}
