import { BufferGeometry, DoubleSide, BufferAttribute, type IUniform } from "three";
import { SEGMENTS } from "../../shared/sphere/lattice.ts";
import { Batch } from "./batch.ts";
import { CLOUD_COVER_GLSL } from "./cloud-cover.ts";
import { OUTPUT_GLSL, type Environment } from "./environment.ts";
import { MEADOW_GLSL } from "./land.ts";
import { Leaf, LEAVES_GLSL } from "./leaves.ts";
import { createLitMaterial } from "./light.ts";
import { seededRandom } from "./random.ts";
import { TILE_ATTRIBUTES, TILE_GLSL } from "./tiles.ts";

// Every one of the finest chunks has the same tufts, stood on its lattice by the shader. So grass costs the
// processor nothing, and follows edits by itself.

export const GRASS_RANGE_M = 42;
const TUFTS_PER_SQUARE_M = 14;
/** With a coarse resolution, the grass is thinner rather than more than this. */
const MAX_TUFTS = 8000;
const CARD_CORNERS = [0, 1, 2, 2, 1, 3];

const VARYINGS = /* glsl */ `
varying vec3 vCard, vColour, vPetal;
varying float vDirect;
`;

const vertexShader = /* glsl */ `
${TILE_GLSL}
${CLOUD_COVER_GLSL}
${MEADOW_GLSL}
${VARYINGS}
attribute vec2 corner;

void main() {
  // Off the screen, unless the tuft turns out to grow here.
  gl_Position = vec4(2.0, 2.0, 2.0, 1.0);
  vec3 chance = fract(position.z * vec3(1.0, 61.0, 977.0));
  // Each tuft sinks away at its own distance, most of them early.
  float sight = min(${GRASS_RANGE_M}.0, traits.y) * (0.3 + 0.7 * pow2(chance.x));
  float range = length(tile.xyz + ownVertex(int(tile.w), ivec2(position.xy)).position);
  if (range > sight) return;

  Vertex ground = groundAt(position.xy);
  vec3 foot = tile.xyz + ground.position;
  vec3 up = normalize(eye + foot);
  vec3 normal = normalize(ground.normal);
  float clumps = noiseAt(foot, 16.0).w;
  float lush = ground.cover.y * smoothstep(0.84, 0.92, dot(normal, up)) * fade(-0.5, -0.1, ground.depth);
  if (lush * (1.0 + clumps) < 0.05 + 0.85 * chance.y || ground.cover.z > 0.3) return;

  bool blooms = chance.z > 0.93 && noiseAt(foot, 64.0).w > 0.1;
  float size = (0.27 + 0.2 * chance.z + 0.25 * clumps) * fade(0.7 * sight, sight, range);
  vec3 across = normalize(cross(up, foot + 0.9 * range * (chance.zxy - 0.5)));
  float sway = 0.12 * sin(1.7 * seconds + 9.0 * clumps + 2.0 * chance.y);
  // Leaning back from the eye, a card does not turn edge-on to someone who looks down.
  vec3 rise = up + sway * across + 0.5 * dot(foot, up) / max(range, 1.0) * cross(up, across);
  place(foot + size * (1.7 * (corner.x - 0.5) * across + (corner.y - 0.05) * rise), ground.height);

  vec3 cloud = towardClouds(foot, ground.height, up);
  vDirect = saturate(dot(normal, sun)) * sunThroughClouds(cloud, coverAt(cloud), 1.0);
  vCard = vec3(corner, blooms ? ${Leaf.flowers}.0 : ${Leaf.grass}.0);
  vColour = meadowColour(pow2(ground.colour), foot, 0.01) * (0.85 + 0.3 * chance.y);
  vColour *= mix(vec3(0.55, 0.62, 0.55), vec3(1.5, 1.4, 1.25), corner.y);
  vPetal = clumps > 0.0 ? vec3(0.75, 0.72, 0.66) : vec3(0.8, 0.55, 0.04);
}
`;

const fragmentShader = /* glsl */ `
${LEAVES_GLSL}
${VARYINGS}

void main() {
  vec2 leaf = leafAt(vCard);
  vec3 light = vSunlight * vDirect * unshadowed() + skylightAt(normalize(eye));
  gl_FragColor = vec4(mix(vColour * leaf.x, vPetal, saturate(leaf.y)) * light * vClarity + vGlow, 1.0);
  ${OUTPUT_GLSL}
}
`;

/** A position is a column, a row and a number of chance. */
function createTufts(count: number): BufferGeometry {
  const random = seededRandom(3);
  const points = new Float32Array(3 * 4 * count);
  const corners = new Float32Array(2 * 4 * count);
  const indices = new Uint16Array(6 * count);
  for (let tuft = 0; tuft < count; tuft++) {
    const u = random();
    const v = random();
    const chance = random();
    for (let corner = 0, at = 4 * tuft; corner < 4; corner++, at++) {
      points[3 * at] = 0.999 * SEGMENTS * (u + v < 1 ? u : 1 - u);
      points[3 * at + 1] = 0.999 * SEGMENTS * (u + v < 1 ? v : 1 - v);
      points[3 * at + 2] = chance;
      corners[2 * at] = corner & 1;
      corners[2 * at + 1] = corner >> 1;
    }
    for (let at = 0; at < 6; at++) indices[6 * tuft + at] = 4 * tuft + CARD_CORNERS[at]!;
  }
  return new BufferGeometry()
    .setIndex(new BufferAttribute(indices, 1))
    .setAttribute("position", new BufferAttribute(points, 3))
    .setAttribute("corner", new BufferAttribute(corners, 2));
}

/** To be filled with the finest tiles, whose vertices are `spacingM` apart. `uniforms` holds the atlas. */
export function createGrass(
  environment: Environment,
  uniforms: Record<string, IUniform>,
  spacingM: number,
): Batch {
  const areaM2 = (Math.sqrt(3) / 4) * (SEGMENTS * spacingM) ** 2;
  const tufts = createTufts(Math.min(Math.ceil(TUFTS_PER_SQUARE_M * areaM2), MAX_TUFTS));
  const material = createLitMaterial(environment, {
    vertexShader,
    fragmentShader,
    uniforms,
    side: DoubleSide,
  });
  return new Batch("grass", tufts, material, TILE_ATTRIBUTES);
}
