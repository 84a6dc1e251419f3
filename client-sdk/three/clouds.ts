import { DataTexture, DoubleSide, LinearFilter, Mesh, RedFormat, RepeatWrapping, type Texture } from "three";
import { CLOUD_COVER_GLSL } from "./cloud-cover.ts";
import { createDome, DOME_GLSL } from "./dome.ts";
import { createMaterial, OUTPUT_GLSL, type Environment } from "./environment.ts";

// A cap of the cloud layer, centred on the eye's vertical and reaching just past the horizon.
const vertexShader = /* glsl */ `
${DOME_GLSL}
varying vec3 vOffset, vSunlight, vGlow, vClarity;

void main() {
  float layer = radius + cloudAltitude;
  float reach = acos(radius / layer) + acos(radius / (radius + max(eyeAltitude, 0.0)));
  float angle = reach * pow2(position.y + 0.5);
  vec3 up = normalize(eye);
  float drop = 2.0 * layer * pow2(sin(0.5 * angle));
  vOffset = layer * sin(angle) * levelDirection(up, position.x) + (cloudAltitude - eyeAltitude - drop) * up;
  vSunlight = sunlightAt(cloudAltitude, normalize(eye + vOffset));
  // From below they fade into the sky, so they take all of its air; from above, the land's thinner haze.
  float thickness = mix(1.0, hazeThickness, smoothstep(0.5, 1.5, eyeAltitude / cloudAltitude));
  Haze haze = hazeAlong(eye, normalize(vOffset), length(vOffset), thickness, 4);
  vGlow = haze.glow;
  vClarity = haze.clarity;
  // Pulled toward the eye by more than the cap's flat facets sag, so that the land never cuts through them.
  float nearer = mix(1.0, 0.97, smoothstep(4.0, 20.0, eyeAltitude / cloudAltitude));
  gl_Position = projectionMatrix * modelViewMatrix * vec4(nearer * vOffset, 1.0);
  #include <logdepthbuf_vertex>
}
`;

const fragmentShader = /* glsl */ `
${CLOUD_COVER_GLSL}
varying vec3 vOffset, vSunlight, vGlow, vClarity;

void main() {
  float range = length(vOffset);
  vec3 ray = vOffset / range;
  vec3 up = normalize(eye + vOffset);
  float incidence = abs(dot(ray, up));
  float footprint = range * pixelAngle * inversesqrt(max(incidence, 0.02));
  vec4 cloud = cloudBanks(vOffset, coverAt(vOffset), footprint);
  if (cloud.w < -0.3) discard;
  vec3 blown = vOffset + drift;
  vec4 puffs = 0.36 * noiseAt(blown, 2.9 * cloudAltitude, footprint) + 0.2 * noiseAt(blown, 0.9 * cloudAltitude, footprint)
    + 0.11 * noiseAt(blown, 0.3 * cloudAltitude, footprint);
  float density = cloud.w + puffs.w + 0.05 * noiseAt(blown, 0.1 * cloudAltitude, footprint).w;

  // Far off, one pixel holds both cloud and gaps.
  float afar = smoothstep(-6.0, 0.0, log2(footprint / cloudAltitude));
  float opacity = smoothstep(-0.24 * afar, 0.2 + 0.45 * afar, density);
  float thick = smoothstep(0.08, 0.65, density);
  vec3 slope = 0.7 * cloud.xyz + 1.5 * puffs.xyz;
  float facing = -dot(slope - up * dot(slope, up), sun);
  float daylight = saturate(dot(up, sun) + 0.1);
  float top = saturate((0.1 + 0.72 * daylight) * (0.75 + 0.4 * thick) + (0.9 - 0.6 * afar) * facing);
  float base = (0.85 - 0.66 * thick + 0.35 * facing) * (0.45 + 0.55 * daylight) + 0.5 * pow(saturate(dot(ray, sun)), 12.0) * (1.0 - thick);
  vec3 colour = vSunlight * (eyeAltitude > cloudAltitude ? top : base) + (0.12 + 0.45 * daylight) * skylightAt(up);

  // The layer has no thickness, so it melts away as the eye comes level with it.
  opacity *= smoothstep(0.02, 0.25, abs(eyeAltitude / cloudAltitude - 1.0)) * smoothstep(0.0, 0.06, incidence);
  gl_FragColor = vec4(colour * vClarity + vGlow, 0.97 * opacity * (1.0 - submerged));
  ${OUTPUT_GLSL}
}
`;

export function createCloudLayer(environment: Environment): Mesh {
  const material = createMaterial(environment, { vertexShader, fragmentShader, side: DoubleSide });
  Object.assign(material, { transparent: true, depthWrite: false, forceSinglePass: true });
  const layer = new Mesh(createDome(128, 64), material);
  layer.name = "clouds";
  layer.frustumCulled = false;
  return layer;
}

export function createCoverTexture(cover: Uint8Array, width: number, height: number): Texture {
  const texture = new DataTexture(cover, width, height, RedFormat);
  texture.wrapS = RepeatWrapping;
  texture.minFilter = texture.magFilter = LinearFilter;
  texture.needsUpdate = true;
  return texture;
}
