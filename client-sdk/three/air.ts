import { MathUtils, Vector3, type Color } from "three";

// Single scattering in an exponential atmosphere. Lengths are in scale heights, so the sky has the same
// colours on a planet of any size.

const EARTH_SCALE_HEIGHT_M = 9000;
/** The air ends this many scale heights up. */
export const AIR_TOP = 11;
/** The radiance of a white surface that faces the sun, above the air. */
const SUN_RADIANCE = 2.3;
/** Optical depths of the whole air, straight up, for red, green and blue. */
const RAYLEIGH = new Vector3(0.046, 0.112, 0.27);
const MIE = 0.022;
const OZONE = new Vector3(0.008, 0.016, 0.001);
const EXTINCTION = RAYLEIGH.clone().addScalar(MIE).add(OZONE);

/** The height over which the air thins by a factor of e. */
export function scaleHeightM(radius: number): number {
  return Math.min(EARTH_SCALE_HEIGHT_M * Math.sqrt(radius / 6_371_000), radius / 50);
}

/** The sunlight that reaches an altitude, for three.js's own lights; a twin of the shader's `sunlightAt`. */
export function sunlightAt(radius: number, altitudeM: number, sunCosine: number, out: Color): Color {
  const height = Math.max(altitudeM, 0) / scaleHeightM(radius);
  const grazing = Math.sqrt((Math.PI / 2) * (radius / scaleHeightM(radius)));
  const air = (Math.exp(-height) * grazing) / ((grazing - 1) * Math.max(sunCosine, 0) + 1);
  const horizon = -Math.sqrt(1 - (radius / (radius + Math.max(altitudeM, 0))) ** 2);
  const [r, g, b] = EXTINCTION.toArray().map((depth) => Math.exp(-depth * air));
  return out
    .setRGB(r!, g!, b!)
    .multiplyScalar(SUN_RADIANCE * MathUtils.smoothstep(sunCosine, horizon - 0.05, horizon));
}

const vec3 = ({ x, y, z }: Vector3) => `vec3(${x}, ${y}, ${z})`;

export const AIR_GLSL = /* glsl */ `
const float AIR_TOP = ${AIR_TOP.toFixed(1)};
const float SUN_RADIANCE = ${SUN_RADIANCE};
const vec3 RAYLEIGH = ${vec3(RAYLEIGH)};
const float MIE = ${MIE};
const vec3 EXTINCTION = ${vec3(EXTINCTION)};

// The air between a point and space: a rational fit to Chapman's function, in columns at sea level.
float airToSpace(float height, float cosine) {
  float fromCentre = radius / scaleHeight + height;
  float grazing = sqrt(1.5708 * fromCentre);
  float upward = exp(-height) * grazing / ((grazing - 1.0) * abs(cosine) + 1.0);
  float lowest = fromCentre * sqrt(max(1.0 - cosine * cosine, 0.0)) - radius / scaleHeight;
  return cosine >= 0.0 ? upward : 2.0 * grazing * exp(min(-lowest, 12.0)) - upward;
}

vec3 sunlightAt(float altitude, vec3 up) {
  return SUN_RADIANCE * exp(-EXTINCTION * airToSpace(max(altitude, 0.0) / scaleHeight, dot(up, sun)));
}

// Light from the whole sky. Some is left at night, so that players can still see, but little is seen from space.
vec3 skylightAt(vec3 up) {
  vec3 night = vec3(0.17, 0.24, 0.5) * (1.0 - 0.85 * saturate(eyeAltitude / (AIR_TOP * scaleHeight)));
  return mix(night, vec3(0.5, 0.62, 0.8), smoothstep(-0.18, 0.3, dot(up, sun)));
}

struct Haze { vec3 glow; vec3 clarity; };

// What the air adds to, and lets through from, a point at some distance along a ray.
Haze hazeAlong(vec3 from, vec3 ray, float distanceM, float thickness, int steps) {
  vec3 start = from / scaleHeight;
  float ground = radius / scaleHeight;
  float nearest = -dot(start, ray);
  vec3 lowest = start + nearest * ray;
  float halfChord = sqrt(max(pow2(ground + AIR_TOP) - dot(lowest, lowest), 0.0));
  float enter = max(nearest - halfChord, 0.0);
  float leave = max(min(nearest + halfChord, distanceM / scaleHeight), enter);

  float cosine = dot(ray, sun);
  float forward = 1.58 - 1.52 * cosine;
  vec3 scattered = RAYLEIGH * 0.1875 * (1.0 + cosine * cosine) + MIE * 0.105 * inversesqrt(forward) / forward;

  // Steps are shortest where the ray is lowest, since most of the air is there.
  float densest = clamp(nearest, enter, leave);
  float first = -sqrt(densest - enter);
  float stride = (sqrt(leave - densest) - first) / float(steps);
  Haze haze = Haze(vec3(0.0), vec3(1.0));
  for (int i = 0; i < steps; i++) {
    vec2 ends = first + stride * vec2(i, i + 1);
    ends *= abs(ends);
    vec3 point = start + (densest + 0.5 * (ends.x + ends.y)) * ray;
    float fromCentre = length(point);
    float height = max(fromCentre - ground, 0.0);
    float sunCosine = dot(point, sun) / fromCentre;
    vec3 through = exp(-EXTINCTION * thickness * exp(-height) * (ends.y - ends.x));
    vec3 direct = exp(-EXTINCTION * airToSpace(height, sunCosine)) * scattered;
    // Stands in for light that is scattered more than once, without which the horizon turns yellow.
    vec3 diffuse = RAYLEIGH * vec3(0.1, 0.17, 0.26) * smoothstep(-0.18, 0.45, sunCosine);
    haze.glow += haze.clarity * (1.0 - through) * (direct + diffuse);
    haze.clarity *= through;
  }
  haze.glow *= SUN_RADIANCE / EXTINCTION;
  return haze;
}
`;
