// A tile is a finished network, packed for reading. Each triangle of cells takes the tile that has rivers along
// the same sides, and that turns the same way: neighbours that shared one would mirror each other.

import { clamp } from "../../math/exact.ts";
import { Random } from "../../math/seed.ts";
import { erodedTile } from "../earthlike/erosion.ts";
import { growNetwork, JITTER, Profiles, type Network } from "./network.ts";

const ROW_HEIGHT = Math.sqrt(3) / 2;

/** Rivers never close a loop, so no triangle has three. */
const PATTERNS = 7;

/** A reach runs from a vertex to the next downstream. These are the numbers of its record. */
export const REACH = {
  X: 0,
  Y: 1,
  /** The unit direction of its chord. */
  TO_X: 2,
  TO_Y: 3,
  LENGTH: 4,
  /** How far its rise falls for each step along it. */
  DROP: 5,
  /** It lies s (length − s) (bend + s twist) to the left of its chord, s along it. */
  BEND: 6,
  TWIST: 7,
  RISE: 8,
  STEEPNESS: 9,
  /** The root of the area that it drains. */
  FLOW: 10,
  /** Its flood plain ends within this many steps, where the ground's vertices are close together. */
  PLAIN: 11,
  /** The flow of the next reach or, at a side of the tile, −1 less the side. */
  END_FLOW: 12,
  /** The radius of the pond at its start, and at its end. */
  POND: 13,
  END_POND: 14,
  SIZE: 16,
} as const;

/** A reach shapes the land within this many steps. */
const RANGE = 0.68;
/** The rhombus at each vertex is cut into this many rows and columns of plots. */
const PLOTS = 3;
/** Exported as one, because an exported name is looked up at each use, even in its own file. */
export const REACH_RANGE = { RANGE, PLOTS } as const;
/** In flat country, a flood plain is this many steps wide for each unit of flow. */
export const PLAIN_PER_FLOW = 0.009;
/** The chance of a pond where a stream of at least this area runs gently, and its radius in steps. */
const POND_CHANCE = 0.16;
const POND_AREA = 5;
const POND_RADIUS = [0.07, 0.24] as const;

export type TileTables = {
  /** Two tiles share a block of `blockSize` vertices. The second runs backward from its end. */
  readonly reaches: Float32Array;
  /** For each plot, a bit for each reach of `WINDOW` in range. */
  readonly nearby: Int32Array;
  /** For each vertex of a side without a river, from its lower end. */
  readonly passRises: Float32Array;
  /** For each vertex of each side of each tile, the area of that tile that has drained into the side. */
  readonly sideAreas: Float32Array;
  readonly highestRise: number;
  /** A square of eroded land that repeats, for the spurs and hollows of every hillside. */
  readonly spurs: Float32Array;
};

export const rowSize = (steps: number) => steps + 2;
export const blockSize = (steps: number) => rowSize(steps) * (steps + 1);

/** Where a tile keeps a vertex. */
export function slotOf(tile: number, steps: number, column: number, row: number): number {
  const slot = row * rowSize(steps) + column;
  return (tile >> 1) * blockSize(steps) + (tile & 1 ? blockSize(steps) - 1 - slot : slot);
}

/** The columns and rows of the 6 × 6 vertices round the rhombus at (0, 0), but for the first two and the last two. */
export const WINDOW = Array.from(
  { length: 32 },
  (_, bit) => [((bit + 2) % 6) - 2, Math.floor((bit + 2) / 6) - 2] as const,
);
const bitOf = (column: number, row: number) => 1 << (6 * (row + 2) + column);

/** For each vertex, the greatest stream into it, or 0. */
function mainStems({ order, parents, areas }: Network): Int32Array {
  const mains = new Int32Array(parents.length);
  for (const vertex of order) {
    const parent = parents[vertex]!;
    if (mains[parent] === 0 || areas[vertex]! > areas[mains[parent]!]!) mains[parent] = vertex;
  }
  return mains;
}

/** Eases the lattice's corners out of the streams. */
function straighten({ order, parents, xs, ys, width }: Network, mains: Int32Array): void {
  for (const vertex of order) {
    const row = Math.floor(vertex / width);
    const homeX = vertex - row * width + 0.5 * row;
    const homeY = ROW_HEIGHT * row;
    const main = mains[vertex]!;
    const pull = main === 0 ? 0 : 0.35;
    const dx = xs[vertex]! + pull * (0.5 * (xs[main]! + xs[parents[vertex]!]!) - xs[vertex]!) - homeX;
    const dy = ys[vertex]! + pull * (0.5 * (ys[main]! + ys[parents[vertex]!]!) - ys[vertex]!) - homeY;
    const kept = Math.min(JITTER / Math.sqrt(dx * dx + dy * dy + 1e-9), 1);
    xs[vertex] = homeX + kept * dx;
    ys[vertex] = homeY + kept * dy;
  }
}

