import type { IUniform, ShaderMaterial } from "three";
import { CLOUD_COVER_GLSL } from "./cloud-cover.ts";
import { SHADOW_RANGE_M } from "./daylight.ts";
import { OUTPUT_GLSL, type Environment } from "./environment.ts";
import { createLitMaterial } from "./light.ts";
import { GRADIENT_GLSL } from "./palette.ts";
import { CARVED_GLSL, TILE_GLSL } from "./tiles.ts";

export const TINTS = ["none", "depth", "source"] as const;

/** The colour of open ground, lusher in some places and drier in others. Grass takes it too. */
export const MEADOW_GLSL = /* glsl */ `
float greenness(vec3 colour) {
  return saturate(5.0 * (colour.g - colour.b) / (colour.g + colour.r) - 0.7);
}

vec3 meadowColour(vec3 colour, vec3 offset, float footprint) {
  float dryness = 0.45 * noiseAt(offset, 32.0, footprint).w + 0.6 * noiseAt(offset, 512.0, footprint).w;
  return colour * (1.0 + dryness * mix(vec3(0.12, 0.1, 0.07), vec3(0.7, 0.34, 0.3), greenness(colour)));
}
`;

/** The grain of ground and rock. Walls take it too. */
export const DETAIL_GLSL = /* glsl */ `
struct Detail {
  vec3 bump;
  vec3 crags; // a bump with creases
  float cracks; // 1 along those creases
  float grain; // a few pixels across
  float patches; // tens of pixels across
};

// Four octaves, from a few pixels up. As the eye draws back, the finest fades out and a coarser fades in.
Detail detailAt(vec3 offset, float footprint) {
  float level = 0.5 * log2(max(footprint, 0.002) * 60.0);
  float shift = fract(level);
  float tileM = exp2(2.0 * floor(level));
  vec4 a = noiseAt(offset, tileM);
  vec4 b = noiseAt(offset, 4.0 * tileM);
  vec4 c = noiseAt(offset, 16.0 * tileM);
  vec4 d = noiseAt(offset, 64.0 * tileM);
  vec4 values = vec4(a.w, b.w, c.w, d.w);
  vec4 fine = mix(vec4(0.9, 0.9, 0.5, 0.0), vec4(0.0, 0.9, 0.9, 0.5), shift);
  vec4 broad = mix(vec4(0.25, 0.6, 0.8, 0.0), vec4(0.0, 0.25, 0.6, 0.8), shift);
  mat4x3 slopes = mat4x3(a.xyz, b.xyz, c.xyz, d.xyz);
  vec3 crags = slopes * (fine * clamp(-30.0 * values, -1.0, 1.0));
  float cracks = dot(1.0 - smoothstep(vec4(0.0), vec4(0.16, 0.07, 0.03, 0.012), abs(values)), fine);
  return Detail(slopes * fine, crags, cracks, dot(values, fine), dot(values, broad));
}
`;

const VARYINGS = /* glsl */ `
${CLOUD_COVER_GLSL}
centroid varying vec3 vNormal, vColour;
centroid varying vec4 vCover, vPaint;
varying vec4 vCloud, vTint;
centroid varying vec2 vLevels; // height, and depth of water
`;

const vertexShader = /* glsl */ `
#ifdef CARVED
${CARVED_GLSL}
#else
${TILE_GLSL}
#endif
${VARYINGS}
uniform int tint;

void main() {
  #ifdef CARVED
    // The rim of a mouth takes its look from just inside the lattice.
    Vertex vertex;
    if (position.z < 0.0) vertex = groundAt(0.9999 * position.xy + 0.001);
    else vertex = latticeVertex(ivec2(position.xy));
    vec3 offset = position.z < 0.0 ? carvedOffset() : tile.xyz + vertex.position;
  #else
    Vertex vertex = latticeVertex(ivec2(position.xy));
    vec3 offset = tile.xyz + vertex.position;
  #endif
  vec3 up = normalize(eye + offset);
  // The skirt starts half a pixel above the border, and slants out under the neighbour, so that it lies behind
  // the border from every side.
  float hang = position.z == 1.0 ? -0.5 * pixelAngle * length(offset) : 0.3 * traits.z;
  if (position.z > 0.0) offset += hang * (0.5 * normalize(vertex.position) - up);
  vNormal = vertex.normal;
  vColour = vertex.colour;
  vCover = vertex.cover;
  vPaint = vertex.paint;
  vLevels = vec2(vertex.height, vertex.depth);
  vCloud.xyz = towardClouds(offset, vertex.height, up);
  vCloud.w = coverAt(vCloud.xyz);
  float hue = tint == 1 ? 0.382 * floor(traits.w) : 0.58 + fract(traits.w);
  vTint = vec4(pow2(0.5 + 0.45 * cos(PI2 * (hue - vec3(0.0, 0.333, 0.667)))), tint == 0 ? 0.0 : 0.7);
  place(offset, vertex.height);
  // It is drawn further off than it is, so that it shows only where nothing else does.
  if (position.z > 0.0) project(offset + normalize(offset) * (traits.z + 10.0 * pixelAngle * length(offset)));
}
`;

