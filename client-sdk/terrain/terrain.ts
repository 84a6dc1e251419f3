import { EventEmitter } from "eventemitter3";
import { LRUCache } from "lru-cache";
import type { BucketId, Edit, Material } from "../../shared/edits/edit.ts";
import { paintAt } from "../../shared/edits/paint.ts";
import { quote, TerrellaError } from "../../shared/errors.ts";
import type { Clouds } from "../../shared/geography/clouds.ts";
import { checkDetail } from "../../shared/lod/lookout.ts";
import { distance, length, normalise, type ReadonlyVec3, type Vec3 } from "../../shared/math/vector.ts";
import type { Ground } from "../../shared/planet/ground.ts";
import { castAmongHollows } from "../../shared/planet/hollow-ray.ts";
import type { Mesh } from "../../shared/planet/mesh.ts";
import { checkRay, editedTerrain, raycast, type RayHit } from "../../shared/planet/raycast.ts";
import type { ScatterItem } from "../../shared/planet/scatter.ts";
import { MAX_SCATTER_CHUNKS } from "../../shared/protocol/limits.ts";
import { eyeOver } from "../../shared/planet/water.ts";
import { decodeChannels } from "../../shared/protocol/channels.ts";
import { decodeClouds } from "../../shared/protocol/scenery.ts";
import type { Chunk } from "../../shared/sphere/chunk.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";
import { directionOf, latLonOf, type LatLon } from "../../shared/sphere/coordinates.ts";
import { LATTICE_INDICES } from "../../shared/sphere/lattice.ts";
import { chunksNear } from "../../shared/sphere/neighbours.ts";
import type { FullView } from "./full-view.ts";
import type { PlanetFacts } from "./link.ts";
import type { Loader } from "./loader.ts";
import {
  plotsNear,
  Scenery,
  sceneryPartsOf,
  standing,
  type ScatterChange,
  type SceneryParts,
} from "./scenery.ts";
import { Stage, type ViewChange } from "./stage.ts";
import type { ChunkSource } from "./supply.ts";
import { shapeOf } from "./view-mesh.ts";

const DEFAULT_BUDGET_MS = 4;
/** Without a camera to pace them, meshes are made in steps of this long. */
const UNPACED_BUDGET_MS = 10;
const MAX_RANGE_M = 2000;
/** An edit on a border comes once for each bucket; this many are remembered, to report each only once. */
const MAX_REPORTED_EDITS = 4096;

export interface TerrainEvents {
  /** A chunk has come, as yet without edits. */
  chunk: [chunk: Chunk, source: ChunkSource];
  /** An edit in view has come, whether new or old. */
  edit: [edit: Edit];
}

/** The triangles of one of the finest chunks, for a physics engine. */
export type Collider = Omit<Mesh, "normals">;

function checkRange(rangeM: number): number {
  if (typeof rangeM === "number" && rangeM >= 0 && rangeM <= MAX_RANGE_M) return rangeM;
  throw new TerrellaError("invalid", `The range ${quote(rangeM)} is not from 0 to ${MAX_RANGE_M} metres.`);
}

/** The planet round a player, with edits: chunks, meshes for any engine, the ground, and what stands on it. */
export class Terrain extends EventEmitter<TerrainEvents> {
  readonly facts: PlanetFacts;
  /** Every chunk of the view, from the roots to the leaves, with edits. */
  readonly chunks: ReadonlyMap<ChunkId, Chunk>;
  /** Chunks that have come from the server and from local generation, and the bytes of the former. */
  readonly stats: { readonly streamed: number; readonly generated: number; readonly bytes: number };
  readonly #loader: Loader;
  readonly #ground: Ground | undefined;
  readonly #watchers = new Set<(change: ViewChange) => void>();
  readonly #sceneries = new Set<Scenery>();
  #stage: Stage | undefined;
  #waiting: { resolve(): void; reject(error: unknown): void }[] = [];
  #reported: LRUCache<number, true> | undefined;
  #failure: unknown;

  constructor(loader: Loader) {
    super();
    this.facts = loader.options.facts;
    this.chunks = loader.full?.chunks ?? new Map();
    this.stats = loader.stats;
    this.#loader = loader;
    this.#ground = loader.newGround();
    loader.listener = {
      onChunk: (chunk, source) => this.emit("chunk", chunk, source),
      onEdits: (bucket, added) => this.#onEdits(bucket, added),
      onStep: () => this.#onStep(),
      onError: (error) => {
        this.#failure = error;
        this.#onStep();
      },
    };
  }

