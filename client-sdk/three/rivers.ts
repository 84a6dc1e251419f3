import { DoubleSide, PlaneGeometry, Vector3, type IUniform } from "three";
import { chunkUnder, type ChunkId } from "../../shared/sphere/chunk-id.ts";
import { chunkSideM } from "../../shared/sphere/scale.ts";
import type { Terrain } from "../terrain/index.ts";
import { Batch } from "./batch.ts";
import { OUTPUT_GLSL, type Environment } from "./environment.ts";
import { createLitMaterial } from "./light.ts";
import { GRADIENT_GLSL } from "./palette.ts";

/** The strokes are made again when the eye leaves a chunk as wide as it is high, but no finer than this. */
const FINEST_SIDE_M = 400;
/** Nor more often than this, since a `stream` session asks the server for them. */
const FETCH_GAP_MS = 700;
/** Numbers for each end of a stroke. */
const END = 4;

const vertexShader = /* glsl */ `
attribute vec4 from, to; // the offset from the origin, and half the width
uniform vec3 origin; // its offset from the eye
varying vec3 vStroke; // from -1 to 1 across it, its opacity, and the share of it that the river fills

void main() {
  vec4 end = position.x < 0.0 ? from : to;
  vec3 offset = origin + end.xyz;
  vec3 up = normalize(eye + offset);
  float range = length(offset);
  vec3 across = normalize(cross(to.xyz - from.xyz, offset));
  float halfWidth = end.w * abs(dot(across, normalize(cross(to.xyz - from.xyz, up))));
  float drawn = halfWidth + range * pixelAngle;
  // Thin rivers are bolder than their share of a pixel. Near the eye, the chunks' own water takes over.
  float opacity = pow(halfWidth / drawn, 0.2) * smoothstep(30.0, 90.0, range / end.w) * fade(2e4, 7e4, range / end.w);
  vStroke = vec3(position.y, opacity * (1.0 - submerged), halfWidth / drawn);
  offset += position.y * drawn * across;
  place(offset, length(eye + offset) - radius);
  // A coarse mesh bridges the valley, so the stroke is drawn a few of its triangles nearer than it is.
  project(0.95 * offset);
}
`;

const fragmentShader = /* glsl */ `
${GRADIENT_GLSL}
varying vec3 vStroke;

void main() {
  vec3 up = normalize(eye + vOffset);
  vec3 light = vSunlight * saturate(dot(up, sun)) + skylightAt(up);
  // A thin line is paler than the water, or the haze would hide it.
  float mirror = 0.04 + 0.12 * fade(0.1, 0.6, vStroke.z) + 0.5 * pow(1.0 - abs(dot(normalize(vOffset), up)), 5.0);
  vec3 colour = mix(1.3 * waterColour(25.0, 1.0).rgb * light, vec3(0.5, 0.8, 0.9) * skylightAt(up), mirror);
  gl_FragColor = vec4(colour * vClarity + vGlow, vStroke.y * fade(0.4, 1.0, abs(vStroke.x)));
  ${OUTPUT_GLSL}
}
`;

/** Rivers as lines, where the chunks are too coarse to hold their channels. */
export class Rivers extends Batch {
  readonly #terrain: Terrain;
  readonly #origin = new Vector3();
  readonly #fromEye: Vector3;
  /** The chunk that the strokes were last asked for. */
  #under: ChunkId | undefined;
  #fetching = false;
  #nextFetchMs = 0;

  /** `uniforms` holds the gradients. */
  constructor(terrain: Terrain, environment: Environment, uniforms: Record<string, IUniform>) {
    const origin = { value: new Vector3() };
    const material = createLitMaterial(environment, {
      vertexShader,
      fragmentShader,
      uniforms: { ...uniforms, origin },
    });
    Object.assign(material, {
      transparent: true,
      depthWrite: false,
      side: DoubleSide,
      forceSinglePass: true,
    });
    super("rivers", new PlaneGeometry(2, 2), material, ["from", "to"]);
    this.#terrain = terrain;
    this.#fromEye = origin.value;
  }

  update(eye: Vector3, clearanceM: number): void {
    this.#fromEye.subVectors(this.#origin, eye);
    const faceM = chunkSideM(this.#terrain.facts.spec.radius, 0);
    const depth = Math.max(Math.round(Math.log2(faceM / Math.max(clearanceM, FINEST_SIDE_M))), 0);
    const under = chunkUnder(eye.toArray(), depth);
    const due = !this.#fetching && performance.now() >= this.#nextFetchMs;
    if (under !== this.#under && due) void this.#fetch(under, eye.clone());
  }

  async #fetch(under: ChunkId, eye: Vector3): Promise<void> {
    this.#under = under;
    this.#fetching = true;
    this.#nextFetchMs = performance.now() + FETCH_GAP_MS;
    // It fails only once the session has ended.
    const strokes = await this.#terrain.channels(under).catch(() => new Float64Array());
    const out = this.fill(strokes.length / (2 * END));
    const origin = [...eye.toArray(), 0];
    strokes.forEach((value, at) => (out[at] = value - origin[at % END]!));
    this.#fromEye.add(eye).sub(this.#origin);
    this.#origin.copy(eye);
    this.#fetching = false;
  }
}
