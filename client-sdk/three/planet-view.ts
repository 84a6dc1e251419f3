import { Frustum, Group, MathUtils, Matrix4, Vector3, Vector4 } from "three";
import type { Mesh, PerspectiveCamera, ShaderMaterial } from "three";
import type { Vec3 } from "../../shared/math/vector.ts";
import type { ScatterItem } from "../../shared/planet/scatter.ts";
import { latLonOf } from "../../shared/sphere/coordinates.ts";
import { LATTICE_INDICES } from "../../shared/sphere/lattice.ts";
import { scaleOf, spacingM } from "../../shared/sphere/scale.ts";
import type { Terrain } from "../terrain/index.ts";
import { Batch } from "./batch.ts";
import { CarvedTiles } from "./carved-tiles.ts";
import { createCloudLayer, createCoverTexture } from "./clouds.ts";
import { Daylight, sunAt } from "./daylight.ts";
import { createEnvironment, loadTextures, type Environment } from "./environment.ts";
import { createGrass, GRASS_RANGE_M } from "./grass.ts";
import { createLandMaterial, TINTS } from "./land.ts";
import { createLatticeShape } from "./lattice-shape.ts";
import { noiseOriginOf } from "./noise.ts";
import { DEFAULT_PALETTE, gradientUniform, looksOf, paintColours, type Palette } from "./palette.ts";
import { Rivers } from "./rivers.ts";
import { Scatter } from "./scatter.ts";
import { createSky } from "./sky.ts";
import { SLICE_MS } from "./slices.ts";
import { TILE_ATTRIBUTES, Tiles } from "./tiles.ts";
import { createWaterMaterial } from "./water.ts";

export interface PlanetViewOptions {
  /** Replaces any of the default gradients, or the biomes' looks. */
  readonly palette?: Partial<Palette>;
  /** How far from the camera trees and rocks are drawn; 0 for none. */
  readonly scatterRangeM?: number;
  /** The time that each `update` may spend on new meshes. By default a quarter of the last frame's, in short tasks. */
  readonly budgetMs?: number;
  /** Whether `update` sets the camera's near and far planes. */
  readonly fitDepthRange?: boolean;
}

const DEFAULT_SCATTER_RANGE_M = 800;
/** A share of the frame, not a fixed time, so that a machine that draws few frames still loads its view. */
const BUDGET_SHARE = 0.25;
const BUDGET_RANGE_MS = [2, 250] as const;
/** A view from the ground has about this many chunks for each depth, at a detail of 1. */
const CHUNKS_PER_DEPTH = 110;
const MIN_NEAR_M = 0.25;
/** A head comes nearer than that to the roof of a tunnel. */
const UNDERGROUND_NEAR_M = 0.06;
/** Over these depths under the surface, the lamp comes on and the daylight on things fades. */
const DUSK_DEPTHS_M = [0.5, 4] as const;
/** The near plane is this share of the camera's height over the ground. */
const NEAR_SHARE = 1 / 1000;
/** Shadows are worked out in float32 from the scene's origin, so they hold only this near to it. */
const SHADOW_ORIGIN_M = 10_000;
const FLOW_M_PER_S = 0.22;
const WIND_M_PER_S = 12;

/**
 * A planet to add to a scene. Its own frame is the planet's, so its children take positions as the SDK gives
 * them. If the camera is one of them, the planet moves so as to keep the camera on the scene's origin.
 */
export class PlanetView extends Group {
  /** The direction toward the sun, in the planet's frame. Until it is set, the first update makes it afternoon. */
  readonly sun = new Vector3();
  readonly palette: Palette;
  /** Parts that can be hidden through their `visible`. */
  readonly sky: Mesh;
  readonly clouds: Mesh;
  readonly water: Mesh;
  readonly grass: Mesh;
  /** Whether things near the camera cast shadows. They also need `renderer.shadowMap.enabled`. */
  shadows = true;
  /** How brightly an eye under the ground lights the walls round it; 0 leaves that to the game's own point lights. */
  lamp = 1;
  /** For debugging: colours each chunk by its depth, or by whether it was streamed. */
  tint: (typeof TINTS)[number] = "none";
  wireframe = false;

  readonly #terrain: Terrain;
  readonly #options: PlanetViewOptions;
  readonly #environment: Environment;
  readonly #tiles: Tiles;
  readonly #land: Batch;
  readonly #carved: CarvedTiles;
  readonly #water: Batch;
  readonly #grass: Batch;
  readonly #rivers: Rivers;
  readonly #maxDepth: number;
  readonly #scatter: Scatter;
  readonly #daylight = new Daylight();
  /** Follows the eye, so that the GPU sees only offsets from it. */
  readonly #atEye = new Group();
  readonly #frustum = new Frustum();
  readonly #unwatch: (() => void)[] = [];
  readonly #life = new AbortController();
  readonly #resend = () => this.#tiles.atlas.resend();
  #nextSlice: ReturnType<typeof setTimeout> | undefined;
  #hasClouds = false;
  /** From 0 for an eye in the open to 1 for one deep in a tunnel. */
  #underground = 0;

