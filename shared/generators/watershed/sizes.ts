import { clamp, log2, pow, twoTo } from "../../math/exact.ts";
import { spacingM, type Scale } from "../../sphere/scale.ts";

const EARTH_RADIUS_M = 6_371_000;
/** From one valley to the next, on Earth. */
const EARTH_STEP_M = 900;
/** Valleys lie at least this many of the ground's vertices apart. */
const STEP_VERTICES = 45;
const FEWEST_LEVELS = 3;
const MOST_LEVELS = 7;
const FEWEST_CELLS = 96;
const DEFAULT_CELLS = 42_336;
/** The side of a triangle of cells, in sides of a square as large as a cell. */
const SIDE = 1.075;

/** The sizes by which one planet's landforms are measured. */
export interface Sizes {
  readonly radius: number;
  /** Turns the geography's heights into the planet's. It shrinks far less than the planet does. */
  readonly relief: number;
  /** How many times a triangle of cells is halved to make a tile's lattice. */
  readonly levels: number;
  /** The nominal length of a step of that lattice. */
  readonly stepM: number;
  /** The size of the hills between two valleys, against those on Earth. */
  readonly hills: number;
  /** Between the vertices of the ground. */
  readonly groundM: number;
  /** Multiplies banks, beaches and dunes, which shrink with the planet only so far as a walker allows. */
  readonly small: number;
}

function wantedStepM({ radius, maxDepth }: Scale): number {
  const ownM = EARTH_STEP_M * pow(Math.min(radius / EARTH_RADIUS_M, 1), 0.25);
  return Math.max(ownM, STEP_VERTICES * spacingM(radius, maxDepth));
}

/** A small planet has few cells, so that its hills stay large enough to walk among. */
export function defaultCells(scale: Scale): number {
  const across = scale.radius / wantedStepM(scale);
  return clamp(0.87 * pow(across, 1.22), FEWEST_CELLS, DEFAULT_CELLS);
}

export function sizesOf(scale: Scale, cells: number): Sizes {
  const { radius } = scale;
  const sideM = SIDE * radius * Math.sqrt((4 * Math.PI) / cells);
  const levels = clamp(Math.round(log2(sideM / wantedStepM(scale))), FEWEST_LEVELS, MOST_LEVELS);
  const stepM = sideM * twoTo(-levels);
  // Hills are about as steep on every planet, and a tile with fewer steps climbs less.
  const hills = Math.min(stepM / EARTH_STEP_M, 1);
  const relief = hills * pow(twoTo(levels - MOST_LEVELS), 0.3);
  return {
    radius,
    relief,
    levels,
    stepM,
    hills,
    groundM: spacingM(radius, scale.maxDepth),
    small: clamp(pow(relief, 0.3), 0.2, 1),
  };
}
