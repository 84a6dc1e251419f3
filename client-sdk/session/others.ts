import { clamp } from "../../shared/math/exact.ts";
import { distance, type Vec3 } from "../../shared/math/vector.ts";
import { HEADING_STEPS, TICK_HZ, TICK_MS, type Body, type Mode } from "../../shared/movement/body.ts";
import { FrameReader, UNITS_PER_METRE, type Pose } from "../../shared/protocol/frame.ts";
import { livePlayer, type Moment, type Player, type Track } from "./player.ts";

/** Frames remembered of each player, and the numbers in each: a position and a heading. */
const RING_FRAMES = 16;
const SAMPLE_SIZE = 4;
/** Others are shown this many frames in the past, plus three times the jitter in the frames' arrival. */
const MIN_DELAY_FRAMES = 1.5;
const MAX_JITTER_MS = 140;
/** A change in that delay is spread over about this many frames. */
const CATCH_UP_FRAMES = 10;
/** A longer move in one frame is a teleport, and the player is not drawn on the way. */
const MAX_STRIDE_M = 500;
/** A frame this late starts the clock afresh, and so does one this early, as in the burst after a silence. */
const RESET_LATE_MS = 1000;
const RESET_EARLY_MS = 300;
/** After a change of room, players stay this long for the new room to name them. */
const LINGER_FRAMES = TICK_HZ;

/** Which frame to show now. It runs evenly, a little behind frames that arrive unevenly, and never backward. */
class Playhead {
  /** The number of frames that have come. */
  latest = 0;
  #firstDueMs = -Infinity;
  #jitterMs = 0;
  /** Where it was when the last frame came, and its pace since, as a share of the tick's. */
  #frame = 1 - MIN_DELAY_FRAMES;
  #atMs: number | undefined;
  #pace = 1;

