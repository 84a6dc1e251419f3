import { twoTo } from "../../../math/exact.ts";
import { LATTICE_LEVELS, VERTEX_COLUMN, VERTEX_COUNT, VERTEX_ROW } from "../../../sphere/lattice.ts";
import type { Triangle } from "../../../sphere/triangle.ts";
import { instantiate, oneForThread, type Arrays } from "../../simd.ts";
import { LAYOUT, type Nodes } from "../nodes.ts";
import { COUNT_AFTER, VERTEX_OF } from "../order.ts";
import { KERNEL_BASE64 } from "./compiled.ts";

const { NODE, RULE } = LAYOUT;
// As in kernel.as, but in numbers rather than bytes.
const RUN = 18;
const ROW = NODE * RUN;
const SEEDS = (NODE - 1) * RUN;

interface Exports extends Arrays<"rules" | "nodes" | "heightsM" | "heightsMm" | "traits"> {
  refine(given: number, level: number, step: number, mottled: boolean): void;
  toMillimetres(): void;
}

/** The halvings of a lattice that touches no seam, in WebAssembly with SIMD. Its arrays hold only the chunk at hand. */
export class Kernel {
  readonly #run = instantiate(KERNEL_BASE64) as Exports;
  readonly #memory = this.#run.memory.buffer;
  /** Out of `refine`. */
  readonly heightsM = new Float64Array(this.#memory, this.#run.heightsM.value, VERTEX_COUNT);
  readonly traits = new Float64Array(this.#memory, this.#run.traits.value, 2 * VERTEX_COUNT);
  readonly #heightsMm = new Int32Array(this.#memory, this.#run.heightsMm.value, VERTEX_COUNT);
  readonly #rules = new Float64Array(this.#memory, this.#run.rules.value, RULE * LATTICE_LEVELS);
  readonly #values = new Float64Array(this.#memory, this.#run.nodes.value);
  readonly #words = new Int32Array(this.#memory, this.#run.nodes.value);

  /** Makes a chunk's lattice from the nodes of its first halvings, from none to all but one. */
  refine(
    { values, seeds, rules }: Nodes,
    { level, sign }: Readonly<Triangle>,
    given: number,
    mottled: boolean,
  ): void {
    const [ownValues, ownWords, ownRules] = [this.#values, this.#words, this.#rules];
    for (let i = 0; i < ownRules.length; i++) ownRules[i] = rules[RULE * level + i]!;
    const shift = LATTICE_LEVELS - given;
    for (let node = 0, count = COUNT_AFTER[given]!; node < count; node++) {
      const row = ROW * (VERTEX_ROW[VERTEX_OF[node]!]! >> shift);
      const column = VERTEX_COLUMN[VERTEX_OF[node]!]! >> shift;
      for (let i = 0; i < NODE - 1; i++) ownValues[row + RUN * i + column] = values[NODE * node + i]!;
      ownWords[2 * (row + SEEDS) + column] = seeds[node]!;
    }
    this.#run.refine(given, level, sign * twoTo(-level), mottled);
  }

  /** `allToMillimetres` of a lattice. */
  toMillimetres(heightsM: Float64Array): Int32Array {
    if (heightsM !== this.heightsM) this.heightsM.set(heightsM);
    this.#run.toMillimetres();
    return new Int32Array(this.#heightsMm);
  }
}

export const sharedKernel = oneForThread(() => new Kernel());
