import type { ReadonlyVec3, Vec3 } from "../math/vector.ts";
import type { Mode } from "../movement/body.ts";
import { damaged, PoseEncoder, readRecord, ROW, writeEntering, type Pose } from "./frame.ts";
import { MAX_SERVER_FRAME_BYTES } from "./limits.ts";
import { ToClient } from "./messages.ts";
import { decodeFromServer, ENVELOPE, ENVELOPE_BYTES } from "./msgpack.ts";

// The actors' part of a tick: a record for each actor on the client's list, in order, then those who join it.
// Both sides remember each actor's stride, which is its last move, and a record says how that has changed.
// A steady run thus costs one byte a tick. Rest costs none, and a tick on which all rest has no message.

/** A first byte below this is a change of −2 to 2 on each axis, as three digits in base 5. */
const WIDE = 125;
// After WIDE comes a uint16 with a change of −16 to 15 on each axis. TURNED, added to either, adds a heading.
const TURNED = 128;
/** A player's record follows, and then the stride as three int16. */
const WHOLE = 126;
/** A byte follows, with the number of actors who rest. Those at the list's end need none. */
const RESTING = 127;
/** The label follows, and then what follows WHOLE. */
const ENTERING = 254;
const LEFT = 255;

const STRIDE_BYTES = 6;
const MAX_RESTING = 255;
/** An `ActorEncoder`'s `briefLength` when only a whole record will do. */
const NOT_BRIEF = -1;

/** What a client needs to draw an actor of a type that it knows nothing about. */
export interface ActorOutline {
  readonly radius: number;
  readonly height: number;
  /** How many it has. */
  readonly seats: number;
  /** Whether it is a projectile. */
  readonly flies: boolean;
}

/** One actor's pose on the server, with the record of its latest change. */
export class ActorEncoder extends PoseEncoder {
  readonly stride: Vec3 = [0, 0, 0];
  /** The record's bytes, lowest first, and how many they are: 0 at rest. */
  brief = 0;
  briefLength = NOT_BRIEF;

  override update(position: ReadonlyVec3, heading: number, mode: Mode, jumped = false): void {
    const { units, stride, sentHeading, sentMode } = this;
    const [fromX, fromY, fromZ] = units;
    super.update(position, heading, mode, jumped);
    const x = units[0] - fromX;
    const y = units[1] - fromY;
    const z = units[2] - fromZ;
    const reach = jumped ? Infinity : Math.max(Math.abs(x), Math.abs(y), Math.abs(z));
    const travelled = reach < 32768;
    if (travelled && mode === sentMode)
      this.#abridge(x - stride[0], y - stride[1], z - stride[2], sentHeading);
    else this.briefLength = NOT_BRIEF;
    if (reach === 0 && this.briefLength === 1 && !stride[0] && !stride[1] && !stride[2]) this.briefLength = 0;
    stride[0] = travelled ? x : 0;
    stride[1] = travelled ? y : 0;
    stride[2] = travelled ? z : 0;
  }

  #abridge(x: number, y: number, z: number, headingBefore: number): void {
    const change = Math.max(Math.abs(x), Math.abs(y), Math.abs(z));
    if (change > 15) return void (this.briefLength = NOT_BRIEF);
    const wide = change > 2;
    this.brief = wide
      ? WIDE | ((x + 16) << 8) | ((y + 16) << 13) | ((z + 16) << 18)
      : x + 2 + 5 * (y + 2) + 25 * (z + 2);
    this.briefLength = wide ? 3 : 1;
    if (this.sentHeading !== headingBefore)
      this.brief |= TURNED | (this.sentHeading << (8 * this.briefLength++));
  }
}

/** Writes one client's message at a time. */
export class ActorWriter {
  readonly #bytes = new Uint8Array(MAX_SERVER_FRAME_BYTES);
  readonly #view = new DataView(this.#bytes.buffer);
  #at = ENVELOPE_BYTES;
  #resting = 0;

  /** Whether one more may enter. The records of the longest list leave room for dozens. */
  get hasRoom(): boolean {
    return this.#at < MAX_SERVER_FRAME_BYTES - 1024;
  }

