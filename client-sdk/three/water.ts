import { DoubleSide, type IUniform, type ShaderMaterial } from "three";
import { CLOUD_COVER_GLSL } from "./cloud-cover.ts";
import { OUTPUT_GLSL, type Environment } from "./environment.ts";
import { createLitMaterial } from "./light.ts";
import { GRADIENT_GLSL } from "./palette.ts";
import { TILE_GLSL } from "./tiles.ts";

const VARYINGS = /* glsl */ `
${CLOUD_COVER_GLSL}
varying vec3 vSky;
varying vec4 vCloud;
varying vec3 vWater; // depth, the share that is frozen, and the level
`;

// The land's own vertices, lifted to the water's level.
const vertexShader = /* glsl */ `
${TILE_GLSL}
${VARYINGS}

void main() {
  Vertex vertex = latticeVertex(ivec2(position.xy));
  vec3 offset = tile.xyz + vertex.position;
  vec3 up = normalize(eye + offset);
  offset += vertex.depth * up;
  float level = vertex.height + vertex.depth;
  vWater = vec3(vertex.depth, vertex.cover.z, level);
  vCloud.xyz = towardClouds(offset, level, up);
  vCloud.w = coverAt(vCloud.xyz);
  // Waves tilt toward the eye, so the sky that they mirror is higher than a flat sea's.
  vec3 mirrored = normalize(reflect(normalize(offset), up) + 0.14 * up);
  vSky = hazeAlong(radius * up, mirrored, 1e12, 1.0, 3).glow;
  place(offset, level);
  // Drawn a few steps of a 24-bit depth buffer nearer than it is, so that it never fights the bed.
  project(offset * (1.0 - clamp(length(offset) / nearPlane * 3e-7, 0.0003, 0.05)));
}
`;

const fragmentShader = /* glsl */ `
${GRADIENT_GLSL}
${VARYINGS}

void main() {
  float depth = vWater.x;
  if (depth <= 0.0) discard;
  float range = length(vOffset);
  vec3 ray = vOffset / range;
  vec3 up = normalize(eye + vOffset);
  float incidence = abs(dot(ray, up));
  float footprint = range * pixelAngle * inversesqrt(max(incidence, 0.01));

  // Waves rise through the solid noise, which makes them change shape and not merely slide.
  vec4 ripples = noiseAt(vOffset + flow, 4.0, footprint) + 0.7 * noiseAt(vOffset - 0.5 * flow, 1.0, footprint);
  vec4 waves = noiseAt(vOffset - 2.0 * flow, 16.0, footprint);
  vec4 swell = noiseAt(vOffset + 4.0 * flow, 128.0, footprint);
  float gusts = noiseAt(vOffset, 1024.0, footprint).w + noiseAt(vOffset, 16384.0, footprint).w;
  vec3 bump = (0.1 * ripples.xyz + 0.13 * waves.xyz + 0.09 * swell.xyz) * (1.0 + 0.9 * gusts);
  float narrow = smoothstep(0.2, 1.0, vWater.z) * fade(5.0, 14.0, depth);
  bump *= 1.0 - 0.35 * narrow;
  vec3 normal = normalize(up - bump + up * dot(bump, up));

  // Waves too small to see spread the sun's glitter instead.
  float roughness = mix(0.0016, 0.016, smoothstep(-5.0, 5.0, log2(footprint))) * (1.0 + 0.5 * gusts);
  vec3 halfway = normalize(sun - ray);
  float tilt = 1.0 / pow2(max(dot(normal, halfway), 0.01)) - 1.0;
  float glitter = exp(-tilt / roughness) / (4.0 * roughness * max(incidence, 0.15));
  glitter *= 0.02 + 0.98 * pow(1.0 - saturate(dot(sun, halfway)), 5.0);
  float mirror = 0.02 + 0.72 * pow(1.0 - saturate(abs(dot(normal, ray)) + roughness * 4.0), 5.0);

  vec3 sunlight = vSunlight * unshadowed() * sunThroughClouds(vCloud.xyz, vCloud.w, footprint);
  vec3 light = mix(vSunlight, sunlight, 0.7) * saturate(dot(normal, sun)) + skylightAt(up);
  vec4 body = waterColour(depth, vWater.z);
  body.a = 1.0 - pow(1.0 - min(body.a, 0.999), 0.4 + 0.25 / max(incidence, 0.05));

  float surge = depth * 7.0 + 2.0 * swell.w + 0.25 * sin(seconds + 9.0 * swell.w);
  float foam = smoothstep(0.55, 0.9, 0.8 - 0.6 * abs(surge - 0.3) + 0.7 * ripples.w + 0.4 * waves.w);
  foam *= (0.5 - 0.42 * narrow) * (1.0 - smoothstep(0.3, 2.0, footprint));
  // Shallow fresh water has banks near by, and mirrors those below the sky.
  float skyline = 0.13 + 0.16 * noiseAt(cross(up, ray), 4.0).w + 0.02 * noiseAt(cross(up, ray), 0.5).w;
  float bank = narrow * fade(-0.04, 0.04, dot(reflect(ray, normal), up) - skyline) * fade(200.0, 900.0, range);
  vec3 mirrored = mix(vSky, vec3(0.05, 0.07, 0.03) * light, 0.85 * bank);
  vec4 colour = mix(vec4(body.rgb * light * body.a, body.a), vec4(mirrored, 1.0), mirror);
  colour = mix(colour, vec4(0.8 * light, 1.0), foam);
  colour.rgb += sunlight * vec3(0.6, 0.66, 0.56) * min(glitter, 8.0) * (0.4 + 0.6 * fade(6.0, 11.0, log2(footprint)));

  if (vWater.y > 0.0) {
    float floes = gusts + swell.w + noiseAt(vOffset, radius / 16.0, footprint).w + 0.6 * noiseAt(vOffset, radius / 64.0, footprint).w;
    float ice = smoothstep(0.46, 0.54, vWater.y + 0.7 * floes * min(6.0 * vWater.y * (1.0 - vWater.y), 1.0));
    vec4 drifts = 0.5 * noiseAt(vOffset, 2.0, footprint) + noiseAt(vOffset, 16.0, footprint) + noiseAt(vOffset, 256.0, footprint);
    vec3 still = sunlight * saturate(dot(normalize(up - 0.25 * drifts.xyz), sun)) + skylightAt(up) * (1.0 + 0.2 * drifts.w);
    colour = mix(colour, vec4(vec3(0.68, 0.75, 0.82) * (1.0 + 0.1 * floes) * still, 1.0), ice);
  }
  if (submerged > 0.5) colour = vec4(vec3(0.25, 0.6, 0.7) * light, 1.0) * (1.0 - smoothstep(0.5, 0.75, dot(normal, ray)) * 0.7);

  gl_FragColor = vec4(colour.rgb / max(colour.a, 0.001) * vClarity + vGlow, colour.a * min(25.0 * depth, 1.0));
  ${OUTPUT_GLSL}
}
`;

/** `uniforms` holds the atlas and the gradients. */
export function createWaterMaterial(
  environment: Environment,
  uniforms: Record<string, IUniform>,
): ShaderMaterial {
  const material = createLitMaterial(environment, { vertexShader, fragmentShader, uniforms });
  return Object.assign(material, { transparent: true, side: DoubleSide, forceSinglePass: true });
}
