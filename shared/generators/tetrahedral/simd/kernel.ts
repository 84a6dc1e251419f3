import { instantiate, oneForThread, type Arrays } from "../../simd.ts";
import { TABLES, type Shape } from "../subdivision.ts";
import { KERNEL_BASE64 } from "./compiled.ts";

type ArrayName =
  "directions" | "wantedCuts" | "results" | "mantissaPowers" | "exponentPowers" | "edgeOrders" | "vertices";

interface Exports extends Arrays<ArrayName> {
  read(count: number, meanCuts: number, steepest: number, hillLength: number, hilliness: number): void;
}

/** As in cuts.as. */
const MAX_POINTS = 4096;

/** `Subdivision` for many points at once, in WebAssembly with SIMD. It gives the same bits. */
export class Kernel {
  readonly #run = instantiate(KERNEL_BASE64) as Exports;
  readonly #directions = this.#doubles("directions", 3 * MAX_POINTS);
  readonly #cuts = new Uint8Array(this.#run.memory.buffer, this.#run.wantedCuts.value, MAX_POINTS);
  readonly #results = this.#doubles("results", MAX_POINTS);
  readonly #corners = this.#doubles("vertices", 4 * 8);

  constructor() {
    const { EDGES, EXPONENT_POWERS, MANTISSA_POWERS } = TABLES;
    const { memory, edgeOrders } = this.#run;
    this.#doubles("mantissaPowers", MANTISSA_POWERS.length).set(MANTISSA_POWERS);
    this.#doubles("exponentPowers", EXPONENT_POWERS.length).set(EXPONENT_POWERS);
    const bytes = [...EDGES].flatMap((corner) => [0, 1, 2, 3].map((byte) => 4 * corner + byte));
    new Uint8Array(memory.buffer, edgeOrders.value).set(bytes);
  }

  /**
   * Fills `heights`, in the program's units, for directions in our own axes, each after its own number of cuts: the
   * mean at `meanCuts`, and otherwise the blend. Points that lie together in the list and on the planet share most.
   */
  read(
    shape: Shape,
    directions: Float64Array,
    cuts: Uint8Array,
    meanCuts: number | undefined,
    heights: Float64Array,
  ): void {
    const { steepest, hillLength, hilliness } = shape.taming;
    TABLES.FIRST_CORNERS.forEach((corner, i) => {
      this.#corners.set([...corner, 0, 0, 0, shape.firstHeight, shape.seeds[i]!], 8 * i);
    });
    for (let from = 0; from < cuts.length; from += MAX_POINTS) {
      const to = Math.min(from + MAX_POINTS, cuts.length);
      this.#directions.set(directions.subarray(3 * from, 3 * to));
      this.#cuts.set(cuts.subarray(from, to));
      this.#run.read(to - from, meanCuts ?? 0, steepest, hillLength, hilliness);
      heights.set(this.#results.subarray(0, to - from), from);
    }
  }

  #doubles(name: ArrayName, length: number): Float64Array {
    return new Float64Array(this.#run.memory.buffer, this.#run[name].value, length);
  }
}

export const sharedKernel = oneForThread(() => new Kernel());
