import type { Clock } from "../../shared/clock.ts";
import { bucketsNear } from "../../shared/edits/buckets.ts";
import type { BucketId, Edit } from "../../shared/edits/edit.ts";
import { Hollows } from "../../shared/hollows/hollows.ts";
import { Lookout, type LodScale } from "../../shared/lod/lookout.ts";
import { distance, length, times, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import { isInRock } from "../../shared/movement/place.ts";
import { Ground } from "../../shared/planet/ground.ts";
import type { EditPage } from "../../shared/protocol/messages.ts";
import { decodePatch, patchId } from "../../shared/protocol/patch.ts";
import type { Chunk, VertexSource } from "../../shared/sphere/chunk.ts";
import { checkPoint } from "../../shared/sphere/coordinates.ts";
import { scaleOf } from "../../shared/sphere/scale.ts";
import { EditFeed } from "./edit-feed.ts";
import { FullView } from "./full-view.ts";
import { Groundwater } from "./groundwater.ts";
import { HeldGround } from "./held-ground.ts";
import { LightView } from "./light-view.ts";
import type { PlanetFacts, TerrainLink, TerrainMode } from "./link.ts";
import type { LocalPlanet } from "./planets.ts";
import { Supply, type ChunkSource } from "./supply.ts";
import type { View } from "./view.ts";

/** Edits are held this far round the player wherever the camera is, and chosen again after half of it. */
const OWN_REACH_M = 120;
/** The view is fitted to a moving eye at most this often, which also bounds how much is asked of the server. */
const MIN_REFRESH_MS = { full: 50, light: 500 };
/** After a camera's last word, the view follows the player again. */
const CAMERA_MS = 2000;

export interface LoaderOptions {
  readonly clock: Clock;
  readonly facts: PlanetFacts;
  readonly mode: TerrainMode;
  readonly link: TerrainLink;
  /** Undefined in `stream` mode. */
  readonly local: LocalPlanet | undefined;
  /** False for a light view, which keeps no chunks. */
  readonly full: boolean;
  readonly detail: number;
  /** Where the player is now. */
  position(): ReadonlyVec3;
}

export interface LoaderListener {
  onChunk(chunk: Chunk, source: ChunkSource): void;
  onEdits(bucket: BucketId, added: readonly Edit[]): void;
  /** Called after each step that may have brought the view nearer to complete. */
  onStep(): void;
  onError(error: unknown): void;
}

/** The session's side of the terrain: it keeps the view fitted to the player, and fed. */
export class Loader {
  readonly options: LoaderOptions;
  readonly scale: LodScale;
  readonly stats = { streamed: 0, generated: 0, bytes: 0 };
  readonly edits: EditFeed;
  readonly supply: Supply;
  readonly view: View;
  /** The view, if it keeps chunks. */
  readonly full: FullView | undefined;
  detail: number;
  listener: LoaderListener | undefined;
  /** Told of each bucket whose edits have changed, for the sake of solid trees. */
  onEdits: ((bucket: BucketId) => void) | undefined;
  closed = false;
  readonly #groundwater: Groundwater;
  readonly #light: LightView | undefined;
  #ground: Ground | undefined;
  #lookout: Lookout | undefined;
  #camera: { position: ReadonlyVec3; atMs: number } | undefined;
  #refreshedAtMs = -Infinity;
  #own: { centre: ReadonlyVec3; buckets: readonly BucketId[] } | undefined;

  constructor(options: LoaderOptions) {
    const { facts, mode, link, local } = options;
    const scale = { ...scaleOf(facts.spec), deviationM: facts.deviationM };
    const streamedFromDepth = { stream: 0, hybrid: scale.maxDepth, local: Infinity }[mode];
    this.options = options;
    this.scale = scale;
    this.detail = options.detail;
    this.edits = new EditFeed(scale, link, (bucket, added) => {
      this.view.repaint(bucket);
      this.onEdits?.(bucket);
      this.listener?.onEdits(bucket, added);
    });
    this.supply = new Supply({
      link,
      maker: local?.maker,
      streamedFromDepth,
      priorityOf: (id) => this.view.priorityOf(id),
      onMade: (chunks) => this.#take(chunks, "generated"),
      onError: (error) => this.listener?.onError(error),
    });
    this.#groundwater = new Groundwater(link, local?.maker, () => this.listener?.onStep());
    this.full = options.full ? new FullView(scale, this.supply, this.edits, this.#groundwater) : undefined;
    this.#light = this.full
      ? undefined
      : new LightView(scale, this.supply, streamedFromDepth, this.newGround());
    this.view = this.full ?? this.#light!;
  }

  get complete(): boolean {
    return this.supply.missing === 0 && this.edits.complete && this.#groundwater.complete;
  }

  get followsCamera(): boolean {
    return this.#camera !== undefined && this.options.clock.nowMs() - this.#camera.atMs < CAMERA_MS;
  }

  get eye(): ReadonlyVec3 {
    return this.followsCamera ? this.#camera!.position : this.options.position();
  }

  /** A reader of the edited ground, for one moving thing. A light view without the generator has none. */
  newGround(): Ground | undefined {
    const { local } = this.options;
    const source: VertexSource | undefined = local
      ? this.edits.index.over(local.planet.relief)
      : this.full && new HeldGround(this.scale, this.full);
    return source && new Ground(this.scale, source).withHollows(new Hollows(this.scale, this.edits.index));
  }

  /** One who is in the rock while edits are still coming is taken to be in a tunnel that has not come. */
  hasGroundAt(point: ReadonlyVec3): boolean {
    if (!this.options.local && !this.full?.isLoadedAt(point)) return false;
    return !isInRock(point, (this.#ground ??= this.newGround()!), this.scale.radius) || this.edits.complete;
  }

  lookFrom(position: ReadonlyVec3): void {
    checkPoint(position, "eye");
    this.#camera = { position, atMs: this.options.clock.nowMs() };
  }

  /** Call it often: it does nothing if it has been called a moment ago. */
  follow(): void {
    const nowMs = this.options.clock.nowMs();
    if (nowMs - this.#refreshedAtMs < MIN_REFRESH_MS[this.full ? "full" : "light"]) return;
    this.#refreshedAtMs = nowMs;
    this.refresh();
  }

  refresh(): void {
    if (this.closed) return;
    this.#holdOwnEdits(this.options.position());
    this.#lookout = new Lookout(this.scale, this.#overHollows(this.eye), this.detail, this.#lookout);
    this.#step();
  }

  receivePatches(patches: readonly Uint8Array[]): void {
    for (const patch of patches) {
      this.stats.bytes += patch.length;
      this.supply.received(patchId(patch));
      this.#light?.receive(patch);
    }
    if (this.full) return this.#take(patches.map(decodePatch), "streamed");
    this.stats.streamed += patches.length;
    this.#step();
  }

  receiveEdits(pages: readonly EditPage[]): void {
    this.edits.receive(pages);
    this.listener?.onStep();
  }

  /** For a new connection: asks again for what has not come, and for the edits that were missed. */
  resync(): void {
    this.supply.resync();
    this.edits.resync();
    this.refresh();
  }

  close(): void {
    this.closed = true;
    this.listener?.onStep();
  }

  /** However deep a tunnel lies, it is drawn with the finest chunks over it. */
  #overHollows(eye: ReadonlyVec3): ReadonlyVec3 {
    const ground = (this.#ground ??= this.newGround());
    if (!ground?.hollows!.near(eye, 1)) return eye;
    return times(eye, Math.max((this.scale.radius + ground.sample(eye).heightM) / length(eye), 1));
  }

  #take(chunks: readonly Chunk[], source: ChunkSource): void {
    if (this.closed) return;
    this.stats[source] += chunks.length;
    for (const chunk of chunks) this.full!.receive(chunk, source);
    this.#step();
    for (const chunk of chunks) this.listener?.onChunk(chunk, source);
  }

  #step(): void {
    if (this.#lookout) this.view.update(this.#lookout);
    this.supply.flush();
    this.edits.flush();
    this.listener?.onStep();
  }

  #holdOwnEdits(position: ReadonlyVec3): void {
    const before = this.#own;
    if (before && distance(before.centre, position) < OWN_REACH_M / 2) return;
    this.#own = { centre: [...position], buckets: bucketsNear(this.scale, position, OWN_REACH_M) };
    for (const bucket of this.#own.buckets) this.edits.hold(bucket);
    for (const bucket of before?.buckets ?? []) this.edits.release(bucket);
  }
}
