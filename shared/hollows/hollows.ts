import { bucketsNear } from "../edits/buckets.ts";
import type { EditIndex } from "../edits/edit-index.ts";
import { distance, length, setTimes, type ReadonlyVec3, type Vec3 } from "../math/vector.ts";
import type { Scale } from "../sphere/scale.ts";
import type { Capsule } from "./capsule.ts";
import { capsulesOver, HollowIndex, TILE_MARGIN_M, type Tile } from "./hollow-index.ts";
import { depthIn } from "./spans.ts";

/** It holds the capsules this much further out than it was asked for, so a walker searches about once a second. */
const SLACK_M = 4;
/** The most that `over` can be asked for. */
export const MAX_HOLLOW_REACH_M = TILE_MARGIN_M - SLACK_M;
/** `depthAt` tells of no wall further off than this. */
const WALL_REACH_M = 2;

const NONE: readonly Capsule[] = [];
const up: Vec3 = [0, 0, 0];

/**
 * The tunnels and fills of some indexes of edits, each on top of the one before. It remembers those round the last question,
 * so give each moving thing one of its own. No answer depends on what it remembers.
 */
export class Hollows {
  readonly #scale: Scale;
  readonly #indexes: readonly HollowIndex[];
  /** The circle that is held, on the unit sphere, and what it was taken from. */
  readonly #centre: Vec3 = [0, 0, 0];
  #held = 0;
  #capsules = NONE;
  #tiles: readonly Tile[] = [];
  #sources: readonly (readonly Capsule[])[] = [];
  #revision = 0;

  constructor(scale: Scale, ...indexes: EditIndex[]) {
    this.#scale = scale;
    this.#indexes = indexes.map((index) => HollowIndex.of(scale, index));
  }

  /** In the world's order: the capsules within a distance of the vertical through a point, and perhaps more. */
  over(point: ReadonlyVec3, reachM: number): readonly Capsule[] {
    let revision = 0;
    for (let at = 0; at < this.#indexes.length; at++) revision += this.#indexes[at]!.edits.marksRevision;
    if (revision === 0) return NONE;
    const distanceM = length(point);
    const perM = 1 / Math.max(distanceM, this.#scale.radius / 2);
    if (!(distanceM > 0)) return NONE;
    setTimes(point, 1 / distanceM, up);
    if (distance(up, this.#centre) + reachM * perM > this.#held) {
      setTimes(up, 1, this.#centre);
      this.#held = (reachM + SLACK_M) * perM;
      this.#tiles = this.#indexes.map((index) => index.tileAt(up));
      this.#gather();
    } else if (revision !== this.#revision) {
      this.#tiles.forEach((tile, at) => this.#indexes[at]!.refresh(tile));
      if (this.#tiles.some(({ capsules }, at) => capsules !== this.#sources[at])) this.#gather();
    }
    this.#revision = revision;
    return this.#capsules;
  }

  /** The same for a circle of any size on the unit sphere. It searches buckets, so ask it seldom. */
  overCircle(centre: ReadonlyVec3, reach: number): Capsule[] {
    const marked = this.#indexes.filter(({ edits }) => edits.marksRevision > 0);
    const buckets = marked.length > 0 ? bucketsNear(this.#scale, centre, reach * this.#scale.radius) : [];
    return marked.flatMap(({ edits }) => capsulesOver(edits, { buckets, centre, reach }));
  }

  /** Whether a tunnel comes within a distance of a point. */
  near(point: ReadonlyVec3, reachM: number): boolean {
    const withinM = Math.min(reachM, MAX_HOLLOW_REACH_M);
    for (const capsule of this.over(point, withinM)) {
      if (capsule.hollows && capsule.depthAt(point) > -withinM) return true;
    }
    return false;
  }

  /** See `depthIn`. A point above the ground may be in a hollow too. */
  depthAt(point: ReadonlyVec3, normal?: Vec3): number {
    return depthIn(this.over(point, WALL_REACH_M), point, WALL_REACH_M, normal);
  }

  #gather(): void {
    const capsules: Capsule[] = [];
    this.#sources = this.#tiles.map((tile) => tile.capsules);
    for (const source of this.#sources) {
      for (const capsule of source) if (capsule.isOver(this.#centre, this.#held)) capsules.push(capsule);
    }
    this.#capsules = capsules;
  }
}
