import { dot, type Vec3 } from "../../math/vector.ts";
import { FACES } from "../../sphere/icosahedron.ts";
import { chunkSideM } from "../../sphere/scale.ts";
import { childTriangle, triangleCorners, trianglePoint, type Triangle } from "../../sphere/triangle.ts";
import { FEATURE, mayTouch, mayTouchTriangle, middleOf } from "./features.ts";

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
/** Down to this level a triangle is so large that it must be told from its antipode. */
const WIDE_LEVEL = 2;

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
  const stack = new Int32Array((level + 2) * count).map((_, feature) => FEATURE * feature);
  /** A triangle of the last level bulges past its corners by less than this. */
  const sagM = chunkSideM(radius, 2 * level);
  const centre: Vec3 = [0, 0, 0];

  const visit = (triangle: Triangle, from: number, to: number): void => {
    const reachM = CORNER_SIDES * chunkSideM(radius, triangle.level);
    trianglePoint(triangle, 1 / 3, 1 / 3, centre);
    const corners = triangle.level === level && triangleCorners(triangle);
    let top = to;
    for (let i = from; i < to; i++) {
      const at = stack[i]!;
      if (!mayTouch(features, at, centre, reachM)) continue;
      if (corners && !mayTouchTriangle(features, at, corners, sagM)) continue;
      if (triangle.level !== WIDE_LEVEL || dot(centre, middleOf(features, at, radius)) > 0) stack[top++] = at;
    }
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
    for (let i = to; i < top; i++) lists[end++] = stack[i]!;
    lists[end++] = END;
    longestList = Math.max(longestList, top - to);
  };
  for (let face = 0; face < FACES.length; face++) visit({ face, level: 0, u: 0, v: 0, sign: 1 }, 0, count);
  return { listStarts, lists: lists.slice(0, end), longestList };
}
