import { DoubleSide, Mesh } from "three";
import { createDome, DOME_GLSL } from "./dome.ts";
import { createMaterial, type Environment } from "./environment.ts";

// The air is worked out at each vertex, not each pixel. The rings crowd at the horizon and end at the top
// of the air, so the same few thousand vertices make both a sunset and the thin blue rim seen from orbit.
const vertexShader = /* glsl */ `
${DOME_GLSL}
varying vec3 vRay, vGlow, vClarity;

void main() {
  float fromCentre = radius + max(eyeAltitude, 0.0);
  // Angles from straight down.
  float horizon = asin(min(radius / fromCentre, 1.0));
  float top = (radius + AIR_TOP * scaleHeight) / fromCentre;
  float airEnds = top < 1.0 ? asin(top) : PI;
  float ring = position.y + 0.5;
  float angle = ring < 0.125
    ? horizon * (1.0 - pow2(1.0 - ring / 0.125))
    : ring < 0.875
      ? mix(horizon, airEnds, pow2((ring - 0.125) / 0.75))
      : mix(airEnds, PI, (ring - 0.875) / 0.125);

  vec3 up = normalize(eye);
  vec3 level = levelDirection(up, position.x);
  vRay = sin(angle) * level - cos(angle) * up;
  // Below the horizon, where the land has yet to load, it keeps the horizon's colour.
  float lifted = max(angle, horizon);
  Haze haze = hazeAlong(eye, sin(lifted) * level - cos(lifted) * up, 1e12, 1.3, 10);
  if (submerged > 0.5) haze = hazeTo(vRay * 12.0 / max(dot(vRay, up), 0.01));
  vGlow = haze.glow;
  vClarity = haze.clarity;

  // On the far plane, whatever its distance.
  gl_Position = projectionMatrix * vec4(mat3(modelViewMatrix) * vRay, 0.0);
  #ifdef USE_REVERSED_DEPTH_BUFFER
    gl_Position.z = 0.0;
  #else
    gl_Position.z = gl_Position.w;
  #endif
}
`;

const fragmentShader = /* glsl */ `
varying vec3 vRay, vGlow, vClarity;

vec3 scramble(vec3 cell) {
  uvec3 bits = uvec3(ivec3(cell) + 1000) * uvec3(1597334673u, 3812015801u, 2798796415u);
  uint mixed = bits.x ^ bits.y ^ bits.z;
  return vec3((mixed ^ (mixed >> 15)) * uvec3(2246822519u, 3266489917u, 668265263u)) / 4294967296.0;
}

// Space is cut into cells, and each holds one star; most are too faint to see.
vec3 stars(vec3 ray) {
  vec3 cell = floor(ray * 70.0);
  vec3 chance = scramble(cell);
  float pixels = distance(ray, normalize(cell + 0.25 + 0.5 * chance)) / max(pixelAngle, 0.0006);
  float brightness = pow(fract(chance.x * 91.0), 90.0) * 0.5 * exp(-2.2 * pixels * pixels);
  return brightness * mix(vec3(1.0, 0.82, 0.66), vec3(0.7, 0.82, 1.0), chance.y);
}

void main() {
  vec3 ray = normalize(vRay);
  float fromSun = distance(ray, sun);
  vec3 space = vec3(1.0, 0.95, 0.86) * (40.0 * (1.0 - smoothstep(0.007, 0.009, fromSun)) + 1.2 * exp(-45.0 * fromSun));
  if (vGlow.b < 0.08) space += stars(ray) * (1.0 - vGlow.b / 0.08);
  gl_FragColor = vec4(vGlow + vClarity * space, 1.0);
  #include <tonemapping_fragment>
  #include <colorspace_fragment>
  // Half a step of dither hides the bands in so smooth a gradient.
  gl_FragColor.rgb += (scramble(gl_FragCoord.xyx).x - 0.5) / 255.0;
}
`;

/** The air, the sun and the stars, from any height. */
export function createSky(environment: Environment): Mesh {
  const material = createMaterial(environment, { vertexShader, fragmentShader, side: DoubleSide });
  material.depthWrite = false;
  const sky = new Mesh(createDome(96, 48), material);
  sky.name = "sky";
  sky.frustumCulled = false;
  // After all that is solid, so that hidden pixels cost nothing.
  sky.renderOrder = 1000;
  return sky;
}
