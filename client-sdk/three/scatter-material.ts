import { DoubleSide, type ShaderMaterial } from "three";
import { CLOUD_COVER_GLSL } from "./cloud-cover.ts";
import { createMaterial, OUTPUT_GLSL, type Environment } from "./environment.ts";
import { createLitMaterial } from "./light.ts";

export const SCATTER_ATTRIBUTES = ["foot", "manner"];
/** Nothing is drawn from further away than this many times its height. */
export const SIGHT_IN_HEIGHTS = 160;

const VARYINGS = /* glsl */ `
varying vec3 vLocal, vNormal;
varying vec4 vPaint;
`;

const POSE_GLSL = /* glsl */ `
attribute vec4 paint; // colour, and 1 on leaves
attribute vec4 foot; // the offset from the eye, and the height
attribute vec4 manner; // the turn in radians, two numbers of chance from 0 to 1, and the altitude

// The vertex's offset from the eye.
vec3 posed() {
  vec3 up = normalize(eye + foot.xyz);
  vec3 across = normalize(cross(up, vec3(0.48, 0.6, 0.64)));
  across = cos(manner.x) * across + sin(manner.x) * cross(up, across);
  mat3 frame = mat3(across, up, cross(across, up));
  // Each sinks away at its own distance, so a forest thins out and has no rim.
  float range = scatterRange * (0.7 + 0.3 * manner.z);
  float size = foot.w * (1.0 - smoothstep(0.85, 1.0, length(foot.xyz) / min(range, ${SIGHT_IN_HEIGHTS}.0 * foot.w)));
  vec3 local = position * vec2(0.85 + 0.35 * manner.y, 1.0).xyx;
  local.x += paint.a * 0.008 * position.y * sin(1.3 * seconds + 40.0 * manner.y + 4.0 * position.z);
  vLocal = position * foot.w + 64.0 * manner.yzy;
  vNormal = frame * normal;
  vPaint = paint;
  return foot.xyz + frame * local * size;
}
`;

// Leaves are holes cut in a solid crown, most of all where it turns away from the eye.
const LEAVES_GLSL = /* glsl */ `
vec4 leavesAt(float tileM) {
  return 2.0 * textureLod(noiseTile, vLocal / tileM, 0.0) - 1.0;
}
`;

const vertexShader = /* glsl */ `
${CLOUD_COVER_GLSL}
${VARYINGS}
${POSE_GLSL}

void main() {
  vec3 offset = posed();
  vec3 shade = mix(vec3(0.78, 0.88, 0.95), vec3(1.45, 1.2, 0.85), pow2(manner.y)) * (0.85 + 0.3 * manner.z);
  vPaint.rgb *= mix(vec3(0.8 + 0.4 * manner.y), shade, paint.a);
  place(offset, manner.w);
  vec3 cloud = towardClouds(foot.xyz, manner.w, normalize(eye + offset));
  vSunlight *= sunThroughClouds(cloud, coverAt(cloud), 1.0);
}
`;

const fragmentShader = /* glsl */ `
${VARYINGS}
${LEAVES_GLSL}

void main() {
  float range = length(vOffset);
  vec3 ray = vOffset / range;
  vec3 normal = normalize(vNormal);
  float leafy = vPaint.a;
  float footprint = range * pixelAngle;
  vec4 sprays = leavesAt(8.0) * (1.0 - smoothstep(0.3, 1.0, footprint));
  vec4 leaves = leavesAt(1.6) * (1.0 - smoothstep(0.05, 0.25, footprint));
  #ifdef NEAR
    float rim = 1.0 - abs(dot(normal, ray));
    if (leafy * (leaves.w + 0.8 * sprays.w + 0.75 * rim * rim) > 0.42) discard;
  #endif

  vec3 colour = vPaint.rgb * (1.0 - (0.5 + 0.5 * leafy) * (leaves.w + 0.7 * sprays.w));
  vec3 up = normalize(eye + vOffset);
  normal = normalize(normal + (0.25 + 0.9 * leafy) * (leaves.xyz + 0.7 * sprays.xyz) + 0.25 * leafy * up);
  // Light passes through leaves, so their far side is never quite dark.
  float direct = saturate((dot(normal, sun) + 0.3 * leafy) / (1.0 + 0.3 * leafy));
  vec3 through = leafy * vec3(0.16, 0.19, 0.05) * (1.0 + pow2(saturate(dot(ray, sun))));
  vec3 light = vSunlight * (direct * unshadowed() + through) + skylightOn(normal, up);
  gl_FragColor = vec4(colour * light * vClarity + vGlow, 1.0);
  ${OUTPUT_GLSL}
}
`;

export function createScatterMaterial(environment: Environment, near: boolean): ShaderMaterial {
  const material = createLitMaterial(environment, { vertexShader, fragmentShader, defines: { NEAR: near } });
  if (near) material.side = DoubleSide;
  return material;
}

/** Draws trees and rocks into the shadow map, with gaps for dappled light. */
export function createShadowMaterial(environment: Environment): ShaderMaterial {
  return createMaterial(environment, {
    vertexShader: `${VARYINGS}${POSE_GLSL}
      void main() { gl_Position = projectionMatrix * modelViewMatrix * vec4(posed(), 1.0); }`,
    fragmentShader: `${VARYINGS}${LEAVES_GLSL}
      void main() {
        if (vPaint.a * leavesAt(6.0).w > 0.12) discard;
        gl_FragColor = vec4(1.0);
      }`,
  });
}
