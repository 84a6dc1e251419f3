import { splitDistanceM, type LodScale, type Lookout } from "../../shared/lod/lookout.ts";
import type { GroundReader } from "../../shared/planet/ground.ts";
import { decodePatch, patchId } from "../../shared/protocol/patch.ts";
import {
  childOf,
  chunkUnder,
  depthOf,
  parentOf,
  ROOT_IDS,
  triangleOf,
  type ChunkId,
} from "../../shared/sphere/chunk-id.ts";
import { chunksNear } from "../../shared/sphere/neighbours.ts";
import { chunkSideM } from "../../shared/sphere/scale.ts";
import { triangleCircle } from "../../shared/sphere/triangle.ts";
import type { Supply } from "./supply.ts";
import type { View } from "./view.ts";

/** A ring is chosen again after a move of this share of its parents' side. */
const SLACK_SIDES = 0.25;
/** A ring forgets the chunks that it has left once it has had this many, as a full view's spares would be. */
const MAX_RING_PARENTS = 160;
/** Without the generator, the patches of one depth in this many are read, to tell flight from walking. */
const SURVEY_STEP = 4;

/** The chunks of one depth that have been asked for, by their parents. */
interface Ring {
  readonly parentDepth: number;
  readonly parents: Set<ChunkId>;
  chosenFrom: Lookout | undefined;
}

/**
 * Asks the server for the chunks that a full view would, by the same rule, and keeps none of them. It has no
 * tree and knows no heights but the one underfoot, so it costs little enough to run a thousand at once.
 */
export class LightView implements View {
  readonly #scale: LodScale;
  readonly #supply: Supply;
  readonly #ground: GroundReader | undefined;
  readonly #rings: Ring[] = [];
  /** For the surveyed chunks of the rings, a height that their ground does not pass. */
  readonly #topsM = new Map<ChunkId, number>();

  constructor(scale: LodScale, supply: Supply, streamedFromDepth: number, ground: GroundReader | undefined) {
    this.#scale = scale;
    this.#supply = supply;
    this.#ground = ground;
    if (streamedFromDepth === 0) for (const id of ROOT_IDS) supply.want(id);
    for (let depth = Math.max(streamedFromDepth, 1); depth <= scale.maxDepth; depth++) {
      this.#rings.push({ parentDepth: depth - 1, parents: new Set(), chosenFrom: undefined });
    }
  }

  get size(): number {
    return this.#rings.reduce((sum, { parents }) => sum + 4 * parents.size, 0);
  }

  update(lookout: Lookout): void {
    for (const ring of this.#rings) {
      const slackM = SLACK_SIDES * chunkSideM(this.#scale.radius, ring.parentDepth);
      if (!ring.chosenFrom || lookout.distanceM(ring.chosenFrom) > slackM) this.#choose(ring, lookout);
    }
  }

  priorityOf(id: ChunkId): number {
    return -depthOf(id);
  }

  repaint(): void {}

  receive(patch: Uint8Array): void {
    if (this.#ground) return;
    const id = patchId(patch);
    const depth = depthOf(id);
    const rise = this.#scale.maxDepth - depth;
    if (rise === 0 || rise % SURVEY_STEP !== 0) return;
    if (!this.#rings.some(({ parents }) => parents.has(parentOf(id)))) return;
    this.#topsM.set(id, Math.max(...decodePatch(patch).heights) / 1000 + this.#scale.deviationM[depth]!);
  }

  /** Without the generator, the eye is taken to be on the ground unless it is above all that is near. */
  #groundM({ position, altitudeM }: Lookout): number {
    if (this.#ground) return this.#ground.sample(position).heightM;
    for (let depth = this.#scale.maxDepth - SURVEY_STEP; depth > 0; depth -= SURVEY_STEP) {
      const topM = this.#topsM.get(chunkUnder(position, depth));
      if (topM !== undefined) return Math.min(altitudeM, topM);
    }
    return altitudeM;
  }

  #choose(ring: Ring, lookout: Lookout): void {
    const { parentDepth, parents } = ring;
    const { radius } = this.#scale;
    const groundM = this.#groundM(lookout);
    const reach = splitDistanceM(radius, parentDepth, lookout.detail) / radius;
    const near = chunksNear(lookout.direction, 1.15 * reach, parentDepth).filter((id) => {
      const extent = { ...triangleCircle(triangleOf(id)), lowM: groundM, highM: Math.max(groundM, 0) };
      return lookout.marginM(extent, parentDepth, false) > 0;
    });
    const childrenOf = (id: ChunkId) => [0, 1, 2, 3].map((child) => childOf(id, child));
    for (const id of near) {
      if (!parents.delete(id)) for (const child of childrenOf(id)) this.#supply.want(child);
      parents.add(id);
    }
    for (const id of [...parents].slice(0, -Math.max(MAX_RING_PARENTS, near.length))) {
      parents.delete(id);
      for (const child of childrenOf(id)) {
        this.#supply.drop(child);
        this.#topsM.delete(child);
      }
    }
    ring.chosenFrom = lookout;
  }
}