  /** From 0.25 to 2. Twice the detail takes up to four times the chunks. */
  get detail(): number {
    return this.#loader.detail;
  }

  set detail(detail: number) {
    this.#loader.detail = checkDetail(detail);
  }

  /** From 0 to 1: how much of the view has come and, if anything watches it, has its meshes. */
  get progress(): number {
    const { view, supply, complete } = this.#loader;
    const stage = this.#stage;
    if (complete && (stage?.settled ?? true) && [...this.#sceneries].every((scenery) => scenery.complete))
      return 1;
    return Math.min(
      Math.max(Math.min(view.size - supply.missing, stage?.size ?? Infinity), 0) / (view.size + 1),
      0.99,
    );
  }

  /** Resolves once the view for the current position is complete, edits included. */
  ready(): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ resolve, reject });
      if (this.#loader.closed) this.#onStep();
      else this.#loader.refresh();
    });
  }

  /** Metres above sea level. Edits count as far as the view shows them. */
  heightAt(place: LatLon): number {
    return this.#readGround().sample(directionOf(place)).heightM;
  }

  /** The water's surface in metres above sea level, or null on dry land. */
  waterAt(place: LatLon): number | null {
    const { heightM, waterM } = this.#readGround().sample(directionOf(place));
    return waterM > heightM ? waterM : null;
  }

  /** What the outer surface has been painted with at a place in view, or null. */
  paintAt(place: LatLon): Material | null {
    return paintAt(this.#loader.scale, this.#loader.edits.index, directionOf(place));
  }

  normalAt(place: LatLon): Vec3 {
    return this.#readGround().normal(directionOf(place));
  }

  /** Where a ray first meets the edited ground, hollows included. Its origin is in metres from the planet's centre. */
  raycast(origin: ReadonlyVec3, direction: ReadonlyVec3, maxDistanceM = Infinity): RayHit | null {
    const { scale, full, edits, options } = this.#loader;
    const chunk = (id: ChunkId) => full?.pieces.get(id)?.base ?? options.local?.planet.chunk(id);
    const target = editedTerrain({ ...scale, relief: scale, chunk }, edits.index);
    const atSurface = (from: ReadonlyVec3, maxM?: number) => raycast(target, from, direction, maxM);
    if (!this.#ground) return atSurface(origin, maxDistanceM);
    checkRay(origin, direction, maxDistanceM);
    const ray = { origin, direction: normalise(direction), maxM: maxDistanceM };
    const hit = castAmongHollows(this.#ground, scale.radius, ray, atSurface);
    return hit && { ...hit, ...latLonOf(hit.position), height: length(hit.position) - scale.radius };
  }

  /** The finest chunks that are held within a range of the player. A chunk's `positions` change only with it. */
  colliders(rangeM = 50): Collider[] {
    const { scale, edits, options } = this.#loader;
    const { pieces } = this.#fullView();
    const ids = chunksNear(normalise(options.position()), checkRange(rangeM) / scale.radius, scale.maxDepth);
    return ids.flatMap((id) => {
      const piece = pieces.get(id);
      if (!piece?.chunk) return [];
      const shape = shapeOf(piece, scale.radius);
      const { origin, positions } = shape;
      const carved = piece.marks.collider(scale, edits.index, shape);
      return { id, origin, ...(carved ?? { positions, indices: LATTICE_INDICES }) };
    });
  }

  /** Reports the meshes that there are, and then each change. Returns a function that stops it. */
  watch(listener: (change: ViewChange) => void): () => void {
    const view = this.#fullView();
    const { scale, edits, options } = this.#loader;
    this.#stage ??= new Stage({
      view,
      scale,
      edits: edits.index,
      clock: options.clock,
      onCarved: () => this.#onStep(),
    });
    const added = this.#stage.meshes();
    this.#watchers.add(listener);
    if (added.length > 0) listener({ added, changed: [], removed: [] });
    return () => {
      this.#watchers.delete(listener);
      if (this.#watchers.size > 0) return;
      this.#stage?.close();
      this.#stage = undefined;
    };
  }

  /** Reports the trees and rocks within a range of the eye as they come, change and go. */
  watchScatter(listener: (change: ScatterChange) => void, rangeM: number): () => void {
    const scenery = new Scenery(this.#sceneryParts(), checkRange(rangeM), listener);
    this.#sceneries.add(scenery);
    return () => {
      if (this.#sceneries.delete(scenery)) scenery.close();
    };
  }

  /** The trees and rocks that stand within a range of a place in view, nearest first. */
  async scatterNear(place: LatLon, rangeM: number): Promise<ScatterItem[]> {
    const parts = this.#sceneryParts();
    const direction = directionOf(place);
    const ids = plotsNear(parts.scale, direction, checkRange(rangeM));
    const items: ScatterItem[] = [];
    while (ids.length > 0) {
      const batch = ids.splice(0, MAX_SCATTER_CHUNKS);
      (await parts.fetch(batch)).forEach((plot, at) => items.push(...standing(parts, batch[at]!, plot)));
    }
    const awayM = ({ position }: ScatterItem) =>
      distance(normalise(position), direction) * parts.scale.radius;
    return items.filter((item) => awayM(item) <= rangeM).sort((a, b) => awayM(a) - awayM(b));
  }

  async clouds(): Promise<Clouds> {
    const { local, link } = this.#loader.options;
    return local ? local.maker.make("clouds", []) : decodeClouds(await link.fetchClouds());
  }

  /** `Relief.channels`, from as high over a chunk as it is wide. */
  async channels(id: ChunkId): Promise<Float64Array> {
    const { local, link, facts } = this.#loader.options;
    if (local) return local.maker.make("channels", [id]);
    return decodeChannels(await link.fetchChannels(id), eyeOver(facts.spec.radius, id));
  }

  /** For a renderer, once a frame: fits the view to a camera, and reports about `budgetMs` of new meshes. */
  update(eye: ReadonlyVec3, budgetMs = DEFAULT_BUDGET_MS): void {
    this.#loader.lookFrom([...eye]);
    this.#loader.follow();
    this.#report(budgetMs);
  }

  /** For each depth in view, how many of its chunks were streamed and how many made here. */
  census(): { depth: number; streamed: number; generated: number }[] {
    const rows: ReturnType<Terrain["census"]> = [];
    for (const { node, chunk, source } of this.#fullView().pieces.values()) {
      if (chunk) (rows[node.depth] ??= { depth: node.depth, streamed: 0, generated: 0 })[source]++;
    }
    return rows.filter(Boolean);
  }

  #report(budgetMs: number): void {
    const change = this.#stage?.advance(budgetMs, this.detail);
    if (change) for (const watcher of this.#watchers) watcher(change);
    for (const scenery of this.#sceneries) scenery.update(this.#loader.eye);
  }

  #onStep(): void {
    const loader = this.#loader;
    if (loader.closed) this.#stage?.close();
    if (this.#watchers.size + this.#sceneries.size > 0 && !loader.followsCamera)
      this.#report(UNPACED_BUDGET_MS);
    if (this.#waiting.length === 0) return;
    const failure = loader.closed ? new TerrellaError("closed", "The session has ended.") : this.#failure;
    if (!failure && !loader.complete) return;
    for (const waiter of this.#waiting.splice(0)) {
      if (failure) waiter.reject(failure);
      else waiter.resolve();
    }
  }

  #onEdits(bucket: BucketId, added: readonly Edit[]): void {
    for (const scenery of this.#sceneries) scenery.replant(bucket);
    if (this.listenerCount("edit") === 0) return;
    const reported = (this.#reported ??= new LRUCache({ max: MAX_REPORTED_EDITS }));
    for (const edit of added) {
      if (reported.has(edit.seq)) continue;
      reported.set(edit.seq, true);
      this.emit("edit", edit);
    }
  }

  #sceneryParts(): SceneryParts {
    return sceneryPartsOf(this.#loader, this.#readGround());
  }

  #readGround(): Ground {
    return this.#ground ?? lacksView();
  }

  #fullView(): FullView {
    return this.#loader.full ?? lacksView();
  }
}

function lacksView(): never {
  throw new TerrellaError("unsupported", "This session keeps no chunks; join without `view: false`.");
}
