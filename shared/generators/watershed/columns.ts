// What the steps of `Terrain` leave for one another. Most of it is in columns, with a number for each point, so that
// the kernel can load those of several points at once. simd/columns.as lays them out alike.

import { VERTEX_COUNT } from "../../sphere/lattice.ts";

/** A chunk's vertices, rounded up to a multiple of four. */
export const COLUMN = 564;

/** Where each column of `places` starts. */
export const PLACE = {
  /** Steps toward corners 1 and 2 of its triangle. */
  U: 0,
  V: COLUMN,
  /** How much the pushes have narrowed what runs along the side, from 1 up. */
  SQUEEZE: 2 * COLUMN,
} as const;

/** Where each column of `samples` starts. */
export const SAMPLE = {
  /** The ground, without banks and beds. */
  GROUND: 0,
  /** The level of the stream there. It is negated on the plain beyond its shores, and 0 beyond that. */
  STREAM: COLUMN,
  /** Metres from the nearest water's edge, negative in it. */
  SHORE: 2 * COLUMN,
  /** From 1 at a stream to 0 beyond its flood plain. */
  CLOSENESS: 3 * COLUMN,
  /** Steps from the nearest valley's floor, and how steep its sides are there. */
  AWAY: 4 * COLUMN,
  SLOPE: 5 * COLUMN,
  /** The level of the sea or the lake that would flood it. */
  STILL: 6 * COLUMN,
  /** The lie of the land without its valleys, which says where silt has filled those that the sea would drown. */
  SILT: 7 * COLUMN,
  /** About the level of its hilltops, which says how far out to sea it is. */
  TOPS: 8 * COLUMN,
  RUGGED: 9 * COLUMN,
  WARMTH: 10 * COLUMN,
  MOISTURE: 11 * COLUMN,
} as const;

/** The numbers of a record in `sides`: a side of a triangle. */
export const SIDE = {
  /** 1 if the triangle lies to its left, and otherwise −1. */
  LEFT: 0,
  SEED: 1,
  /** Four times the triangle plus the side, and the same from across it. */
  OWN: 2,
  TWIN: 3,
  /** At its lower end, as a share of `FULLY_RUGGED`. */
  RUGGED: 4,
  SIZE: 5,
} as const;
export const FULLY_RUGGED = 1 << 24;

/** The numbers of a record in `runs`: consecutive points that lie in one triangle. */
export const RUN = {
  /** For each number of a site that varies: its value at corner 0, and its change toward corners 1 and 2. */
  PLANES: 0,
  /** The point after its last. */
  END: 18,
  TILE: 19,
  /** The row of the eroded square at which its spurs start. */
  SPUR_ROW: 20,
  /** The least flow in its tile that holds water. */
  SPRING: 21,
  /** The level of the lake over it, or 0. */
  LAKE: 22,
  /** 1 if the sea is too deep for valleys. */
  DEEP: 23,
  SIZE: 24,
} as const;

type Maker<Array> = (name: string, length: number) => Array;

export const makeColumns = (doubles: Maker<Float64Array>, words: Maker<Int32Array>) => ({
  /** x, y and z of each point in turn, at any distance from the centre. */
  points: doubles("points", 3 * VERTEX_COUNT),
  /** Columns of x, y and z. */
  swayed: doubles("swayed", 3 * COLUMN),
  /** Of the planes through the sides of one triangle, inward. */
  normals: doubles("normals", 9),
  /** Columns of how near a point lies to each corner of its triangle, before it is pushed. */
  shares: doubles("shares", 3 * COLUMN),
  /** Three for each run of points in one triangle, and for each point where its three start. */
  sides: words("sides", 3 * SIDE.SIZE * VERTEX_COUNT),
  firstSides: words("firstSides", COLUMN),
  triangles: words("triangles", COLUMN),
  places: doubles("places", 3 * COLUMN),

  runs: doubles("runs", RUN.SIZE * VERTEX_COUNT),
  spurs: doubles("spurs", COLUMN),
  /** The reach of a point's own rhombus, and a bit for each reach of the window whose water may matter. */
  homes: words("homes", COLUMN),
  wets: words("wets", COLUMN),
  samples: doubles("samples", 12 * COLUMN),

  heightsM: doubles("heightsM", COLUMN),
  watersM: doubles("watersM", COLUMN),
  /** As they would be at sea level. */
  temperatures: doubles("temperatures", COLUMN),
  moistures: doubles("moistures", COLUMN),
  /** The share of their full height that dunes have. */
  dunes: doubles("dunes", COLUMN),
  /** The biome that water decides, or `NO_COVER`. */
  covers: doubles("covers", COLUMN),
});
export type Columns = Readonly<ReturnType<typeof makeColumns>>;
export const NO_COVER = -1;

/** Those that are used without the kernel, which has its own. Every planet overwrites them. */
export const PLAIN_COLUMNS: Columns = makeColumns(
  (_, length) => new Float64Array(length),
  (_, length) => new Int32Array(length),
);
