import { VERTEX_COUNT } from "../../../sphere/lattice.ts";
import { WIGGLE_TABLE } from "../swings.ts";
import type { TileTables } from "../tiles.ts";
import { KERNEL_BASE64 } from "./compiled.ts";

// The libraries that shared/ is compiled with know only the language itself.
declare const atob: (base64: string) => string;
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Exports };
};

type ArrayName =
  "wiggles" | "points" | "window" | "planes" | "places" | "samples" | "spurs" | "homes" | "wets";

/** What kernel.as exports: its functions, and the address of each array. */
interface Exports extends Record<ArrayName, { value: number }> {
  memory: { buffer: ArrayBuffer; grow(pages: number): void };
  sway(often: number, size: number, salt: number): void;
  spread(from: number, to: number, stillM: number, deepM: number): void;
  readSpurs(from: number, to: number, square: number, shift: number): void;
  findPlots(
    from: number,
    to: number,
    reaches: number,
    nearby: number,
    steps: number,
    first: number,
    way: number,
  ): void;
  carve(
    from: number,
    to: number,
    reaches: number,
    steps: number,
    way: number,
    springFlow: number,
    room: number,
    stepM: number,
  ): void;
}

const PAGE_BYTES = 65_536;
/** Room for the tiles of every size. Only the pages of those in use take up memory. */
const TILE_PAGES = 300;

/** The slowest steps of a whole lattice, in WebAssembly with SIMD. All the planets of a thread share one. */
export class Kernel {
  readonly run: Exports;
  readonly points: Float64Array;
  readonly window: Int32Array;
  readonly planes: Float64Array;
  readonly places: Float64Array;
  readonly samples: Float64Array;
  readonly spurs: Float64Array;
  readonly homes: Int32Array;
  readonly wets: Int32Array;
  /** By their levels, the addresses of the tiles that it has copied. */
  readonly #tiles: Record<"reaches" | "nearby" | "spurs", number>[] = [];
  #free: number;

  constructor() {
    const bytes = Uint8Array.from(atob(KERNEL_BASE64), (letter) => letter.charCodeAt(0));
    const run = (this.run = new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports);
    this.#free = run.memory.buffer.byteLength;
    run.memory.grow(TILE_PAGES);
    const doubles = (name: ArrayName, length: number) =>
      new Float64Array(run.memory.buffer, run[name].value, length);
    const words = (name: ArrayName, length: number) =>
      new Int32Array(run.memory.buffer, run[name].value, length);
    doubles("wiggles", WIGGLE_TABLE.length).set(WIGGLE_TABLE);
    this.points = doubles("points", 3 * VERTEX_COUNT);
    this.window = words("window", 32);
    this.planes = doubles("planes", 18);
    this.places = doubles("places", 3 * VERTEX_COUNT);
    this.samples = doubles("samples", 12 * VERTEX_COUNT);
    this.spurs = doubles("spurs", VERTEX_COUNT);
    this.homes = words("homes", VERTEX_COUNT);
    this.wets = words("wets", VERTEX_COUNT);
  }

  tilesAt(levels: number, tables: TileTables): Readonly<Record<"reaches" | "nearby" | "spurs", number>> {
    const copy = ({ buffer, byteOffset, byteLength }: Float32Array | Int32Array): number => {
      const at = this.#free;
      new Uint8Array(this.run.memory.buffer).set(new Uint8Array(buffer, byteOffset, byteLength), at);
      this.#free += PAGE_BYTES * Math.ceil((byteLength + 1) / PAGE_BYTES);
      return at;
    };
    return (this.#tiles[levels] ??= {
      reaches: copy(tables.reaches),
      nearby: copy(tables.nearby),
      spurs: copy(tables.spurs),
    });
  }
}

let shared: Kernel | null | undefined;

/** The thread's kernel, or null where WebAssembly is missing, forbidden, without SIMD or refused its memory. */
export function sharedKernel(): Kernel | null {
  if (shared !== undefined) return shared;
  try {
    return (shared = new Kernel());
  } catch {
    return (shared = null);
  }
}