  /** For a client that has missed ticks, `since` has the player's record that leads from what it last saw. */
  keep(pose: ActorEncoder, since?: PoseEncoder): void {
    if (pose.briefLength === 0 && !since) {
      this.#resting++;
      return;
    }
    if (this.#resting > 0) this.#endRest();
    if (pose.briefLength > 0 && !since) {
      this.#view.setInt32(this.#at, pose.brief, true);
      this.#at += pose.briefLength;
      return;
    }
    const { record, recordLength } = since ?? pose;
    this.#bytes[this.#at++] = WHOLE;
    this.#bytes.set(record, this.#at);
    this.#writeStride(this.#at + recordLength, pose);
  }

  drop(): void {
    this.#endRest();
    this.#bytes[this.#at++] = LEFT;
  }

  add(pose: ActorEncoder): void {
    this.#bytes[this.#at++] = ENTERING;
    this.#writeStride(writeEntering(this.#bytes, this.#view, this.#at, pose), pose);
  }

  /** The message, unless there is nothing to say. The writer is then ready for the next. */
  end(): Uint8Array | undefined {
    const length = this.#at;
    this.#at = ENVELOPE_BYTES;
    this.#resting = 0;
    this.#bytes[0] = ENVELOPE;
    this.#bytes[1] = ToClient.actors;
    return length > ENVELOPE_BYTES ? this.#bytes.slice(0, length) : undefined;
  }

  #endRest(): void {
    for (; this.#resting > 0; this.#resting = Math.max(this.#resting - MAX_RESTING, 0)) {
      this.#bytes[this.#at++] = RESTING;
      this.#bytes[this.#at++] = Math.min(this.#resting, MAX_RESTING);
    }
  }

  #writeStride(at: number, { stride }: ActorEncoder): void {
    for (let axis = 0; axis < 3; axis++) this.#view.setInt16(at + 2 * axis, stride[axis]!, true);
    this.#at = at + STRIDE_BYTES;
  }
}

interface Listed<P> {
  readonly pose: P;
  readonly stride: Vec3;
}

const row = new Float64Array(ROW);

/** A client's side of those messages: it keeps the list's poses up to date, and reports who joins and leaves it. */
export class ActorReader<P extends Pose> {
  #list: Listed<P>[] = [];
  readonly #enter: (id: string, type: string, outline: ActorOutline) => P;
  readonly #leave: (pose: P) => void;

  constructor(enter: (id: string, type: string, outline: ActorOutline) => P, leave: (pose: P) => void) {
    this.#enter = enter;
    this.#leave = leave;
  }

  /** Empties the list, and returns those who were on it. */
  clear(): P[] {
    return this.#list.splice(0).map(({ pose }) => pose);
  }

  read(bytes: Uint8Array): void {
    try {
      this.#read(bytes, new DataView(bytes.buffer, bytes.byteOffset, bytes.length));
    } catch (error) {
      throw error instanceof RangeError ? damaged("its actors end too soon") : error;
    }
  }

  #read(bytes: Uint8Array, view: DataView): void {
    const { length } = this.#list;
    const gone = new Set<Listed<P>>();
    for (let at = 0, index = 0; at < bytes.length;) {
      const code = bytes[at++]!;
      if (code === RESTING) index += view.getUint8(at++);
      else if (code === ENTERING) at = this.#readEntering(bytes, view, at);
      else if (index >= length) throw damaged("it has more actors than its list");
      else if (code === LEFT) {
        gone.add(this.#list[index]!);
        this.#leave(this.#list[index++]!.pose);
      } else if (code === WHOLE) at = readWhole(view, at, this.#list[index++]!);
      else at = readBrief(view, at, code, this.#list[index++]!);
    }
    if (gone.size > 0) this.#list = this.#list.filter((listed) => !gone.has(listed));
  }

  #readEntering(bytes: Uint8Array, view: DataView, at: number): number {
    const end = at + 2 + view.getUint16(at, true);
    const label = decodeFromServer(bytes.subarray(at + 2, end));
    const [id, type, outline] = Array.isArray(label) ? (label as unknown[]) : [];
    if (typeof id !== "string" || typeof type !== "string" || !outline)
      throw damaged("an actor has no label");
    // Its pose is read first, so that a damaged message brings nobody without one.
    const first: Listed<Pose> = { pose: { units: [0, 0, 0], heading: 0, mode: 0 }, stride: [0, 0, 0] };
    at = readWhole(view, end, first);
    const pose = this.#enter(id, type, outline as ActorOutline);
    this.#list.push({ pose: Object.assign(pose, first.pose, { jumped: false }), stride: first.stride });
    return at;
  }
}

function readBrief(view: DataView, at: number, code: number, { pose, stride }: Listed<Pose>): number {
  const wide = code % TURNED === WIDE;
  const [base, middle] = wide ? [32, 16] : [5, 2];
  let digits = wide ? view.getUint16(at, true) : code % TURNED;
  if (wide) at += 2;
  for (let axis = 0; axis < 3; axis++, digits = Math.floor(digits / base)) {
    pose.units[axis]! += stride[axis]! += (digits % base) - middle;
  }
  if (code >= TURNED) pose.heading = view.getUint8(at++);
  pose.jumped = false;
  return at;
}

function readWhole(view: DataView, at: number, { pose, stride }: Listed<Pose>): number {
  row.set(pose.units);
  row[3] = pose.heading;
  at = readRecord(view, at, row, 0);
  for (let axis = 0; axis < 3; axis++) {
    pose.units[axis] = row[axis]!;
    stride[axis] = view.getInt16(at + 2 * axis, true);
  }
  pose.heading = row[3]!;
  pose.mode = row[4] as Mode;
  pose.jumped = row[5] === 1;
  return at + STRIDE_BYTES;
}
