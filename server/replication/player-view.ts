import { distanceSquared, type Vec3 } from "../../shared/math/vector.ts";
import { PoseEncoder, type FrameWriter } from "../../shared/protocol/frame.ts";
import type { Mover } from "../world/movers.ts";
import { STAY_FACTOR, type World } from "../world/world.ts";
import { chooseNearest, newMark, ROUNDING_M } from "./nearest.ts";
import type { MoverPose, Poses } from "./poses.ts";

/** The most who come into sight in one frame, which keeps it within its limit. */
const MAX_ENTERING = 128;

// Scratch space, shared by every view.
const candidates: Mover[] = [];
const entering: Mover[] = [];
const ownRecord = new PoseEncoder("", "");

/** The players whom one client hears of: the nearest in range, up to a cap. */
export class PlayerView {
  readonly #list: MoverPose[] = [];
  readonly #world: World;
  readonly #poses: Poses;
  readonly #own: Mover;
  /** Where the client last saw each of the list, while it may be missing frames. */
  #lastSeen: { units: Vec3; heading: number }[] | undefined;

  constructor(world: World, poses: Poses, own: Mover) {
    this.#world = world;
    this.#poses = poses;
    this.#own = own;
  }

  /** Whether the next frame may be left out. */
  get maySkip(): boolean {
    return this.#lastSeen !== undefined;
  }

  /** Lets frames be left out after the one just written. The next then says all that has changed since. */
  allowSkipping(): void {
    this.#lastSeen = this.#list.map(({ units, sentHeading }) => ({
      units: [...units],
      heading: sentHeading,
    }));
  }

  /** Writes a frame's players. Choosing them is the costly part, so it is done only when asked. */
  write(writer: FrameWriter, choose: boolean): void {
    const list = this.#list;
    const lastSeen = this.#lastSeen;
    const chosen = choose ? this.#choose() : 0;
    let kept = 0;
    for (let at = 0; at < list.length; at++) {
      const pose = list[at]!;
      if (pose.mover.gone || (choose && pose.mover.mark !== chosen)) writer.drop();
      else {
        writer.keep(lastSeen ? recordSince(lastSeen[at]!, pose.mover) : pose);
        list[kept++] = pose;
      }
    }
    if (kept < list.length) list.length = kept;
    this.#lastSeen = undefined;
    if (!choose) return;
    for (const mover of entering.slice(0, MAX_ENTERING)) {
      const pose = this.#poses.of(mover);
      writer.add(pose);
      list.push(pose);
    }
  }

  /** Fills `entering`, and returns the mark of those who stay. */
  #choose(): number {
    const { movers, limits } = this.#world;
    const listed = newMark();
    for (const { mover } of this.#list) mover.mark = listed;
    const found = movers.gather(this.#own.body.position, this.#searchRangeM(), candidates);
    this.#own.score = Infinity;
    return chooseNearest(
      candidates,
      found,
      { listed, rangeM: limits.viewRangeM, most: limits.maxVisible },
      entering,
    );
  }

  /** While the list is full, nobody beyond its farthest player can get in, so a crowd is searched no further. */
  #searchRangeM(): number {
    const { viewRangeM, maxVisible } = this.#world.limits;
    const rangeM = viewRangeM * STAY_FACTOR;
    if (this.#list.length < maxVisible) return rangeM;
    let farthest = 0;
    for (const { mover } of this.#list) {
      if (mover.gone) return rangeM;
      farthest = Math.max(farthest, distanceSquared(mover.body.position, this.#own.body.position));
    }
    return Math.min(Math.sqrt(farthest) + ROUNDING_M, rangeM);
  }
}

function recordSince({ units, heading }: { units: Vec3; heading: number }, mover: Mover): PoseEncoder {
  for (let axis = 0; axis < 3; axis++) ownRecord.units[axis] = units[axis]!;
  ownRecord.sentHeading = heading;
  ownRecord.update(mover.body.position, mover.heading, mover.body.mode);
  return ownRecord;
}
