import { BufferGeometry, PlaneGeometry } from "three";

/**
 * A grid of rings round the eye's vertical, for a vertex shader to bend into shape. A vertex's x is its
 * bearing, in turns, and its y runs from −0.5 on the first ring to 0.5 on the last.
 */
export function createDome(spokes: number, rings: number): BufferGeometry {
  return new PlaneGeometry(1, 1, spokes, rings).deleteAttribute("normal").deleteAttribute("uv");
}

export const DOME_GLSL = /* glsl */ `
// The level direction of a bearing, at the eye. Both ends of the grid give the same bits, so it closes.
vec3 levelDirection(vec3 up, float turns) {
  vec3 across = normalize(cross(up, abs(up.y) < 0.99 ? vec3(0.0, 1.0, 0.0) : vec3(1.0, 0.0, 0.0)));
  float angle = PI2 * fract(turns);
  return cos(angle) * across + sin(angle) * cross(up, across);
}
`;