const fragmentShader = /* glsl */ `
${GRADIENT_GLSL}
${MEADOW_GLSL}
${DETAIL_GLSL}
${VARYINGS}

// The colour of the ground before slope and water have their say, and how much of it is snow.
vec4 coverColour(Detail detail, vec3 up, float footprint) {
  #ifdef BIOMES
    float snow = vCover.z + (0.75 * detail.patches + 0.45 * detail.grain) * min(6.0 * vCover.z * (1.0 - vCover.z), 1.0);
    // From afar, a pixel on the snow line holds both white crests and dark valleys.
    float mixed = smoothstep(5.0, 12.0, log2(footprint));
    snow += mixed * vCover.z * (0.45 * (2.0 * vCover.w - 1.0) + 0.5 * detail.grain - 0.12);
    snow = smoothstep(0.46 - 0.3 * mixed, 0.54 + 0.3 * mixed, snow);
    return vec4(mix(vColour * vColour, vec3(0.74, 0.78, 0.84), snow), snow);
  #else
    float wander = noiseAt(vOffset, 2.0 * radius).w + 0.45 * noiseAt(vOffset, radius / 4.0).w;
    wander += 0.15 * noiseAt(vOffset, radius / 32.0).w;
    float latitude = degrees(asin(min(abs(up.y), 1.0))) + 11.0 * wander + 1.5 * detail.patches;
    float height = vLevels.x * (1.0 + 0.2 * wander + 0.08 * detail.patches + 0.05 * detail.grain);
    vec4 byItsHeight = COLOUR(byHeight, height);
    vec3 colour = mix(COLOUR(byLatitude, latitude).rgb, byItsHeight.rgb, byItsHeight.a);
    return vec4(colour, smoothstep(0.5, 0.8, colour.b));
  #endif
}

void main() {
  float range = length(vOffset);
  vec3 up = normalize(eye + vOffset);
  vec3 normal = normalize(vNormal);
  float footprint = range * pixelAngle * inversesqrt(max(abs(dot(vOffset, normal)) / range, 0.12));
  float depth = vLevels.y;
  float exposure = 2.0 * vCover.w - 1.0;

  // Noise is squashed toward sea level, so on a hillside it runs downhill, as gullies do.
  Detail detail = detailAt(vOffset - 0.55 * vLevels.x * up, footprint);
  vec4 cover = coverColour(detail, up, footprint);
  float snow = cover.a;
  vec3 colour = cover.rgb;
  float green = greenness(colour) * (1.0 - snow);
  float afar = smoothstep(0.05, 2.0, footprint);
  // Ridges are dry and hollows lush.
  float dryness = afar * (0.4 * detail.patches + 0.7 * exposure);
  colour = mix(meadowColour(colour, vOffset, footprint), colour, snow);
  colour *= 1.0 + dryness * mix(vec3(0.14, 0.1, 0.05), vec3(0.6, 0.28, 0.25), green) * (1.0 - snow);
  colour *= 1.0 + detail.grain * mix(0.22 + 0.3 * green, 0.1 + 0.14 * green, afar) * (1.0 - snow);

  #ifdef BIOMES
    // Between the tufts of grass, it is in their shade.
    colour *= 1.0 - 0.3 * vCover.y * fade(5.0, 35.0, range) * (1.0 - snow);
  #endif

  // Far meshes are smoother than the ground that they stand for, so their slopes count for more.
  float smoothed = log2(1.0 + footprint / 6.0);
  float steepness = degrees(acos(min(dot(normal, up), 1.0))) * (1.0 + 0.085 * smoothed);
  normal = normalize(normal + (normal - up * dot(normal, up)) * (0.3 * smoothed + 0.015 * exp2(min(smoothed, 10.5))));
  float rugged = smoothstep(0.02, 0.5, length(cross(normal, up)));
  steepness += rugged * (10.0 * detail.patches + 11.0 * detail.grain + 7.0 * exposure) - 3.0 * snow;
  vec4 rock = COLOUR(bySlope, steepness);
  rock.a = mix(rock.a, smoothstep(0.3, 0.6, rock.a), max(snow, 0.6));
  colour = mix(colour, rock.rgb * (1.2 + 0.4 * detail.grain + vec3(0.45, 0.35, 0.2) * detail.patches - 0.3 * detail.cracks), rock.a);
  vec3 bump = detail.bump * (0.07 + 0.05 * green) + detail.crags * (0.26 * rugged * afar + 0.5 * rock.a);

  #ifdef BIOMES
    // Beyond the shadow map a forest's floor is dappled, and beyond the trees that are drawn it is a lumpy roof.
    float woods = vCover.x * (1.0 + 0.6 * detail.patches + 0.5 * detail.grain) - 0.12 * exposure * afar;
    float blend = 0.07 + 0.6 * smoothstep(4.0, 11.0, log2(footprint));
    float canopy = smoothstep(0.43 - blend, 0.43 + blend, woods) * (1.0 - rock.a) * (1.0 - snow) * step(depth, -0.5);
    float roof = smoothstep(0.4, 0.9, range / scatterRange);
    vec4 crowns = noiseAt(vOffset, 64.0, 0.5 * footprint);
    float gaps = fade(-0.15, 0.15, crowns.w + 0.25 * roof * detail.grain);
    vec3 shade = mix(mix(vec3(1.0), vec3(0.72, 0.8, 0.66), roof), vec3(0.32, 0.4, 0.38), gaps);
    colour *= mix(vec3(1.0), shade, canopy * smoothstep(0.7, 1.25, range / ${SHADOW_RANGE_M}.0));
    bump += canopy * roof * (0.9 * crowns.xyz + 0.15 * detail.bump);
  #endif

  // Paint ends where its share is a half, which is sharper than the lattice.
  if (vPaint.a > 0.0) {
    float blur = 0.03 + 0.2 * smoothstep(0.05, 1.0, footprint);
    float painted = smoothstep(0.5 - blur, 0.5 + blur, vPaint.a + 0.12 * noiseAt(vOffset, 4.0, footprint).w + 0.1 * detail.grain);
    colour = mix(colour, vPaint.rgb / vPaint.a * (1.0 + 0.3 * detail.grain + 0.2 * detail.patches), painted);
    bump = mix(bump, 0.08 * detail.bump, painted);
  }

  // From space, every pixel also holds the shadows of all that is too small to draw.
  colour *= 1.0 - 0.35 * smoothstep(6.0, 11.0, log2(footprint)) * (1.0 - 0.7 * snow);

  // Wet at the water's edge, and the water's own colour further down.
  float shore = smoothstep(-0.5, -0.1, depth + 0.3 * detail.patches) * (1.0 - smoothstep(1.0, 6.0, footprint));
  colour = mix(colour, vec3(0.13, 0.11, 0.075) * (1.0 + 0.9 * detail.grain), 0.75 * shore * (1.0 - snow));
  vec4 water = waterColour(depth, vLevels.x + depth);
  // A stray pixel between two chunks of ice shows the bed, which must not then be dark.
  water.rgb = mix(water.rgb, vec3(0.68, 0.75, 0.82), smoothstep(0.7, 1.0, vCover.z));
  colour = mix(colour, water.rgb, water.a * (1.0 - 0.6 * submerged));
  colour = mix(colour, vTint.rgb, vTint.a);

  normal = normalize(normal - bump + normal * dot(bump, normal));
  float direct = saturate(dot(normal, sun)) * unshadowed() * sunThroughClouds(vCloud.xyz, vCloud.w, footprint);
  vec3 light = vSunlight * direct + skylightOn(normal, up) * (1.0 + 0.3 * exposure);
  gl_FragColor = vec4(colour * light * vClarity + vGlow, 1.0);
  ${OUTPUT_GLSL}
}
`;

/** `uniforms` holds the atlas and the gradients. */
export function createLandMaterial(
  environment: Environment,
  uniforms: Record<string, IUniform>,
  defines: { BIOMES?: boolean; CARVED?: boolean },
): ShaderMaterial {
  return createLitMaterial(environment, {
    vertexShader,
    fragmentShader,
    uniforms: { tint: { value: 0 }, ...uniforms },
    defines,
  });
}
