import { distanceSquared, type Vec3 } from "../../shared/math/vector.ts";
import { PoseEncoder } from "../../shared/protocol/frame.ts";
import type { Mover } from "../world/movers.ts";
import { STAY_FACTOR } from "../world/world.ts";
import { chooseNearest, newMark, ROUNDING_M } from "./nearest.ts";
import type { MoverPose, Poses } from "./poses.ts";

/** The most who come into sight on one tick, which keeps a frame within its limit. */
const MAX_ENTERING = 128;

/** Writes what has become of a client's list, in the list's order, and then who joins it. */
export interface ListWriter<Encoder> {
  readonly hasRoom: boolean;
  /** For a client that has missed ticks, `since` leads from what it last saw. */
  keep(encoder: Encoder, since?: PoseEncoder): void;
  drop(): void;
  add(encoder: Encoder): void;
}

interface LastSeen {
  readonly units: Vec3;
  readonly heading: number;
  readonly jumps: number;
}

// Scratch space, shared by every view.
const candidates: Mover[] = [];
const entering: Mover[] = [];
const ownRecord = new PoseEncoder();

/** The players, or the actors, that one client hears of: the nearest in range, up to a cap. */
export class MoverView<Encoder extends PoseEncoder> {
  /** Those whose traits the last `write` has left for the client to be told. */
  readonly withNewTraits: MoverPose<Encoder>[] = [];
  readonly #list: MoverPose<Encoder>[] = [];
  readonly #poses: Poses<Encoder>;
  readonly #own: Mover;
  readonly #rangeM: number;
  readonly #most: number;
  /** Where the client last saw each of the list, while it may be missing frames. */
  #lastSeen: LastSeen[] | undefined;
  /** How far the search went when the list was last chosen, if the cap cut it short. */
  #cutoffM = Infinity;
  #writtenAt = 0;
  #unfinished = false;

  constructor(poses: Poses<Encoder>, own: Mover, rangeM: number, most: number) {
    this.#poses = poses;
    this.#own = own;
    this.#rangeM = rangeM;
    this.#most = most;
  }

  /** Whether the next frame may be left out. */
  get maySkip(): boolean {
    return this.#lastSeen !== undefined;
  }

  /** Lets frames be left out after the one just written. The next then says all that has changed since. */
  allowSkipping(): void {
    this.#lastSeen = this.#list.map(({ encoder, jumps }) => ({
      units: [...encoder.units],
      heading: encoder.sentHeading,
      jumps,
    }));
  }

  /** Choosing the list is the costly part, so it is done only when asked, or for a newcomer who needs a place. */
  write(writer: ListWriter<Encoder>, ticksRun: number, choose: boolean): void {
    if (this.withNewTraits.length > 0) this.withNewTraits.length = 0;
    if (choose || this.#unfinished || this.#lastSeen || this.#poses.changedAt > this.#writtenAt)
      this.#writeChanges(writer, choose);
    else for (const { encoder } of this.#list) writer.keep(encoder);
    this.#writtenAt = ticksRun;
  }

  #writeChanges(writer: ListWriter<Encoder>, choose: boolean): void {
    const list = this.#list;
    const lastSeen = this.#lastSeen;
    choose ||= this.#unfinished || !this.#admitArrivals();
    const chosen = choose ? this.#choose() : 0;
    let kept = 0;
    for (let at = 0; at < list.length; at++) {
      const pose = list[at]!;
      if (pose.mover.gone || (choose && pose.mover.mark !== chosen)) writer.drop();
      else {
        writer.keep(pose.encoder, lastSeen && recordSince(lastSeen[at]!, pose.mover));
        if (pose.traitsChangedAt > this.#writtenAt) this.withNewTraits.push(pose);
        list[kept++] = pose;
      }
    }
    if (kept < list.length) list.length = kept;
    this.#lastSeen = undefined;
    for (let at = 0; at < entering.length && at < MAX_ENTERING && writer.hasRoom; at++) {
      const pose = this.#poses.of(entering[at]!);
      writer.add(pose.encoder);
      if (pose.traitsChangedAt > 0) this.withNewTraits.push(pose);
      list.push(pose);
    }
    this.#unfinished = list.length < kept + entering.length;
  }

  /** Fills `entering` with the newcomers in range, so that an arrow is seen at once. False if they do not fit. */
  #admitArrivals(): boolean {
    const rangeM = Math.min(this.#rangeM, this.#cutoffM);
    const own = this.#own;
    entering.length = 0;
    for (const mover of this.#poses.arrivals) {
      if (mover !== own && distanceSquared(mover.body.position, own.body.position) <= rangeM * rangeM)
        entering.push(mover);
    }
    return this.#list.length + entering.length <= this.#most;
  }

  /** Fills `entering`, and returns the mark of those who stay. */
  #choose(): number {
    const listed = newMark();
    for (const { mover } of this.#list) mover.mark = listed;
    this.#cutoffM = this.#farthestWhenFullM();
    const rangeM = Math.min(this.#cutoffM, this.#rangeM * STAY_FACTOR);
    const found = this.#poses.movers.gather(this.#own.body.position, rangeM, candidates);
    this.#own.score = Infinity;
    return chooseNearest(candidates, found, { listed, rangeM: this.#rangeM, most: this.#most }, entering);
  }

  /** While the list is full, nobody beyond its farthest can get in, so a crowd is searched no further. */
  #farthestWhenFullM(): number {
    if (this.#list.length < this.#most) return Infinity;
    let farthest = 0;
    for (const { mover } of this.#list) {
      if (mover.gone) return Infinity;
      farthest = Math.max(farthest, distanceSquared(mover.body.position, this.#own.body.position));
    }
    return Math.sqrt(farthest) + ROUNDING_M;
  }
}

function recordSince({ units, heading, jumps }: LastSeen, mover: Mover): PoseEncoder {
  for (let axis = 0; axis < 3; axis++) ownRecord.units[axis] = units[axis]!;
  ownRecord.sentHeading = heading;
  ownRecord.update(mover.body.position, mover.heading, mover.body.mode, mover.jumps !== jumps);
  return ownRecord;
}
