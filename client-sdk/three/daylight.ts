import { Color, DirectionalLight, Group, HemisphereLight, MathUtils, Vector3 } from "three";
import { directionOf, type LatLon } from "../../shared/sphere/coordinates.ts";
import { sunlightAt } from "./air.ts";
import type { Environment } from "./environment.ts";

/** Things cast shadows within this distance of the eye. */
export const SHADOW_RANGE_M = 110;
const SHADOW_TEXELS = 2048;
const SHADOW_DEPTH_M = 600;
const NIGHT_SKY = new Color(0.17, 0.24, 0.5);
const DAY_SKY = new Color(0.5, 0.62, 0.8);
/** The share of the sky's light that things keep while the eye is deep in a tunnel. */
const UNDERGROUND_SHARE = 0.35;

/** Lights a game's own objects as the land is lit, and casts the shadows. Its origin is the eye. */
export class Daylight extends Group {
  readonly #sun = new DirectionalLight(0xffffff, Math.PI);
  readonly #sky = new HemisphereLight(0xffffff, 0xffffff, Math.PI);
  /** A point near the eye from which the shadow map's texels are counted. */
  readonly #anchor = new Vector3();

  constructor() {
    super();
    const { shadow } = this.#sun;
    shadow.mapSize.setScalar(SHADOW_TEXELS);
    shadow.camera.left = shadow.camera.bottom = -SHADOW_RANGE_M;
    shadow.camera.right = shadow.camera.top = SHADOW_RANGE_M;
    shadow.camera.far = SHADOW_DEPTH_M;
    shadow.bias = -0.25 / SHADOW_DEPTH_M;
    shadow.radius = 1.5;
    this.add(this.#sun, this.#sun.target, this.#sky);
  }

  /** `open` runs from 0, for an eye deep in a tunnel, to 1. */
  update({ radius, eye, eyeAltitude, sun }: Environment, shadows: boolean, open: number): void {
    const up = this.#sky.position.copy(eye.value).normalize();
    const sunCosine = up.dot(sun.value);
    sunlightAt(radius.value, eyeAltitude.value, sunCosine, this.#sun.color);
    this.#sky.color.lerpColors(NIGHT_SKY, DAY_SKY, MathUtils.smoothstep(sunCosine, -0.18, 0.3));
    this.#sky.groundColor.copy(this.#sun.color).multiplyScalar(0.14);
    this.#sky.intensity = Math.PI * MathUtils.lerp(UNDERGROUND_SHARE, 1, open);
    // With shadows, the walls keep the sun out.
    this.#sun.intensity = Math.PI * (shadows ? 1 : open);
    this.#sun.castShadow = shadows;
    this.#centreShadows(eye.value, sun.value);
    this.#sun.position.copy(this.#sun.target.position).addScaledVector(sun.value, SHADOW_DEPTH_M / 2);
  }

  override dispose(): void {
    this.#sun.dispose();
  }

  /** The map follows the eye in whole texels, so that the edges of shadows do not crawl. */
  #centreShadows(eye: Vector3, sun: Vector3): void {
    const texelM = (2 * SHADOW_RANGE_M) / SHADOW_TEXELS;
    const across = new Vector3().crossVectors(this.up, sun).normalize();
    const away = eye.clone().sub(this.#anchor);
    this.#anchor.addScaledVector(sun, away.dot(sun));
    for (const axis of [across, sun.clone().cross(across)]) {
      this.#anchor.addScaledVector(axis, texelM * Math.round(away.dot(axis) / texelM));
    }
    this.#sun.target.position.subVectors(this.#anchor, eye);
  }
}

/** The direction of the sun at an hour of local time, in a summer that keeps even the poles lit. */
export function sunAt({ lat, lon }: LatLon, hour: number): Vector3 {
  return new Vector3(...directionOf({ lat: 0.3 * lat, lon: lon - 15 * (hour - 12) }));
}
