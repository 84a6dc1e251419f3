import { quote, TerrellaError } from "../../errors.ts";
import type { Geography } from "../../geography/geography.ts";
import { latLonOf, type LatLon } from "../../sphere/coordinates.ts";
import type { River } from "../generator.ts";
import { Course } from "./course.ts";
import { directionIn, FEATURE, HALF_WIDTHS, LENGTH, SPANS } from "./features.ts";
import { NONE, type Network } from "./reaches.ts";

export type RiverTables = {
  /** For each reach: the cell at which it starts, and the reach into which it runs, or `NONE` at the sea. */
  readonly reachCells: Int32Array;
  readonly nextReaches: Int32Array;
  /** How many of its spans lie above the sea. */
  readonly reachSpans: Uint8Array;
  /** 1 if it is the greatest of those that run into the next. */
  readonly mainReaches: Uint8Array;
  /** The first reach of each river, greatest river first. */
  readonly sources: Int32Array;
};

const POINTS_A_SPAN = 2;
export const MAX_TRACE_POINTS = 1_000_000;

export function riverTables(
  { downstream, flow }: Geography,
  { cells, mains }: Network,
  mouths: Uint8Array,
): RiverTables {
  const reachOf = new Int32Array(downstream.length).fill(NONE);
  cells.forEach((cell, reach) => (reachOf[cell] = reach));
  const nextReaches = cells.map((cell, reach) =>
    mouths[reach]! > SPANS ? reachOf[downstream[cell]!]! : NONE,
  );
  const mainReaches = mouths.map((_, reach) => Number(mains[downstream[cells[reach]!]!] === cells[reach]));
  const endFlows = new Float32Array(cells.length);
  cells.forEach((cell, reach) => {
    const next = nextReaches[reach]!;
    endFlows[reach] = next !== NONE && mainReaches[reach] ? endFlows[next]! : flow[cell]!;
  });
  const sources = cells
    .map((_, reach) => reach)
    .filter((reach) => mains[cells[reach]!] === NONE && mouths[reach]! > 1)
    .sort((a, b) => endFlows[b]! - endFlows[a]! || a - b);
  return {
    reachCells: cells,
    nextReaches,
    reachSpans: mouths.map((knot) => Math.min(knot, SPANS)),
    mainReaches,
    sources,
  };
}

/** Finds points in the middle of channels. */
class Tracer {
  readonly tables: RiverTables & { readonly features: Float64Array };
  readonly #radius: number;
  readonly #course: Course;

  constructor(tables: Tracer["tables"], radius: number) {
    this.tables = tables;
    this.#radius = radius;
    this.#course = new Course(tables.features);
  }

  lengthM(reach: number): number {
    return this.tables.features[FEATURE * reach + LENGTH]!;
  }

  place(reach: number, spans: number): LatLon {
    const at = FEATURE * reach;
    const yM = this.#course.offsetAt(at, spans / SPANS);
    return latLonOf(
      directionIn(this.tables.features, at, this.#radius, (spans / SPANS) * this.lengthM(reach), yM),
    );
  }

  /** A reach's points, without its start. */
  points(reach: number, perSpan: number): LatLon[] {
    const length = perSpan * this.tables.reachSpans[reach]!;
    return Array.from({ length }, (_, i) => this.place(reach, (i + 1) / perSpan));
  }
}

class TracedRiver implements River {
  readonly path: LatLon[];
  readonly ownPoints: number;
  readonly widthM: number;
  readonly #tracer: Tracer;
  readonly #ownReaches: number[] = [];

  /** `known` has the points of the reaches that other rivers have traced, which this one shares. */
  constructor(tracer: Tracer, source: number, known: LatLon[][]) {
    const { nextReaches, mainReaches, features } = tracer.tables;
    this.#tracer = tracer;
    this.path = [tracer.place(source, 0)];
    this.ownPoints = 1;
    for (let reach = source, own = true; reach !== NONE; reach = nextReaches[reach]!) {
      this.path.push(...(known[reach] ??= tracer.points(reach, POINTS_A_SPAN)));
      if (!own) continue;
      this.#ownReaches.push(reach);
      this.ownPoints = this.path.length;
      own = mainReaches[reach] === 1;
    }
    this.widthM = 2 * features[FEATURE * this.#ownReaches.at(-1)! + HALF_WIDTHS + 1]!;
  }

  trace(stepM: number): LatLon[] {
    const tracer = this.#tracer;
    const leastM = this.#ownReaches.reduce((sum, reach) => sum + tracer.lengthM(reach), 0) / MAX_TRACE_POINTS;
    if (typeof stepM !== "number" || !(stepM >= leastM)) {
      throw new TerrellaError(
        "invalid",
        `The step ${quote(stepM)} will not do for this river; give metres, ${leastM.toPrecision(2)} or more.`,
      );
    }
    const perSpan = (reach: number) => Math.max(Math.round(tracer.lengthM(reach) / SPANS / stepM), 1);
    return [this.path[0]!, ...this.#ownReaches.flatMap((reach) => tracer.points(reach, perSpan(reach)))];
  }
}

export function riversOf(tables: Tracer["tables"], radius: number): River[] {
  const tracer = new Tracer(tables, radius);
  const known = Array.from<LatLon[]>({ length: tables.nextReaches.length });
  return Array.from(tables.sources, (source) => new TracedRiver(tracer, source, known));
}
