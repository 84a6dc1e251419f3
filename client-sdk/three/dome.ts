import { BufferAttribute, BufferGeometry } from "three";

/**
 * A grid of rings round the eye's vertical, for a vertex shader to bend into shape. A vertex's x is its
 * bearing, in turns, and its y runs from −0.5 on the first ring to 0.5 on the last.
 */
export function createDome(spokes: number, rings: number): BufferGeometry {
  const across = spokes + 1;
  const points = new Float32Array(3 * across * (rings + 1));
  const indices = new Uint16Array(6 * spokes * rings);
  for (let at = 0, end = 0; at < points.length / 3; at++) {
    const spoke = at % across;
    const ring = (at - spoke) / across;
    points[3 * at] = spoke / spokes - 0.5;
    points[3 * at + 1] = 0.5 - ring / rings;
    if (spoke === spokes || ring === rings) continue;
    indices.set([at, at + across, at + 1, at + across, at + across + 1, at + 1], 6 * end++);
  }
  return new BufferGeometry()
    .setIndex(new BufferAttribute(indices, 1))
    .setAttribute("position", new BufferAttribute(points, 3));
}

export const DOME_GLSL = /* glsl */ `
// The level direction of a bearing, at the eye. Both ends of the grid give the same bits, so it closes.
vec3 levelDirection(vec3 up, float turns) {
  vec3 across = normalize(cross(up, abs(up.y) < 0.99 ? vec3(0.0, 1.0, 0.0) : vec3(1.0, 0.0, 0.0)));
  float angle = PI2 * fract(turns);
  return cos(angle) * across + sin(angle) * cross(up, across);
}
`;
