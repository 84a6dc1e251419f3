import { VERTEX_COLUMN, VERTEX_COUNT, VERTEX_ROW } from "../../../sphere/lattice.ts";
import { instantiate, oneForThread, type Arrays } from "../../simd.ts";
import { KERNEL_BASE64 } from "./compiled.ts";

type ArrayName =
  | "tile"
  | "columns"
  | "rows"
  | "corners"
  | "places"
  | "directions"
  | "sizesM"
  | "shapes"
  | "heights"
  | "traits"
  | "lookUp"
  | "biomes";

interface Exports extends Arrays<ArrayName> {
  place: (firstU: number, firstV: number, sign: number, step: number, steps: number) => void;
  raise: (steps: number, drift: number, mmAUnit: number) => void;
  lowest: () => number;
  classify: (degrees: number, lapse: number) => void;
}

/** The hills and biomes of a whole lattice, in WebAssembly with SIMD. Its arrays hold only the chunk at hand. */
export class Kernel {
  /** In: x, y, z of the face's three corners. */
  readonly corners: Float64Array;
  /** Out of `place`. */
  readonly places: Float64Array;
  readonly directions: Float64Array;
  /** In and out of `raise`. */
  readonly sizesM: Float64Array;
  readonly shapes: Float64Array;
  readonly place: Exports["place"];
  readonly #exports: Exports;
  readonly #heights: Int32Array;
  readonly #traits: Float64Array;
  readonly #biomes: Uint8Array;
  #tile: Float32Array | undefined;
  #lookUp: Uint8Array | undefined;

  constructor() {
    const exports = instantiate(KERNEL_BASE64) as Exports;
    const { buffer } = exports.memory;
    const doubles = (name: ArrayName, length: number) =>
      new Float64Array(buffer, exports[name].value, length);
    doubles("columns", VERTEX_COUNT).set(VERTEX_COLUMN);
    doubles("rows", VERTEX_COUNT).set(VERTEX_ROW);
    this.corners = doubles("corners", 9);
    this.places = doubles("places", 2 * VERTEX_COUNT);
    this.directions = doubles("directions", 3 * VERTEX_COUNT);
    this.sizesM = doubles("sizesM", VERTEX_COUNT);
    this.shapes = doubles("shapes", VERTEX_COUNT);
    this.place = exports.place;
    this.#exports = exports;
    this.#heights = new Int32Array(buffer, exports.heights.value, VERTEX_COUNT);
    this.#traits = doubles("traits", 2 * VERTEX_COUNT);
    this.#biomes = new Uint8Array(buffer, exports.biomes.value, VERTEX_COUNT);
  }

  /** Adds the hills to the millimetres of the lattice that was last placed. */
  raise(heights: Int32Array, tile: Float32Array, steps: number, drift: number, mmAUnit: number): void {
    const exports = this.#exports;
    if (tile !== this.#tile) new Float32Array(exports.memory.buffer, exports.tile.value).set(tile);
    this.#tile = tile;
    this.#heights.set(heights);
    exports.raise(steps, drift, mmAUnit);
    heights.set(this.#heights);
  }

  lowest(heights: Int32Array): number {
    this.#heights.set(heights);
    return this.#exports.lowest();
  }

  /** The biomes, as dry land, of the lattice that was last raised. */
  classify(
    heights: Int32Array,
    traits: Float64Array,
    lookUp: Uint8Array,
    degrees: number,
    lapse: number,
  ): Uint8Array {
    const exports = this.#exports;
    if (lookUp !== this.#lookUp) new Uint8Array(exports.memory.buffer, exports.lookUp.value).set(lookUp);
    this.#lookUp = lookUp;
    this.#heights.set(heights);
    this.#traits.set(traits);
    exports.classify(degrees, lapse);
    return this.#biomes.slice();
  }
}

export const sharedKernel = oneForThread(() => new Kernel());
