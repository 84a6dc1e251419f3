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
  | "wiggles"
  | "points"
  | "window"
  | "planes"
  | "places"
  | "samples"
  | "spurs"
  | "homes"
  | "wets"
  | "tiles"
  | "heldTiles";

/** What kernel.as exports: its functions, and the address of each array. */
interface Exports extends Record<ArrayName, { value: number }> {
  memory: { buffer: ArrayBuffer };
  sway(often: number, size: number, salt: number): void;
  spread(from: number, to: number, stillM: number, deepM: number): void;
  readSpurs(from: number, to: number, square: number, shift: number): void;
  findPlots(nearby: number, steps: number): void;
  readAhead(reaches: number): void;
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

type HeldTiles = Pick<TileTables, "reaches" | "nearby" | "spurs">;

const CACHE_LINE_BYTES = 64;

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
  /** For each point, its triangle's tile. */
  readonly tiles: Uint8Array;
  /** By their levels. */
  readonly #copies: HeldTiles[] = [];
  #free: number;

  constructor() {
    const bytes = Uint8Array.from(atob(KERNEL_BASE64), (letter) => letter.charCodeAt(0));
    const run = (this.run = new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports);
    this.#free = run.heldTiles.value;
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
    this.tiles = new Uint8Array(run.memory.buffer, run.tiles.value, VERTEX_COUNT);
  }

  /** Copies of the tiles in its memory. The TypeScript reads these too, so that the cache need hold only one. */
  hold(levels: number, tables: HeldTiles): HeldTiles {
    const copy = <View extends Float32Array | Int32Array>(table: View): View => {
      const View = table.constructor as new (buffer: ArrayBuffer, at: number, length: number) => View;
      const held = new View(this.run.memory.buffer, this.#free, table.length);
      held.set(table);
      this.#free += CACHE_LINE_BYTES * Math.ceil(table.byteLength / CACHE_LINE_BYTES + 1);
      return held;
    };
    const { reaches, nearby, spurs } = tables;
    return (this.#copies[levels] ??= { reaches: copy(reaches), nearby: copy(nearby), spurs: copy(spurs) });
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
