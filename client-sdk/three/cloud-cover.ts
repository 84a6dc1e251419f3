export const CLOUD_COVER_GLSL = /* glsl */ `
// The planet's own cover over a point, from 0 to 1.
float coverAt(vec3 offset) {
  vec3 up = normalize(eye + offset);
  vec2 uv = vec2(0.5 + atan(up.x, up.z) / PI2, acos(clamp(up.y, -1.0, 1.0)) / PI);
  return textureLod(cloudCover, uv, 0.0).r;
}

// The broad shapes of the clouds at a point of their layer: a gradient, and a density that is positive in cloud.
vec4 cloudBanks(vec3 offset, float cover, float footprint) {
  vec4 systems = noiseAt(offset, 520.0 * cloudAltitude, footprint);
  // Each size is dragged along the contours of the one above, which draws it out into streaks.
  vec3 along = cross(normalize(eye + offset), systems.xyz) * cloudAltitude;
  vec4 banks = 0.42 * systems + 0.42 * noiseAt(offset + 30.0 * along, 170.0 * cloudAltitude, footprint)
    + 0.45 * noiseAt(offset + 10.0 * along, 50.0 * cloudAltitude, footprint)
    + 0.7 * noiseAt(offset + drift, 10.0 * cloudAltitude, footprint);
  // Even a clear sky has a few clouds, which melt away for someone who climbs above them to see the land.
  cover = max(cover, 0.24 * fade(0.7, 1.6, eyeAltitude / cloudAltitude));
  return vec4(banks.xyz, banks.w * (0.7 + 1.2 * cover * (1.0 - cover)) + 0.62 * cover - 0.25);
}

// The point of the cloud layer that lies between a point and the sun.
vec3 towardClouds(vec3 offset, float altitude, vec3 up) {
  return offset + sun * max(cloudAltitude - altitude, 0.0) / max(dot(up, sun), 0.2);
}

float sunThroughClouds(vec3 offset, float cover, float footprint) {
  if (cloudiness == 0.0) return 1.0;
  return 1.0 - 0.5 * smoothstep(0.08, 0.35, cloudBanks(offset, cover, footprint).w);
}
`;
