import type { IUniform, ShaderMaterial } from "three";
import { createMaterial, OUTPUT_GLSL, type Environment } from "./environment.ts";
import { DETAIL_GLSL } from "./land.ts";
import { createLitMaterial } from "./light.ts";
import { CARVED_GLSL } from "./tiles.ts";

const VARYINGS = /* glsl */ `
centroid varying vec3 vNormal;
centroid varying vec3 vWall; // metres above the sea and under the surface, and daylight
varying vec3 vView;
`;

const vertexShader = /* glsl */ `
${CARVED_GLSL}
${VARYINGS}
attribute vec3 wall;

void main() {
  vec3 offset = carvedOffset();
  vNormal = normal;
  vWall = wall;
  vView = (modelViewMatrix * vec4(offset, 1.0)).xyz;
  place(offset, wall.x);
}
`;

const fragmentShader = /* glsl */ `
${DETAIL_GLSL}
${VARYINGS}
uniform vec3 soil, rock;
uniform float lamp;
uniform mat4 modelViewMatrix;

#if NUM_POINT_LIGHTS > 0
  struct PointLight { vec3 position; vec3 color; float distance; float decay; };
  uniform PointLight pointLights[NUM_POINT_LIGHTS];
#endif

// A game's torches, as three.js's own materials take them, but without shadows.
vec3 torchlightOn(vec3 normal) {
  vec3 light = vec3(0.0);
  #if NUM_POINT_LIGHTS > 0
    for (int i = 0; i < NUM_POINT_LIGHTS; i++) {
      vec3 toward = pointLights[i].position - vView;
      float range = length(toward);
      float cutoff = pointLights[i].distance > 0.0 ? pow2(saturate(1.0 - pow4(range / pointLights[i].distance))) : 1.0;
      float facing = saturate(dot(mat3(modelViewMatrix) * normal, toward / range));
      light += pointLights[i].color * RECIPROCAL_PI * facing * cutoff / max(pow(range, pointLights[i].decay), 0.01);
    }
  #endif
  return light;
}

void main() {
  float range = length(vOffset);
  vec3 up = normalize(eye + vOffset);
  vec3 normal = normalize(vNormal);
  float footprint = range * pixelAngle * inversesqrt(max(abs(dot(vOffset, normal)) / range, 0.12));
  vec4 lumps = noiseAt(vOffset, 16.0);
  vec4 chips = noiseAt(vOffset, 4.0, footprint);
  Detail detail = detailAt(vOffset, footprint);

  // Soil lies over layers of rock, and loose earth on whatever is level.
  float level = smoothstep(0.75, 0.97, dot(normal, up) + 0.2 * chips.w);
  float layer = vWall.x + 0.9 * lumps.w + 3.0 * noiseAt(vOffset, 128.0).w;
  float strata = 0.5 * sin(2.3 * layer) + 0.3 * sin(5.9 * layer + 1.0) + 0.2 * sin(13.0 * layer);
  vec3 stone = rock * (1.25 + vec3(0.3, 0.2, 0.08) * strata - 0.3 * detail.cracks);
  float earthy = max(fade(0.35, 0.8, vWall.y + 0.8 * lumps.w + 0.4 * chips.w), 0.6 * level);
  vec3 colour = mix(stone, 1.2 * soil, earthy) * (1.0 + 0.45 * detail.grain + 0.3 * chips.w);
  vec3 bump = 0.55 * lumps.xyz + 0.4 * chips.xyz * clamp(-20.0 * chips.w, -1.0, 1.0) + 0.25 * detail.crags;
  bump = mix(bump, 0.3 * lumps.xyz + 0.16 * detail.bump, max(level, 0.6 * earthy));
  normal = normalize(normal - bump + normal * dot(bump, normal));

  float daylight = vWall.z;
  float direct = saturate(dot(normal, sun)) * unshadowed() * smoothstep(0.05, 0.4, daylight);
  vec3 bounced = 0.7 * skylightAt(up) + vec3(0.5, 0.42, 0.28) * vSunlight * saturate(dot(up, sun));
  vec3 light = vSunlight * direct + mix(bounced, skylightOn(normal, up), 0.3 + 0.7 * daylight) * min(1.3 * sqrt(max(daylight, 0.0)), 1.0);
  float facing = 0.35 + 0.65 * saturate(-dot(normal, vOffset / range));
  light += vec3(1.0, 0.8, 0.56) * lamp * facing * (1.0 - daylight) * 1.15 / (1.0 + pow2(range / 6.5));
  light += torchlightOn(normal) + 0.004;
  gl_FragColor = vec4(colour * light * vClarity + vGlow * max(daylight, smoothstep(40.0, 300.0, range)), 1.0);
  ${OUTPUT_GLSL}
}
`;

/** `uniforms` holds the atlas, the colours of soil and rock, and the lamp. */
export function createWallMaterial(
  environment: Environment,
  uniforms: Record<string, IUniform>,
): ShaderMaterial {
  return createLitMaterial(environment, { vertexShader, fragmentShader, uniforms });
}

/** Draws walls into the shadow map, so that the sun comes in by the mouths alone. */
export function createWallShadowMaterial(
  environment: Environment,
  uniforms: Record<string, IUniform>,
): ShaderMaterial {
  return createMaterial(environment, {
    uniforms,
    vertexShader: `${CARVED_GLSL}
      void main() { gl_Position = projectionMatrix * modelViewMatrix * vec4(carvedOffset(), 1.0); }`,
    fragmentShader: "void main() { gl_FragColor = vec4(1.0); }",
  });
}
