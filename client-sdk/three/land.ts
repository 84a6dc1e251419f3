import type { IUniform, ShaderMaterial } from "three";
import { CLOUD_COVER_GLSL } from "./cloud-cover.ts";
import { OUTPUT_GLSL, type Environment } from "./environment.ts";
import { createLitMaterial } from "./light.ts";
import { GRADIENT_GLSL } from "./palette.ts";
import { TILE_GLSL } from "./tiles.ts";

export const TINTS = ["none", "depth", "source"] as const;

const VARYINGS = /* glsl */ `
${CLOUD_COVER_GLSL}
varying vec3 vNormal, vColour;
varying vec4 vCover, vCloud, vTint;
varying vec2 vLevels; // height, and depth of water
`;

const vertexShader = /* glsl */ `
${TILE_GLSL}
${VARYINGS}
uniform int tint;

void main() {
  Vertex vertex = latticeVertex(ivec2(position.xy));
  vec3 offset = tile.xyz + vertex.position;
  vec3 up = normalize(eye + offset);
  // The skirt leans a little under the neighbour, so that it also works from straight above.
  offset += position.z * traits.z * (0.002 * normalize(vertex.position) - 0.5 * up);
  vNormal = vertex.normal;
  vColour = vertex.colour;
  vCover = vertex.cover;
  vLevels = vec2(vertex.height, vertex.depth);
  vCloud.xyz = towardClouds(offset, vertex.height, up);
  vCloud.w = coverAt(vCloud.xyz);
  float hue = tint == 1 ? 0.382 * floor(traits.w) : 0.58 + fract(traits.w);
  vTint = vec4(pow2(0.5 + 0.45 * cos(PI2 * (hue - vec3(0.0, 0.333, 0.667)))), tint == 0 ? 0.0 : 0.7);
  place(offset, vertex.height);
}
`;

const fragmentShader = /* glsl */ `
${GRADIENT_GLSL}
${VARYINGS}

struct Detail {
  vec3 bump;
  vec3 crags; // a bump with creases
  float grain; // a few pixels across
  float patches; // tens of pixels across
};

// Four octaves, from a few pixels up. As the eye draws back, the finest fades out and a coarser fades in.
Detail detailAt(vec3 offset, float footprint) {
  float level = 0.5 * log2(max(footprint, 0.003) * 150.0);
  float shift = fract(level);
  float tileM = exp2(2.0 * floor(level));
  vec4 a = noiseAt(offset, tileM);
  vec4 b = noiseAt(offset, 4.0 * tileM);
  vec4 c = noiseAt(offset, 16.0 * tileM);
  vec4 d = noiseAt(offset, 64.0 * tileM);
  vec4 values = vec4(a.w, b.w, c.w, d.w);
  vec4 fine = mix(vec4(0.8, 1.0, 0.35, 0.0), vec4(0.0, 0.8, 1.0, 0.35), shift);
  vec4 broad = mix(vec4(0.25, 0.6, 0.8, 0.0), vec4(0.0, 0.25, 0.6, 0.8), shift);
  mat4x3 slopes = mat4x3(a.xyz, b.xyz, c.xyz, d.xyz);
  return Detail(slopes * fine, slopes * (fine * clamp(-14.0 * values, -1.0, 1.0)), dot(values, fine), dot(values, broad));
}

// The colour of the ground before slope and water have their say, and how much of it is snow.
vec4 coverColour(Detail detail, vec3 up, float footprint) {
  #ifdef BIOMES
    float snow = vCover.z + (0.75 * detail.patches + 0.45 * detail.grain) * min(6.0 * vCover.z * (1.0 - vCover.z), 1.0);
    snow = smoothstep(0.46, 0.54, snow);
    return vec4(mix(vColour * vColour, vec3(0.84, 0.88, 0.93), snow), snow);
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
  float footprint = range * pixelAngle * inversesqrt(max(abs(dot(vOffset, normal)) / range, 0.04));
  float depth = vLevels.y;
  float exposure = 2.0 * vCover.w - 1.0;

  // Noise is squashed toward sea level, so on a hillside it runs downhill, as gullies do.
  Detail detail = detailAt(vOffset - 0.55 * vLevels.x * up, footprint);
  vec4 cover = coverColour(detail, up, footprint);
  float snow = cover.a;
  vec3 colour = cover.rgb;
  float green = saturate(4.0 * (colour.g - colour.b) / (colour.g + colour.r) - 0.6) * (1.0 - snow);
  float dryness = 0.8 * detail.patches + 0.55 * exposure + 0.5 * noiseAt(vOffset, 256.0, footprint).w;
  colour *= 1.0 + dryness * mix(vec3(0.1, 0.08, 0.05), vec3(0.62, 0.3, 0.2), green) * (1.0 - snow);
  colour *= 1.0 + detail.grain * (0.12 + 0.3 * green) * (1.0 - snow);

  // Far meshes are smoother than the ground that they stand for, so their slopes count for more.
  float steepness = degrees(acos(min(dot(normal, up), 1.0))) * (1.0 + 0.13 * log2(1.0 + footprint / 8.0));
  float rugged = smoothstep(3.0, 30.0, steepness);
  steepness += rugged * (11.0 * detail.patches + 9.0 * detail.grain + 9.0 * exposure) - 6.0 * snow;
  vec4 rock = COLOUR(bySlope, steepness);
  rock.a = mix(rock.a, smoothstep(0.35, 0.6, rock.a), snow);
  colour = mix(colour, rock.rgb * (1.0 + 0.45 * detail.grain + 0.3 * detail.patches), rock.a);
  vec3 bump = detail.bump * (0.1 + 0.12 * green) + detail.crags * (0.2 * rugged + 0.4 * rock.a);

  #ifdef BIOMES
    // Beyond the trees that are drawn, a forest is a dark, lumpy roof.
    float canopy = smoothstep(0.3, 0.62, vCover.x * (1.0 + 0.45 * detail.patches + 0.3 * detail.grain)) * (1.0 - rock.a) * (1.0 - snow);
    canopy *= smoothstep(0.25, 0.9, range / scatterRange) * step(depth, -0.5);
    vec4 crowns = noiseAt(vOffset, 64.0, footprint);
    colour *= mix(vec3(1.0), vec3(0.36, 0.46, 0.42) * (1.0 + 1.1 * crowns.w + 0.4 * detail.grain), canopy);
    bump += canopy * (1.3 * crowns.xyz + 0.2 * detail.bump);
  #endif

  // Wet at the water's edge, and the water's own colour further down.
  float shore = smoothstep(-0.5, -0.1, depth + 0.3 * detail.patches) * (1.0 - smoothstep(1.0, 6.0, footprint));
  colour = mix(colour, vec3(0.24, 0.2, 0.135) * (1.0 + 0.5 * detail.grain), 0.75 * shore * (1.0 - snow));
  vec4 water = COLOUR(byDepth, depth);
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
  biomes: boolean,
): ShaderMaterial {
  return createLitMaterial(environment, {
    vertexShader,
    fragmentShader,
    uniforms: { ...uniforms, tint: { value: 0 } },
    defines: { BIOMES: biomes },
  });
}
