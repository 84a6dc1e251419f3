import { VERTEX_COUNT } from "../../../sphere/lattice.ts";
import { instantiate, oneForThread, type Arrays } from "../../simd.ts";
import { makeColumns, type Columns } from "../columns.ts";
import { SWING_TABLES } from "../swings.ts";
import type { TileTables } from "../tiles.ts";
import { KERNEL_BASE64 } from "./compiled.ts";

/** The functions that kernel.as exports. Each takes a whole chunk's points, and tables by their addresses. */
interface Steps {
  sway(often: number, size: number, salt: number): void;
  weighInside(from: number, firstSide: number): number;
  place(steps: number, fewestSwings: number, sizeCount: number, firstMeander: number): void;
  /** Gives whether any run has valleys. */
  spread(): 0 | 1;
  readSpurs(square: number): void;
  carve(reaches: number, nearby: number, steps: number, room: number): void;
  weather(stepM: number): void;
  /** Gives whether any point has dunes. */
  roughen(seed: number, small: number, relief: number, plainM: number): 0 | 1;
  /** Gives whether any point lies below sea level. */
  flood(small: number, relief: number, bankRunM: number, bays: number): 0 | 1;
  /** Gives whether any point has water. */
  pack(lapse: number): 0 | 1;
}

type HeldTiles = Pick<TileTables, "reaches" | "nearby" | "spurs">;
type ViewClass<View> = new (buffer: ArrayBuffer, at: number, length?: number) => View;

const CACHE_LINE_BYTES = 64;

/** The steps that every point of a chunk takes, in WebAssembly with SIMD. All the planets of a thread share one. */
export class Kernel {
  readonly run: Steps;
  readonly columns: Columns;
  /** For `roughen` and `flood`. */
  readonly bumps: Float64Array;
  readonly mottles: Float64Array;
  /** For `pack`, and from it. */
  readonly biomeLookUp: Uint8Array;
  readonly heightsMm: Int32Array;
  readonly watersMm: Int32Array;
  readonly biomes: Uint8Array;
  readonly #buffer: ArrayBuffer;
  /** By their levels. */
  readonly #copies: HeldTiles[] = [];
  #free: number;

  constructor() {
    const exports = instantiate(KERNEL_BASE64) as Steps & Arrays<string>;
    this.run = exports;
    this.#buffer = exports.memory.buffer;
    this.#free = exports.heldTiles!.value;
    const viewer =
      <View>(View: ViewClass<View>) =>
      (name: string, length?: number) =>
        new View(this.#buffer, exports[name]!.value, length);
    const [doubles, words, octets] = [viewer(Float64Array), viewer(Int32Array), viewer(Uint8Array)];
    for (const [name, table] of Object.entries(SWING_TABLES)) doubles(name, table.length).set(table);
    this.columns = makeColumns(doubles, words);
    this.bumps = doubles("bumps", VERTEX_COUNT);
    this.mottles = doubles("mottles", 2 * VERTEX_COUNT);
    this.biomeLookUp = octets("biomeLookUp", 4096);
    this.heightsMm = words("heightsMm", VERTEX_COUNT);
    this.watersMm = words("watersMm", VERTEX_COUNT);
    this.biomes = octets("biomes", VERTEX_COUNT);
  }

  /** Copies of the tiles in its memory. The TypeScript reads these too, so that the cache need hold only one. */
  hold(levels: number, tables: HeldTiles): HeldTiles {
    const copy = <View extends Float32Array | Int32Array>(table: View): View => {
      const held = new (table.constructor as ViewClass<View>)(this.#buffer, this.#free, table.length);
      held.set(table);
      this.#free += CACHE_LINE_BYTES * Math.ceil(table.byteLength / CACHE_LINE_BYTES + 1);
      return held;
    };
    const { reaches, nearby, spurs } = tables;
    return (this.#copies[levels] ??= { reaches: copy(reaches), nearby: copy(nearby), spurs: copy(spurs) });
  }
}

export const sharedKernel = oneForThread(() => new Kernel());