  constructor(terrain: Terrain, options: PlanetViewOptions = {}) {
    super();
    const {
      biomes,
      spec: { radius },
    } = terrain.facts;
    const { scatterRangeM = DEFAULT_SCATTER_RANGE_M } = options;
    const palette = { ...DEFAULT_PALETTE, ...options.palette };
    const looks = looksOf(biomes, palette);
    const environment = createEnvironment(radius);
    environment.scatterRange.value = Math.max(scatterRangeM, 1);
    this.name = "planet";
    this.palette = looks ? palette : { ...palette, biomes: null };
    this.#terrain = terrain;
    this.#options = options;
    this.#environment = environment;
    this.#tiles = new Tiles(radius, looks);

    const uniforms = {
      atlas: this.#tiles.atlas.uniform,
      paints: { value: paintColours(palette) },
      byLatitude: { value: gradientUniform("latitude", palette.latitude) },
      byHeight: { value: gradientUniform("height", palette.height) },
      bySlope: { value: gradientUniform("slope", palette.slope) },
      byDepth: { value: gradientUniform("water", palette.water) },
    };
    // Land and water are one lattice with one index buffer, read from the same slots of the atlas.
    const lattice = createLatticeShape();
    const landMaterial = createLandMaterial(environment, uniforms, { BIOMES: looks !== undefined });
    this.#land = new Batch("land", lattice, landMaterial, TILE_ATTRIBUTES);
    this.#carved = new CarvedTiles(environment, landMaterial, palette);
    this.#water = new Batch("water", lattice, createWaterMaterial(environment, uniforms), TILE_ATTRIBUTES);
    this.#water.geometry.setDrawRange(0, LATTICE_INDICES.length);
    this.#land.renderOrder = 1;
    this.#rivers = new Rivers(terrain, environment, uniforms);
    // Lakes and seas cover the lines that run into them.
    this.#rivers.renderOrder = -2.5;
    this.water = this.#water.add(this.#rivers);
    this.#maxDepth = scaleOf(terrain.facts.spec).maxDepth;
    this.grass = this.#grass = createGrass(environment, uniforms, spacingM(radius, this.#maxDepth));
    this.sky = createSky(environment);
    this.clouds = createCloudLayer(environment);
    this.#scatter = new Scatter(environment);
    this.#atEye.add(this.#land, this.water, this.grass, this.sky, this.clouds, this.#scatter, this.#daylight);
    this.add(this.#atEye.add(this.#carved));
    this.#land.onBeforeRender = (renderer, _, { projectionMatrix }) => {
      renderer.domElement.addEventListener("webglcontextrestored", this.#resend, {
        signal: this.#life.signal,
      });
      const { height } = renderer.getCurrentViewport(new Vector4());
      environment.pixelAngle.value = 2 / (projectionMatrix.elements[5] * height);
    };

