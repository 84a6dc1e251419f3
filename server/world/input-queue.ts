import { TerrellaError } from "../../shared/errors.ts";
import { TICK_MS, type Input } from "../../shared/movement/body.ts";
import { firstInputSeq, INPUT_BYTES, INPUTS_START, readInput } from "../../shared/protocol/inputs.ts";
import { MAX_UNACKED_INPUTS } from "../../shared/protocol/limits.ts";

const CAPACITY = 64;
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
  readonly #bytes = new Uint8Array(CAPACITY * INPUT_BYTES);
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

  /** Takes a frame of inputs, and skips those that it has had. */
  receive(frame: Uint8Array): void {
    let seq = firstInputSeq(frame);
    this.#batch = Math.min((frame.length - INPUTS_START) / INPUT_BYTES, MAX_BATCH_INPUTS);
    for (let from = INPUTS_START; from < frame.length; from += INPUT_BYTES, seq++) {
      if (seq <= this.#lastSeq) continue;
      if (this.#length === CAPACITY) {
        throw new TerrellaError(
          "too-fast",
          `Inputs are arriving faster than time; send 20 a second, and at most ${MAX_UNACKED_INPUTS} past the last acknowledged.`,
        );
      }
      const slot = (this.#head + this.#length++) % CAPACITY;
      for (let byte = 0; byte < INPUT_BYTES; byte++)
        this.#bytes[slot * INPUT_BYTES + byte] = frame[from + byte]!;
      this.#seqs[slot] = this.#lastSeq = seq;
    }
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
    readInput(this.#bytes, this.#head * INPUT_BYTES, out);
    this.ack = this.#seqs[this.#head]!;
    this.#head = (this.#head + 1) % CAPACITY;
    this.#length--;
    this.credit--;
  }
}