/** The slope of a direction against a chord, leftward, as far as a reach may lean. */
function lean(chordX: number, chordY: number, x: number, y: number, turn: number): number {
  return clamp((chordX * y - chordY * x) / Math.max(chordX * x + chordY * y, 0.01) + turn, -0.55, 0.55);
}

/** The border's vertices get reaches too, each to the next round the tile. They shape the land, but hold no water. */
function closeBorder({ border, parents, steps, width }: Network): void {
  for (const vertex of border) {
    const [column, row] = [vertex % width, Math.floor(vertex / width)];
    parents[vertex] = vertex + (row === 0 && column < steps ? 1 : column > 0 ? width - 1 : -width);
  }
}

function writeReaches(
  network: Network,
  mains: Int32Array,
  random: Random,
  out: Float32Array,
  slots: Int32Array,
): void {
  const { border, order, parents, xs, ys, rises, areas, hardness, plains } = network;
  const turns = xs.map(() => random.between(-0.45, 0.45));
  const ponds = new Float32Array(xs.length);
  for (const vertex of order) {
    const parent = parents[vertex]!;
    const fits =
      areas[vertex]! >= POND_AREA &&
      hardness[vertex]! < 1.15 &&
      network.sideOf(parent) < 0 &&
      ponds[parent] === 0;
    if (fits && network.depthOf(vertex) > 1 && random.unit() < POND_CHANCE)
      ponds[vertex] = random.between(...POND_RADIUS);
  }
  for (const vertex of [...border, ...order]) {
    const parent = parents[vertex]!;
    const dx = xs[parent]! - xs[vertex]!;
    const dy = ys[parent]! - ys[vertex]!;
    const length = Math.sqrt(dx * dx + dy * dy);
    const at = REACH.SIZE * slots[vertex]!;
    out[at + REACH.X] = xs[vertex]!;
    out[at + REACH.Y] = ys[vertex]!;
    out[at + REACH.TO_X] = dx / length;
    out[at + REACH.TO_Y] = dy / length;
    out[at + REACH.LENGTH] = length;
    out[at + REACH.RISE] = rises[vertex]!;
    out[at + REACH.DROP] = (rises[vertex]! - rises[parent]!) / length;
    out[at + REACH.STEEPNESS] = Math.min(hardness[vertex]!, 1.4) * (1 - 0.85 * plains[vertex]!);
    if (network.sideOf(vertex) >= 0) continue;

    const side = network.sideOf(parent);
    const main = mains[vertex]!;
    const next = side < 0 && mains[parent] === vertex ? parents[parent]! : -1;
    const bend = main
      ? lean(dx, dy, xs[parent]! - xs[main]!, ys[parent]! - ys[main]!, turns[vertex]!)
      : random.between(-0.5, 0.5);
    const endBend =
      next < 0
        ? random.between(-0.3, 0.3)
        : -lean(dx, dy, xs[next]! - xs[vertex]!, ys[next]! - ys[vertex]!, turns[parent]!);
    const flow = Math.sqrt(areas[vertex]!);
    out[at + REACH.FLOW] = flow;
    out[at + REACH.END_FLOW] = side < 0 ? Math.sqrt(areas[parent]!) : -1 - side;
    out[at + REACH.BEND] = bend / length;
    out[at + REACH.TWIST] = (endBend - bend) / (length * length);
    out[at + REACH.POND] = ponds[vertex]!;
    out[at + REACH.END_POND] = ponds[parent]!;
    out[at + REACH.PLAIN] = 0.085 + 1.7 * PLAIN_PER_FLOW * flow + 1.3 * ponds[vertex]!;
  }
}

const firstPlot = (from: number, to: number) =>
  Math.max(PLOTS * (Math.min(from, to) - RANGE / ROW_HEIGHT), 0) | 0;
const lastPlot = (from: number, to: number) => (PLOTS * (Math.max(from, to) + RANGE / ROW_HEIGHT)) | 0;