    if (scatterRangeM > 0) {
      this.#unwatch.push(terrain.watchScatter((change) => this.#scatter.apply(change), scatterRangeM));
    }
    this.#unwatch.push(
      terrain.watch((change) => {
        this.#tiles.apply(change);
        this.#carved.apply(change);
      }),
    );
    void loadTextures(environment);
    void this.#loadClouds();
  }

  get stats(): { chunks: number; drawn: number; gpuBytes: number } {
    const { size, atlas } = this.#tiles;
    return { chunks: size, drawn: this.#land.geometry.instanceCount, gpuBytes: atlas.bytes };
  }

  /** Call once a frame, after moving the camera and before rendering. */
  update(camera: PerspectiveCamera, nowMs = performance.now()): void {
    const eye = this.#follow(camera);
    const budgetMs = MathUtils.clamp(BUDGET_SHARE * (nowMs - this.#tiles.nowMs), ...BUDGET_RANGE_MS);
    this.#tiles.nowMs = nowMs;
    const { detail, progress } = this.#terrain;
    if (this.#tiles.size === 0)
      this.#tiles.atlas.reserve(CHUNKS_PER_DEPTH * this.#maxDepth * detail * detail);
    else if (progress === 1) this.#tiles.atlas.trim();
    if (this.#options.budgetMs === undefined) this.#makeMeshes(eye.toArray(), budgetMs);
    else this.#terrain.update(eye.toArray(), this.#options.budgetMs);
    this.#updateEnvironment(camera, nowMs / 1000);

    const toClip = new Matrix4().multiplyMatrices(camera.projectionMatrix, camera.matrixWorldInverse);
    this.#frustum.setFromProjectionMatrix(toClip.multiply(this.matrixWorld), undefined, camera.reversedDepth);
    const seen = this.#tiles.inSight("land", this.#frustum, eye);
    this.#tiles.fill(
      this.#land,
      seen.filter(({ id }) => !this.#carved.hasMouth(id)),
      eye,
    );
    this.#carved.update(this.#tiles, seen, eye);
    this.#carved.lamp.value = this.lamp * this.#underground;
    const underfoot = seen.filter((tile) => tile.depth === this.#maxDepth && tile.distanceM < GRASS_RANGE_M);
    this.#tiles.fill(this.#grass, this.palette.biomes ? underfoot : [], eye);
    this.#tiles.fill(this.#water, this.#tiles.inSight("water", this.#frustum, eye), eye);
    this.#scatter.update(this.#frustum, eye);

    const cameraM = new Vector3().setFromMatrixPosition(camera.matrixWorld).length();
    this.#daylight.update(
      this.#environment,
      this.shadows && cameraM < SHADOW_ORIGIN_M,
      1 - this.#underground,
    );
    const land = this.#land.material as ShaderMaterial;
    land.wireframe = this.#carved.wireframe = this.wireframe;
    land.uniforms.tint!.value = TINTS.indexOf(this.tint);
  }

  /** The nearest drawn tree or rock on a ray, which is in the planet's frame. */
  pickScatter(origin: Vector3, direction: Vector3, reachM: number): ScatterItem | undefined {
    return this.#scatter.pick(origin, direction.clone().normalize(), reachM);
  }

  /** Stops following the terrain, and frees all that it holds on the GPU. */
  override dispose(): void {
    this.#life.abort();
    clearTimeout(this.#nextSlice);
    for (const unwatch of this.#unwatch.splice(0)) unwatch();
    for (const part of [this.#land, this.water, this.#rivers, this.grass, this.sky, this.clouds]) {
      part.geometry.dispose();
      (part.material as ShaderMaterial).dispose();
    }
    const { noiseTile, leaves, cloudCover } = this.#environment;
    for (const texture of [noiseTile, leaves, cloudCover]) texture.value.dispose();
    for (const part of [this.#tiles.atlas, this.#carved, this.#scatter, this.#daylight]) part.dispose();
    this.removeFromParent();
  }

  /** After a slow frame the budget is large. What is beyond one slice is spent before the next frame, in later tasks. */
  #makeMeshes(eye: Vec3, budgetMs: number): void {
    clearTimeout(this.#nextSlice);
    this.#terrain.update(eye, Math.min(budgetMs, SLICE_MS));
    if (budgetMs > SLICE_MS && this.#terrain.progress < 1)
      this.#nextSlice = setTimeout(() => this.#makeMeshes(eye, budgetMs - SLICE_MS));
  }

  /** Finds the eye in the planet's frame, and moves the origins to it. */
  #follow(camera: PerspectiveCamera): Vector3 {
    const eye = this.worldToLocal(camera.getWorldPosition(this.#environment.eye.value));
    this.#atEye.position.copy(eye);
    if (this.getObjectById(camera.id)) this.position.copy(eye).applyQuaternion(this.quaternion).negate();
    camera.updateWorldMatrix(true, false);
    return eye;
  }

  #updateEnvironment(camera: PerspectiveCamera, seconds: number): void {
    const environment = this.#environment;
    const eye = environment.eye.value;
    const radius = environment.radius.value;
    const altitudeM = eye.length() - radius;
    const place = latLonOf(eye.toArray());
    const groundM = this.#terrain.heightAt(place);
    const waterM = this.#terrain.waterAt(place) ?? -Infinity;
    this.#underground = MathUtils.smoothstep(groundM - altitudeM, ...DUSK_DEPTHS_M);
    if (this.#options.fitDepthRange ?? true) {
      const leastM = altitudeM < groundM ? UNDERGROUND_NEAR_M : MIN_NEAR_M;
      camera.near = Math.max(NEAR_SHARE * (altitudeM - Math.max(groundM, waterM)), leastM);
      camera.far = 2 * (radius + Math.max(altitudeM, 0));
      camera.updateProjectionMatrix();
    }
    this.#rivers.update(eye, altitudeM - Math.max(groundM, waterM));
    if (this.sun.lengthSq() === 0) this.sun.copy(sunAt(place, 15));

    const stepS = Math.min(Math.abs(seconds - environment.seconds.value), 0.1);
    environment.seconds.value = seconds;
    environment.flow.value.addScaledVector(eye, (FLOW_M_PER_S * stepS) / eye.length());
    environment.drift.value.x += WIND_M_PER_S * stepS;
    environment.sun.value.copy(this.sun).normalize();
    environment.eyeAltitude.value = altitudeM;
    environment.nearPlane.value = camera.near;
    environment.submerged.value = Number(altitudeM < waterM && this.#underground === 0);
    environment.cloudiness.value = Number(this.#hasClouds && this.clouds.visible);
    (this.clouds.material as ShaderMaterial).visible = this.#hasClouds;
    // From above, clouds cover the water; from below, the water's horizon covers them.
    this.clouds.renderOrder = altitudeM > environment.cloudAltitude.value ? -1 : -3;
    this.water.renderOrder = -2;
    noiseOriginOf(eye, environment.noiseOrigin.value);
  }

  async #loadClouds(): Promise<void> {
    // A sky without clouds is still a sky, and the session reports why the request failed.
    const layer = await this.#terrain.clouds().catch(() => null);
    if (!layer || this.#life.signal.aborted) return;
    this.#environment.cloudCover.value = createCoverTexture(layer.cover, layer.width, layer.height);
    this.#hasClouds = true;
  }
}
