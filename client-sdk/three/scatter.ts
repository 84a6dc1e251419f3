import { Group, MathUtils, PlaneGeometry, Ray, Sphere, Vector3 } from "three";
import type { BufferGeometry, Frustum, ShaderMaterial } from "three";
import type { ScatterItem } from "../../shared/planet/scatter.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";
import type { ScatterChange } from "../terrain/index.ts";
import { Batch } from "./batch.ts";
import { SHADOW_RANGE_M } from "./daylight.ts";
import type { Environment } from "./environment.ts";
import { seededRandom } from "./random.ts";
import {
  createScatterMaterial,
  createShadowMaterial,
  SCATTER_ATTRIBUTES,
  SIGHT_IN_HEIGHTS,
} from "./scatter-material.ts";
import { createShape, usualHeightM } from "./scatter-shapes.ts";

/** Within this many times its height, a thing has its rich shape and casts a shadow. */
const NEAR_IN_HEIGHTS = 14;
const NEAR_M = 40;
/** The share of a thing's height that a ray may miss its middle by, and still pick it. */
const PICK_WIDTH = 0.12;
const MIN_PICK_WIDTH_M = 0.7;

interface Thing {
  readonly item: ScatterItem;
  readonly foot: Vector3;
  readonly heightM: number;
  readonly manner: readonly number[];
  readonly kind: Kind;
}

/** The batches of one kind, and what each will draw in this frame. */
type Kind = Record<"near" | "far", Form>;

interface Form {
  /** Undefined until its shape has been made. */
  batch?: Batch;
  readonly things: Thing[];
}

/** Trees and rocks: two draw calls for each kind in sight. Its origin is the eye. */
export class Scatter extends Group {
  readonly #environment: Environment;
  readonly #materials: Record<"lit" | "shadow", ShaderMaterial>;
  readonly #kinds = new Map<string, Kind>();
  readonly #plots = new Map<ChunkId, { readonly bounds: Sphere; readonly things: Thing[] }>();