/** Marks a vertex's reach in the plots that it may come within range of. */
function markNearby(
  { parents, xs, ys, width, steps }: Network,
  vertex: number,
  out: Int32Array,
  slots: Int32Array,
): void {
  const row = Math.floor(vertex / width);
  const column = vertex - row * width;
  const fromX = xs[vertex]!;
  const fromY = ys[vertex]!;
  const dx = xs[parents[vertex]!]! - fromX;
  const dy = ys[parents[vertex]!]! - fromY;
  const perSquare = 1 / (dx * dx + dy * dy);
  const fromV = fromY / ROW_HEIGHT;
  const toV = (fromY + dy) / ROW_HEIGHT;
  const fromU = fromX - 0.5 * fromV;
  const toU = fromX + dx - 0.5 * toV;
  const firstI = firstPlot(fromU, toU);
  const lastI = lastPlot(fromU, toU);
  const lastJ = lastPlot(fromV, toV);
  for (let j = firstPlot(fromV, toV); j <= lastJ; j++) {
    for (let i = firstI; i <= lastI && i + j < PLOTS * steps; i++) {
      let x = (i + 0.5 * j + 0.75) / PLOTS - fromX;
      let y = (ROW_HEIGHT * (j + 0.5)) / PLOTS - fromY;
      const ahead = (x * dx + y * dy) * perSquare;
      const along = 0.5 * (Math.abs(ahead) - Math.abs(ahead - 1) + 1);
      x -= along * dx;
      y -= along * dy;
      // Along the line from the reach to the plot's centre, its nearest corner juts out by this much, times that distance.
      const jutting = (Math.abs(x) + Math.abs(0.5 * x + ROW_HEIGHT * y)) / (2 * PLOTS);
      const square = x * x + y * y;
      if (square - jutting > RANGE * Math.sqrt(square)) continue;
      const itsColumn = (i / PLOTS) | 0;
      const itsRow = (j / PLOTS) | 0;
      const plot =
        PLOTS * (PLOTS * slots[itsRow * width + itsColumn]! + j - PLOTS * itsRow) + i - PLOTS * itsColumn;
      out[plot]! |= bitOf(column - itsColumn, row - itsRow);
    }
  }
}

/** Sums the areas down one side of a network: from its higher end if it is a river, or else from its pass. */
function sideAreasOf(network: Network, side: number, pass: number): Float32Array {
  const { steps, width, areas } = network;
  const sums = new Float32Array(width);
  const river = network.isRiver(side);
  const joiningAt = (along: number) =>
    along > 0 && along < steps
      ? areas[side === 2 ? along : along * width + (side === 0 ? steps - along : 0)]! - 0.5
      : 0;
  const top = river ? steps : pass;
  // It counts each stream a step early, so that the side is as wide as that stream wherever they meet.
  sums[top] = joiningAt(top) + Math.max(joiningAt(top - 1), joiningAt(top + 1));
  for (let along = top - 1; along >= 0; along--) sums[along] = sums[along + 1]! + joiningAt(along - 1);
  for (let along = top + 1; along <= steps; along++) sums[along] = sums[along - 1]! + joiningAt(along + 1);
  return sums;
}

function growTiles(levels: number): TileTables {
  const random = new Random(`${levels} levels`, "watershed tiles");
  const steps = 1 << levels;
  const profiles = new Profiles(levels);
  const block = blockSize(steps);
  const reaches = new Float32Array(REACH.SIZE * PATTERNS * block);
  const nearby = new Int32Array(PLOTS * PLOTS * PATTERNS * block);
  const sideAreas = new Float32Array(2 * PATTERNS * 3 * (steps + 1));
  let highestRise = 0;
  for (let tile = 0; tile < 2 * PATTERNS; tile++) {
    const network = growNetwork(profiles, tile >> 1, random);
    const mains = mainStems(network);
    straighten(network, mains);
    network.wear();
    closeBorder(network);
    const slots = network.parents.map((_, at) =>
      slotOf(tile, steps, at % network.width, Math.floor(at / network.width)),
    );
    writeReaches(network, mains, random, reaches, slots);
    for (const vertex of [...network.border, ...network.order]) markNearby(network, vertex, nearby, slots);
    for (let side = 0; side < 3; side++)
      sideAreas.set(sideAreasOf(network, side, profiles.pass), (3 * tile + side) * (steps + 1));
    highestRise = network.rises.reduce((most, rise) => Math.max(most, rise), highestRise);
  }
  return {
    reaches,
    nearby,
    passRises: profiles.passRises,
    sideAreas,
    highestRise,
    spurs: erodedTile(random),
  };
}

const grown: TileTables[] = [];

/** Tiles are the same for every planet, so those of each size are grown once. */
export function tileTables(levels: number): TileTables {
  return (grown[levels] ??= growTiles(levels));
}
