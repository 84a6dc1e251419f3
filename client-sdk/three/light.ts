import { UniformsLib, UniformsUtils, type ShaderMaterial, type ShaderMaterialParameters } from "three";
import { createMaterial, type Environment } from "./environment.ts";

// How everything that stands on the planet is lit: by the sun through air and cloud, and by the sky.

/** For vertex shaders: `place` puts a vertex on the screen, and works out its light and haze. */
const LIGHT_VERTEX_GLSL = /* glsl */ `
#include <shadowmap_pars_vertex>
varying vec3 vOffset, vSunlight, vGlow, vClarity;

void project(vec3 offset) {
  gl_Position = projectionMatrix * modelViewMatrix * vec4(offset, 1.0);
  #include <logdepthbuf_vertex>
}

void place(vec3 offset, float altitude) {
  vOffset = offset;
  vSunlight = sunlightAt(altitude, normalize(eye + offset));
  Haze haze = hazeTo(offset);
  vGlow = haze.glow;
  vClarity = haze.clarity;
  vec4 worldPosition = modelMatrix * vec4(offset, 1.0);
  vec4 mvPosition = viewMatrix * worldPosition;
  vec3 transformedNormal = mat3(modelViewMatrix) * normalize(eye);
  #include <shadowmap_vertex>
  project(offset);
}
`;

const LIGHT_FRAGMENT_GLSL = /* glsl */ `
uniform bool receiveShadow;
#include <packing>
#include <shadowmap_pars_fragment>
varying vec3 vOffset, vSunlight, vGlow, vClarity;

// The share of sunlight that passes the things nearby. It fades toward the rim of the shadow map.
float unshadowed() {
  #if defined(USE_SHADOWMAP) && NUM_DIR_LIGHT_SHADOWS > 0
    DirectionalLightShadow light = directionalLightShadows[0];
    vec4 at = vDirectionalShadowCoord[0];
    float strength = 1.0 - smoothstep(0.4, 0.5, length(at.xy - 0.5));
    if (strength == 0.0 || at.z < 0.0 || at.z > 1.0) return 1.0;
    return getShadow(directionalShadowMap[0], light.shadowMapSize, strength, light.shadowBias, light.shadowRadius, at);
  #else
    return 1.0;
  #endif
}

vec3 skylightOn(vec3 normal, vec3 up) {
  // What faces down sees the sunlit ground in place of the sky.
  return mix(vSunlight * vec3(0.17, 0.16, 0.1), skylightAt(up), 0.55 + 0.45 * dot(normal, up));
}
`;

/** A material whose shaders can also use the functions above. */
export function createLitMaterial(
  environment: Environment,
  parameters: ShaderMaterialParameters,
): ShaderMaterial {
  return createMaterial(environment, {
    ...parameters,
    lights: true,
    uniforms: { ...UniformsUtils.clone(UniformsLib.lights), ...parameters.uniforms },
    vertexShader: LIGHT_VERTEX_GLSL + parameters.vertexShader,
    fragmentShader: LIGHT_FRAGMENT_GLSL + parameters.fragmentShader,
  });
}