  constructor(environment: Environment) {
    super();
    this.name = "scatter";
    this.#environment = environment;
    this.#materials = {
      lit: createScatterMaterial(environment),
      shadow: createShadowMaterial(environment),
    };
    // This one is never filled. With it, the shaders can be compiled before anything is in sight.
    this.#addBatch("", new PlaneGeometry());
  }

  apply({ added, removed }: ScatterChange): void {
    for (const id of removed) this.#plots.delete(id);
    for (const { id, items } of added) {
      const things = items.map((item) => this.#thingOf(item));
      const bounds = new Sphere().setFromPoints(things.map(({ foot }) => foot));
      bounds.radius += things.reduce((tallest, { heightM }) => Math.max(tallest, heightM), 0);
      this.#plots.set(id, { bounds, things });
    }
  }

  update(frustum: Frustum, eye: Vector3): void {
    const rangeM = this.#environment.scatterRange.value;
    const plots = [...this.#plots.values()]
      .map((plot) => ({ ...plot, distanceM: plot.bounds.distanceToPoint(eye) }))
      .filter(({ distanceM }) => distanceM < rangeM)
      .sort((a, b) => a.distanceM - b.distanceM);
    for (const { bounds, things, distanceM } of plots) {
      // What is behind the eye may still cast a shadow before it.
      if (distanceM > SHADOW_RANGE_M / 2 && !frustum.intersectsSphere(bounds)) continue;
      for (const thing of things) choose(thing, frustum, eye, rangeM);
    }
    // Making a shape takes some milliseconds, so each waits until it is in sight, and a frame makes only one.
    let mayMake = true;
    for (const [name, kind] of this.#kinds) {
      for (const form of [kind.far, kind.near]) {
        if (mayMake && !form.batch && form.things.length > 0) {
          form.batch = this.#addBatch(name, createShape(name, form === kind.near));
          form.batch.castShadow = form === kind.near;
          mayMake = false;
        }
        if (form.batch) draw(form.batch, form.things, eye);
        form.things.length = 0;
      }
    }
  }

  /** The nearest thing that a ray passes through. `direction` is a unit vector. */
  pick(origin: Vector3, direction: Vector3, reachM: number): ScatterItem | undefined {
    const ray = new Ray(origin, direction);
    const met = new Vector3();
    let nearest: ScatterItem | undefined;
    let nearestM = reachM;
    for (const { bounds, things } of this.#plots.values()) {
      if (bounds.distanceToPoint(origin) > reachM) continue;
      for (const { item, foot, heightM } of things) {
        nearestOnTrunk(ray, foot, heightM, met);
        const missM = ray.distanceToPoint(met);
        const widthM = Math.max(PICK_WIDTH * heightM, MIN_PICK_WIDTH_M);
        // Its near side counts, or a ray from above would end on the ground just as it met the foot.
        const awayM = met.distanceTo(origin) - widthM;
        if (missM <= widthM && awayM < nearestM) [nearest, nearestM] = [item, awayM];
      }
    }
    return nearest;
  }

  override dispose(): void {
    for (const material of Object.values(this.#materials)) material.dispose();
    for (const { near, far } of this.#kinds.values())
      for (const { batch } of [near, far]) batch?.geometry.dispose();
  }

  #thingOf(item: ScatterItem): Thing {
    const foot = new Vector3(...item.position);
    const random = seededRandom(1000 * item.turn + 1e6 * item.size);
    const altitudeM = foot.length() - this.#environment.radius.value;
    const manner = [MathUtils.degToRad(item.turn), random(), random(), altitudeM];
    return {
      item,
      foot,
      heightM: item.size * usualHeightM(item.kind),
      kind: this.#kindOf(item.kind),
      manner,
    };
  }

  #kindOf(name: string): Kind {
    if (!this.#kinds.has(name)) this.#kinds.set(name, { near: { things: [] }, far: { things: [] } });
    return this.#kinds.get(name)!;
  }

  #addBatch(name: string, shape: BufferGeometry): Batch {
    const batch = new Batch(name, shape, this.#materials.lit, SCATTER_ATTRIBUTES);
    batch.customDepthMaterial = this.#materials.shadow;
    this.add(batch);
    return batch;
  }
}

/** three.js's `distanceSqToSegment` goes astray when the two are all but parallel, as they are from above. */
function nearestOnTrunk({ origin, direction }: Ray, foot: Vector3, heightM: number, out: Vector3): void {
  const up = foot.clone().normalize();
  const cosine = up.dot(direction);
  const toFoot = out.subVectors(foot, origin);
  const alongM = (cosine * toFoot.dot(direction) - toFoot.dot(up)) / Math.max(1 - cosine * cosine, 1e-9);
  out.copy(foot).addScaledVector(up, MathUtils.clamp(alongM, 0, heightM));
}

const reach = new Sphere();

function choose(thing: Thing, frustum: Frustum, eye: Vector3, rangeM: number): void {
  const { heightM } = thing;
  const distanceM = thing.foot.distanceTo(eye);
  if (distanceM > Math.min(rangeM, SIGHT_IN_HEIGHTS * heightM)) return;
  const near = distanceM < Math.min(Math.max(NEAR_IN_HEIGHTS * heightM, NEAR_M), SHADOW_RANGE_M);
  // A low sun throws a shadow of several heights.
  if (!frustum.intersectsSphere(reach.set(thing.foot, (near ? 3 : 1) * heightM))) return;
  (near ? thing.kind.near : thing.kind.far).things.push(thing);
}

function draw(batch: Batch, things: readonly Thing[], eye: Vector3): void {
  const out = batch.fill(things.length);
  let at = 0;
  for (const { foot, heightM, manner } of things) {
    out[at++] = foot.x - eye.x;
    out[at++] = foot.y - eye.y;
    out[at++] = foot.z - eye.z;
    out[at++] = heightM;
    for (const value of manner) out[at++] = value;
  }
}
