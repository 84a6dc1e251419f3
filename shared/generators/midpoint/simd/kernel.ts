import { twoTo } from "../../../math/exact.ts";
import { CORNERS, FACES } from "../../../sphere/icosahedron.ts";
import { LATTICE_LEVELS, VERTEX_COLUMN, VERTEX_COUNT, VERTEX_ROW } from "../../../sphere/lattice.ts";
import type { Triangle } from "../../../sphere/triangle.ts";
import { instantiate, oneForThread, type Arrays } from "../../simd.ts";
import { LAYOUT, type Nodes } from "../nodes.ts";
import { COUNT_AFTER, VERTEX_OF } from "../order.ts";
import { SEAM_LAYOUT } from "../seams.ts";
import { KERNEL_BASE64 } from "./compiled.ts";

const { NODE, RULE } = LAYOUT;
const { SEAM, SIDE_VECTORS } = SEAM_LAYOUT;
// As in nodes.as, but in numbers rather than bytes.
const SEGMENTS = 16;
const RUN = SEGMENTS + 2;
const ROW = NODE * RUN;
const SEEDS = (NODE - 1) * RUN;

const FACE_CORNERS = FACES.map((face) => Float64Array.from(face.flatMap((corner) => CORNERS[corner]!)));

type ArrayName =
  | "rules"
  | "nodes"
  | "seams"
  | "sideVectors"
  | "cornerSides"
  | "corners"
  | "keys"
  | "heightsM"
  | "heightsMm"
  | "traits";

interface Exports extends Arrays<ArrayName> {
  start(segments: number, firstU: number, firstV: number, step: number, radius: number): void;
  refine(given: number, level: number, step: number, mottled: boolean): void;
  toMillimetres(): void;
}

/** Where a coarse terrain writes many nodes: number `i` of the one in a row and column is at `row × rowGap + i × gap + column`. */
export interface NodeRows {
  readonly values: Float64Array;
  readonly rowGap: number;
  readonly gap: number;
}

/** The halvings of a lattice, in WebAssembly with SIMD. Its arrays hold only the chunk at hand. */
export class Kernel {
  readonly #run = instantiate(KERNEL_BASE64) as Exports;
  readonly #memory = this.#run.memory.buffer;
  /** Into `start`. */
  readonly rows: NodeRows = { values: this.#doubles("nodes", ROW * (SEGMENTS + 1)), rowGap: ROW, gap: RUN };
  /** Out of `refine`. */
  readonly heightsM = this.#doubles("heightsM", VERTEX_COUNT);
  readonly traits = this.#doubles("traits", 2 * VERTEX_COUNT);
  readonly #heightsMm = new Int32Array(this.#memory, this.#run.heightsMm.value, VERTEX_COUNT);
  readonly #rules = this.#doubles("rules", RULE * LATTICE_LEVELS);
  readonly #seams = this.#doubles("seams", SEAM * 3 * SEGMENTS);
  readonly #sideVectors = this.#doubles("sideVectors", 9);
  readonly #corners = this.#doubles("corners", 9);
  readonly #cornerSides = new Uint8Array(this.#memory, this.#run.cornerSides.value, 4);
  readonly #keys = new Int32Array(this.#memory, this.#run.keys.value, 3);
  readonly #words = new Int32Array(this.#memory, this.#run.nodes.value, 2 * ROW * (SEGMENTS + 1));

  /** Makes the nodes of a chunk's first halvings from the coarse terrain in `rows`. */
  start(
    { face, level, u, v, sign }: Readonly<Triangle>,
    given: number,
    keys: ArrayLike<number>,
    radius: number,
  ): void {
    const side = twoTo(-level);
    this.#corners.set(FACE_CORNERS[face]!);
    this.#keys.set(keys);
    this.#turnTo(face);
    this.#run.start(1 << given, u * side, v * side, sign * twoTo(-level - given), radius);
  }

  /** Or takes them ready made. */
  take({ values, seeds, seams }: Nodes, given: number): void {
    const ownValues = this.rows.values;
    const { sides } = seams;
    const shift = LATTICE_LEVELS - given;
    for (let node = 0, count = COUNT_AFTER[given]!; node < count; node++) {
      const row = VERTEX_ROW[VERTEX_OF[node]!]!;
      const column = VERTEX_COLUMN[VERTEX_OF[node]!]!;
      const rowStart = ROW * (row >> shift);
      for (let i = 0; i < NODE - 1; i++)
        ownValues[rowStart + RUN * i + (column >> shift)] = values[NODE * node + i]!;
      this.#words[2 * (rowStart + SEEDS) + (column >> shift)] = seeds[node]!;
      if (sides[node] === 0) continue;
      const round = row === 0 ? column / 2 : column === 0 ? 3 * SEGMENTS - row / 2 : SEGMENTS + row / 2;
      for (let i = 0; i < SEAM; i++) this.#seams[SEAM * round + i] = seams.values[SEAM * node + i]!;
    }
    for (let corner = 0; corner < 4; corner++) this.#cornerSides[corner] = sides[corner % 3]!;
    this.#turnTo(seams.face);
  }

  /** Makes a chunk's lattice from the nodes of its first halvings, from none to all but one. */
  refine({ rules }: Nodes, { level, sign }: Readonly<Triangle>, given: number, mottled: boolean): void {
    const ownRules = this.#rules;
    for (let i = 0; i < ownRules.length; i++) ownRules[i] = rules[RULE * level + i]!;
    this.#run.refine(given, level, sign * twoTo(-level), mottled);
  }

  /** `allToMillimetres` of a lattice. */
  toMillimetres(heightsM: Float64Array): Int32Array {
    if (heightsM !== this.heightsM) this.heightsM.set(heightsM);
    this.#run.toMillimetres();
    return new Int32Array(this.#heightsMm);
  }

  #turnTo(face: number): void {
    for (let i = 0; i < 9; i++) this.#sideVectors[i] = SIDE_VECTORS[9 * face + i]!;
  }

  #doubles(name: ArrayName, length: number): Float64Array {
    return new Float64Array(this.#memory, this.#run[name].value, length);
  }
}

export const sharedKernel = oneForThread(() => new Kernel());
