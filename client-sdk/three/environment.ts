import {
  DataArrayTexture,
  DataTexture,
  ShaderMaterial,
  Vector3,
  type ShaderMaterialParameters,
  type Texture,
} from "three";
import { AIR_GLSL, scaleHeightM } from "./air.ts";
import { createLeafTexture, leafTexels } from "./leaves.ts";
import { createNoiseTexture, NOISE_GLSL, noiseTexels } from "./noise.ts";
import { inSlices } from "./slices.ts";

/** The uniforms that all of a planet's materials share. Directions and points are in the planet's frame. */
export type Environment = ReturnType<typeof createEnvironment>;

export function createEnvironment(radius: number) {
  const scaleHeight = scaleHeightM(radius);
  return {
    radius: { value: radius },
    scaleHeight: { value: scaleHeight },
    /** Thinner than the sky's own air, so that land keeps its colour; more so on a small planet. */
    hazeThickness: { value: 0.48 * Math.min(1, Math.sqrt(scaleHeight / 9000)) },
    eye: { value: new Vector3() },
    eyeAltitude: { value: 0 },
    sun: { value: new Vector3(0, 0, 1) },
    seconds: { value: 0 },
    /** The angle that one pixel covers, in radians. */
    pixelAngle: { value: 0.001 },
    nearPlane: { value: 1 },
    /** How far the waves have risen through the noise. */
    flow: { value: new Vector3() },
    /** These two are blank until `loadTextures` is done. */
    noiseTile: { value: createNoiseTexture() },
    leaves: { value: new DataArrayTexture() },
    noiseOrigin: { value: new Vector3() },
    cloudCover: { value: new DataTexture() as Texture },
    cloudAltitude: { value: 0.6 * scaleHeight },
    /** How far the wind has carried the smaller clouds. */
    drift: { value: new Vector3() },
    /** How far from the eye trees and rocks are drawn. */
    scatterRange: { value: 1 },
    /** 1 while there are clouds to draw. */
    cloudiness: { value: 0 },
    /** 1 while the eye is under water. */
    submerged: { value: 0 },
  };
}

/** The same for every planet, so they are made once for the page. */
let texels: Promise<[noise: Uint8Array, leaves: Uint8Array]> | undefined;

export async function loadTextures({ noiseTile, leaves }: Environment): Promise<void> {
  const made = await (texels ??= Promise.all([inSlices(noiseTexels()), inSlices(leafTexels())]));
  noiseTile.value.dispose();
  noiseTile.value = createNoiseTexture(made[0]);
  leaves.value = createLeafTexture(made[1]);
}

const COMMON_GLSL = /* glsl */ `
#include <common>
uniform float radius, scaleHeight, hazeThickness, eyeAltitude, seconds, pixelAngle, nearPlane;
uniform float cloudAltitude, cloudiness, scatterRange, submerged;
uniform vec3 eye, sun, noiseOrigin, drift, flow;
uniform highp sampler3D noiseTile;
uniform sampler2D cloudCover;

// From 1 down to 0. GLSL leaves smoothstep undefined with its edges the other way round.
float fade(float from, float to, float x) {
  return 1.0 - smoothstep(from, to, x);
}
${AIR_GLSL}
${NOISE_GLSL}

Haze hazeTo(vec3 offset) {
  float range = length(offset);
  if (submerged < 0.5) return hazeAlong(eye, offset / max(range, 0.001), range, hazeThickness, 3);
  vec3 clarity = exp(-range * vec3(0.2, 0.07, 0.06));
  return Haze((1.0 - clarity) * vec3(0.03, 0.24, 0.26) * skylightAt(normalize(eye)), clarity);
}
`;

/** Ends a fragment shader as three.js's own materials do, so the renderer's settings apply. */
export const OUTPUT_GLSL = /* glsl */ `
#include <logdepthbuf_fragment>
#include <tonemapping_fragment>
#include <colorspace_fragment>
`;

/** A material whose shaders can use the environment, the air and the noise. */
export function createMaterial(
  environment: Environment,
  parameters: ShaderMaterialParameters,
): ShaderMaterial {
  return new ShaderMaterial({
    ...parameters,
    uniforms: { ...environment, ...parameters.uniforms },
    vertexShader: `${COMMON_GLSL}\n#include <logdepthbuf_pars_vertex>\n${parameters.vertexShader}`,
    fragmentShader: `${COMMON_GLSL}\n#include <logdepthbuf_pars_fragment>\n${parameters.fragmentShader}`,
  });
}
