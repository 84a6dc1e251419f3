import { distanceSquared } from "../../shared/math/vector.ts";
import type { ListWriter } from "../../shared/protocol/list-writer.ts";
import { ROW, updateRow } from "../../shared/protocol/pose.ts";
import type { Mover } from "../world/movers.ts";
import { STAY_FACTOR } from "../world/world.ts";
import { chooseNearest, newMark, ROUNDING_M } from "./nearest.ts";
import type { Poses, SeenMover } from "./poses.ts";

/** The most who come into sight on one tick, which keeps a frame within its limit. */
const MAX_ENTERING = 128;

/** Where a client last saw each of its list, and how often each had jumped by then. */
interface LastSeen {
  readonly table: Float64Array;
  readonly jumps: readonly number[];
}

// Scratch space, shared by every view.
const candidates: Mover[] = [];
const entering: Mover[] = [];

/** The players, or the actors, that one client hears of: the nearest in range, up to a cap. */
export class MoverView {
  readonly #list: SeenMover[] = [];
  /** The slots of the list. On most ticks nothing else of it is read. */
  readonly #slots: number[] = [];
  readonly #poses: Poses;
  readonly #own: Mover;
  readonly #rangeM: number;
  readonly #most: number;
  /** While the client may be missing frames. */
  #lastSeen: LastSeen | undefined;
  /** How far the search went when the list was last chosen, if the cap cut it short. */
  #cutoffM = Infinity;
  #writtenAt = 0;
  #unfinished = false;

  constructor(poses: Poses, own: Mover, rangeM: number, most: number) {
    this.#poses = poses;
    this.#own = own;
    this.#rangeM = rangeM;
    this.#most = most;
  }

  /** Whether the next frame may be left out. */
  get maySkip(): boolean {
    return this.#lastSeen !== undefined;
  }

  /** False in a room that has never had any. */
  get mayHaveNews(): boolean {
    return this.#poses.changedAt.length > 0;
  }

  /** Lets frames be left out after the one just written. The next then says all that has changed since. */
  allowSkipping(): void {
    const table = new Float64Array(ROW * this.#slots.length);
    for (const [at, slot] of this.#slots.entries())
      table.set(this.#poses.table.subarray(ROW * slot, ROW * (slot + 1)), ROW * at);
    this.#lastSeen = { table, jumps: this.#list.map(({ jumps }) => jumps) };
  }

  /**
   * Choosing the list is the costly part, so it is done only when asked, or for a newcomer who needs a place.
   * Those whose traits the client must be told are added to `withNewTraits`.
   */
  write(writer: ListWriter, ticksRun: number, choose: boolean, withNewTraits: SeenMover[]): void {
    const poses = this.#poses;
    const { changedAt } = poses;
    const [list, slots] = [this.#list, this.#slots];
    const writtenAt = this.#writtenAt;
    const lastSeen = this.#lastSeen;
    if (entering.length > 0) entering.length = 0;
    choose ||= this.#unfinished || !this.#admitArrivals();
    const chosen = choose ? this.#choose() : 0;
    let kept = 0;
    for (let at = 0; at < slots.length; at++) {
      const slot = slots[at]!;
      if (choose || changedAt[slot]! > writtenAt) {
        const seen = list[at]!;
        if (seen.mover.gone || (choose && seen.mover.mark !== chosen)) {
          writer.drop();
          continue;
        }
        if (seen.traitsChangedAt > writtenAt) withNewTraits.push(seen);
      }
      if (lastSeen) this.#catchUp(writer, lastSeen, at);
      else writer.keep(poses, slot);
      if (kept++ === at) continue;
      list[kept - 1] = list[at]!;
      slots[kept - 1] = slot;
    }
    if (kept < slots.length) list.length = slots.length = kept;
    this.#lastSeen = undefined;
    this.#writtenAt = ticksRun;
    this.#unfinished = entering.length > 0 && !this.#writeEntering(writer, withNewTraits);
  }

  #catchUp(writer: ListWriter, { table, jumps }: LastSeen, at: number): void {
    const { mover } = this.#list[at]!;
    updateRow(
      table,
      ROW * at,
      mover.body.position,
      mover.heading,
      mover.body.mode,
      mover.jumps !== jumps[at],
    );
    writer.catchUp(this.#poses, mover.slot, table, ROW * at);
  }

  /** Returns false if some of them must wait. */
  #writeEntering(writer: ListWriter, withNewTraits: SeenMover[]): boolean {
    let added = 0;
    for (; added < entering.length && added < MAX_ENTERING && writer.hasRoom; added++) {
      const mover = entering[added]!;
      const seen = this.#poses.of(mover);
      writer.add(this.#poses, mover.slot, seen.label);
      if (seen.traitsChangedAt > 0) withNewTraits.push(seen);
      this.#list.push(seen);
      this.#slots.push(mover.slot);
    }
    return added === entering.length;
  }

  /** Fills `entering` with the newcomers in range, so that an arrow is seen at once. False if they do not fit. */
  #admitArrivals(): boolean {
    const { arrivals } = this.#poses;
    if (arrivals.length === 0) return true;
    const rangeM = Math.min(this.#rangeM, this.#cutoffM);
    const own = this.#own;
    for (const mover of arrivals) {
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
