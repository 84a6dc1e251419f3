import { DoubleSide, type ShaderMaterial } from "three";
import { CLOUD_COVER_GLSL } from "./cloud-cover.ts";
import { createMaterial, OUTPUT_GLSL, type Environment } from "./environment.ts";
import { LEAVES_GLSL } from "./leaves.ts";
import { createLitMaterial } from "./light.ts";

export const SCATTER_ATTRIBUTES = ["foot", "manner"];
/** Nothing is drawn from further away than this many times its height. */
export const SIGHT_IN_HEIGHTS = 160;

const VARYINGS = /* glsl */ `
varying vec3 vLocal, vNormal, vCard;
varying vec4 vPaint;
`;

const POSE_GLSL = /* glsl */ `
attribute vec4 paint; // colour, and 1 on leaves
attribute vec3 card; // a point of the leaves' pictures, and the layer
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
  vCard = card;
  return foot.xyz + frame * local * size;
}
`;

const vertexShader = /* glsl */ `
${CLOUD_COVER_GLSL}
${VARYINGS}
${POSE_GLSL}

void main() {
  vec3 offset = posed();
  vec3 shade = mix(vec3(0.68, 0.72, 0.85), vec3(1.25, 0.98, 0.75), pow2(manner.y)) * (0.85 + 0.3 * manner.z);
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
  vec2 leaf = leafAt(vCard);
  float range = length(vOffset);
  vec3 up = normalize(eye + vOffset);
  float leafy = vPaint.a;
  vec3 colour = vPaint.rgb * leaf.x;
  vec3 normal = normalize(normalize(vNormal) + 0.35 * leafy * up);
  if (leafy < 0.5) {
    // Bark and stone: the grain runs upward.
    vec4 grain = (2.0 * textureLod(noiseTile, vLocal * vec3(1.6, 0.5, 1.6), 0.0) - 1.0) * fade(0.02, 0.12, range * pixelAngle);
    colour *= 1.0 + 0.7 * grain.w;
    normal = normalize(normal + 0.5 * grain.xyz);
  }

  // Light passes through leaves, so their far side is never quite dark.
  float direct = saturate((dot(normal, sun) + 0.35 * leafy) / (1.0 + 0.35 * leafy));
  vec3 through = leafy * vec3(0.06, 0.07, 0.02) * (1.0 + 2.0 * pow2(saturate(dot(vOffset / range, sun))));
  vec3 light = vSunlight * (direct * mix(unshadowed(), 1.0, 0.25 * leafy) + through) + skylightOn(normal, up);
  gl_FragColor = vec4(colour * light * vClarity + vGlow, 1.0);
  ${OUTPUT_GLSL}
}
`;

export function createScatterMaterial(environment: Environment): ShaderMaterial {
  return createLitMaterial(environment, { vertexShader, fragmentShader, side: DoubleSide });
}

/** Draws trees and rocks into the shadow map, with gaps for dappled light. */
export function createShadowMaterial(environment: Environment): ShaderMaterial {
  return createMaterial(environment, {
    side: DoubleSide,
    vertexShader: `${VARYINGS}${POSE_GLSL}
      void main() { gl_Position = projectionMatrix * modelViewMatrix * vec4(posed(), 1.0); }`,
    fragmentShader: `${VARYINGS}${LEAVES_GLSL}
      void main() {
        leafAt(vCard);
        gl_FragColor = vec4(1.0);
      }`,
  });
}