  arrive(nowMs: number): void {
    const shown = this.frameAt(nowMs);
    const lateMs = nowMs - this.#firstDueMs - ++this.latest * TICK_MS;
    if (lateMs > RESET_LATE_MS || lateMs < -RESET_EARLY_MS) this.#firstDueMs = nowMs - this.latest * TICK_MS;
    else {
      this.#firstDueMs += lateMs / 20;
      this.#jitterMs += (Math.min(Math.abs(lateMs), MAX_JITTER_MS) - this.#jitterMs) / 40;
    }
    const wanted = (nowMs - this.#firstDueMs - 3 * this.#jitterMs) / TICK_MS - MIN_DELAY_FRAMES;
    this.#frame = Math.max(shown, this.latest - RING_FRAMES + 1);
    this.#atMs = nowMs;
    this.#pace = clamp(1 + (wanted - this.#frame) / CATCH_UP_FRAMES, 0.5, 1.5);
  }

  frameAt(nowMs: number): number {
    const sinceMs = Math.max(nowMs - (this.#atMs ?? nowMs), 0);
    return Math.min(this.#frame + (this.#pace * sinceMs) / TICK_MS, this.latest);
  }
}

class Other implements Pose, Track {
  readonly units: Vec3 = [0, 0, 0];
  heading = 0;
  mode: Mode = 0;
  readonly radius: number;
  readonly player: Player;
  /** The frame after which it goes, unless a room names it again. */
  goneAfter = Infinity;
  readonly #playhead: Playhead | undefined;
  readonly #ring: Float64Array | undefined;
  readonly #firstFrame: number;
  readonly #reader: FrameReader<Other>;
  #moment: Moment | undefined;

  constructor(
    id: string,
    name: string,
    radius: number,
    reader: FrameReader<Other>,
    playhead: Playhead | undefined,
  ) {
    this.radius = radius;
    this.#reader = reader;
    this.player = livePlayer(id, name, this);
    this.#playhead = playhead;
    this.#ring = playhead && new Float64Array(RING_FRAMES * SAMPLE_SIZE);
    this.#firstFrame = playhead?.latest ?? 0;
  }

  record(frame: number): void {
    const at = (frame % RING_FRAMES) * SAMPLE_SIZE;
    this.#ring!.set(this.units, at);
    this.#ring![at + 3] = this.heading;
  }

  now(): Moment {
    const atMs = performance.now();
    if (this.#moment && atMs - this.#moment.atMs < 1) return this.#moment;
    // Without interpolation, a pose is fetched only when somebody looks.
    const index = this.#ring ? -1 : this.#reader.list.indexOf(this);
    if (index >= 0) this.#reader.posed(index);
    const frame = Math.max(this.#playhead?.frameAt(atMs) ?? 0, this.#firstFrame);
    const [last, to] = [this.#sample(Math.floor(frame)), this.#sample(Math.ceil(frame))];
    const from = distance(last.position, to.position) > MAX_STRIDE_M ? to : last;
    const share = frame % 1;
    const turn = ((to.heading - from.heading + 540) % 360) - 180;
    return (this.#moment = {
      position: from.position.map((metres, axis) => metres + (to.position[axis]! - metres) * share) as Vec3,
      heading: (from.heading + turn * share + 360) % 360,
      speed: distance(from.position, to.position) * TICK_HZ,
      mode: this.mode,
      atMs,
    });
  }

  #sample(frame: number): { position: Vec3; heading: number } {
    const at = (frame % RING_FRAMES) * SAMPLE_SIZE;
    const [x, y, z, heading] = this.#ring?.subarray(at, at + SAMPLE_SIZE) ?? [...this.units, this.heading];
    return {
      position: [x! / UNITS_PER_METRE, y! / UNITS_PER_METRE, z! / UNITS_PER_METRE],
      heading: (360 * heading!) / HEADING_STEPS,
    };
  }
}

export interface OthersOptions {
  readonly radius: number;
  readonly interpolate: boolean;
  onEnter(player: Player): void;
  onLeave(player: Player): void;
}

/** The other players in range, shown a moment in the past so that they move smoothly between frames. */
export class Others {
  readonly players = new Map<string, Player>();
  readonly #options: OthersOptions;
  readonly #others = new Map<string, Other>();
  readonly #going = new Set<Other>();
  readonly #entering: Other[] = [];
  readonly #playhead = new Playhead();
  readonly reader = new FrameReader<Other>(
    (id, name) => this.#enter(id, name),
    (other) => this.#leave(other, 0),
  );

  constructor(options: OthersOptions) {
    this.#options = options;
  }

  /** Reads a frame, and one's own state into `own`. */
  read(frame: Uint8Array, own: Body, nowMs: number): void {
    this.#playhead.arrive(nowMs);
    this.reader.read(frame, own);
    if (!this.#options.interpolate) return;
    for (const index of this.reader.list.keys()) this.reader.posed(index);
    for (const other of this.#others.values()) other.record(this.#playhead.latest);
  }

  /** Reports who has come and gone with the last frame. */
  announce(): void {
    if (this.#going.size + this.#entering.length === 0) return;
    for (const other of this.#going) {
      if (other.goneAfter > this.#playhead.latest) continue;
      const { id } = other.player;
      this.#going.delete(other);
      if (this.#others.get(id) === other) this.#others.delete(id);
      this.players.delete(id);
      this.#options.onLeave(other.player);
    }
    for (const { player } of this.#entering.splice(0)) {
      this.players.set(player.id, player);
      this.#options.onEnter(player);
    }
  }

  /** The next frame is another room's. Those whom it also shows stay the same objects, and no event fires. */
  changeRoom(): void {
    for (const other of this.reader.clear()) this.#leave(other, LINGER_FRAMES);
  }

  #enter(id: string, name: string): Other {
    const known = this.#others.get(id);
    if (known?.player.name === name) {
      this.#going.delete(known);
      return known;
    }
    if (known) this.#leave(known, 0);
    const { radius, interpolate } = this.#options;
    const other = new Other(id, name, radius, this.reader, interpolate ? this.#playhead : undefined);
    this.#others.set(id, other);
    this.#entering.push(other);
    return other;
  }

  #leave(other: Other, afterFrames: number): void {
    other.goneAfter = this.#playhead.latest + afterFrames;
    this.#going.add(other);
  }
}
