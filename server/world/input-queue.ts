import { TerrellaError } from "../../shared/errors.ts";
import { MAX_UNACKED_INPUTS, TICK_MS, type Input } from "../../shared/movement/body.ts";

const CAPACITY = 64;
const FIELDS = 5;
/** Clocks differ, so a client may run this much faster than ours. */
const CLOCK_TOLERANCE = 1.02;
const MAX_STEPS_PER_TICK = 4;
/** A queue up to this much longer than the client's own batches is left alone, to ride out jitter. */
const SLACK_INPUTS = 1;
const MAX_BATCH_INPUTS = 5;

/**
 * One player's inputs, between the socket and the tick. Each moves the player by one step and costs one
 * credit, which only time earns: a late client catches up, and a hasty one gains nothing.
 */
export class InputQueue {
  /** The number of the last input taken. */
  ack = 0;
  credit = MAX_UNACKED_INPUTS;
  readonly #fields = new Int16Array(CAPACITY * FIELDS);
  readonly #seqs = new Uint32Array(CAPACITY);
  #head = 0;
  #length = 0;
  #lastSeq = 0;
  #batch = 1;

  /** Empties the queue, and takes inputs from after `ack`. */
  restart(ack: number): void {
    this.ack = this.#lastSeq = ack;
    this.#length = 0;
  }

  /** Queues an input, unless it has had that number. `batch` is how many the client sent together. */
  add(seq: number, { x, y, z, heading, buttons }: Readonly<Input>, batch: number): void {
    this.#batch = Math.min(batch, MAX_BATCH_INPUTS);
    if (seq <= this.#lastSeq) return;
    if (this.#length === CAPACITY) {
      throw new TerrellaError(
        "too-fast",
        `Inputs are arriving faster than time; send 20 a second, and at most ${MAX_UNACKED_INPUTS} past the last acknowledged.`,
      );
    }
    const slot = (this.#head + this.#length++) % CAPACITY;
    const fields = this.#fields;
    const at = slot * FIELDS;
    fields[at] = x;
    fields[at + 1] = y;
    fields[at + 2] = z;
    fields[at + 3] = heading;
    fields[at + 4] = buttons;
    this.#seqs[slot] = this.#lastSeq = seq;
  }

  earn(elapsedMs: number): void {
    this.credit = Math.min(this.credit + (elapsedMs / TICK_MS) * CLOCK_TOLERANCE, MAX_UNACKED_INPUTS);
  }

  /** How many inputs to take on this tick. */
  due(): number {
    const backlog = Math.max(this.#length - this.#batch - SLACK_INPUTS, 0);
    return Math.min(1 + backlog, this.#length, MAX_STEPS_PER_TICK, Math.floor(this.credit));
  }

  take(out: Input): void {
    const fields = this.#fields;
    const at = this.#head * FIELDS;
    out.x = fields[at]!;
    out.y = fields[at + 1]!;
    out.z = fields[at + 2]!;
    out.heading = fields[at + 3]!;
    out.buttons = fields[at + 4]!;
    this.ack = this.#seqs[this.#head]!;
    this.#head = (this.#head + 1) % CAPACITY;
    this.#length--;
    this.credit--;
  }
}
