import { NearbySolids } from "../../shared/collision/nearby-solids.ts";
import { MAX_SOLID_REACH_M } from "../../shared/collision/shape.ts";
import { bucketsNear } from "../../shared/edits/buckets.ts";
import { length, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import type { GroundReader } from "../../shared/planet/ground.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import { chunkUnder, triangleOf } from "../../shared/sphere/chunk-id.ts";
import { chunksNear } from "../../shared/sphere/neighbours.ts";
import { deepestWithSide } from "../../shared/sphere/scale.ts";
import { triangleCircle } from "../../shared/sphere/triangle.ts";
import { CountedCache } from "../util/counted-cache.ts";
import type { EditLog } from "./edit-log.ts";
import type { EntityTable } from "./entity-table.ts";
import { ScatterTable, type PlotSource } from "./scatter-table.ts";

/** Tiles are the deepest chunks with sides this long. */
const MIN_TILE_SIDE_M = 64;
/** All is loaded this far beyond a tile's rim, so a body may stray that far before it looks for its tile again. */
export const TILE_MARGIN_M = 64;
/** Nobody above this can touch the ground soon, and nobody this far above the ground a tree. */
const GROUND_CEILING_M = 20_000;
const SCATTER_CEILING_M = 200;

/** The pieces of one cache that a tile keeps loaded. */
type Share = readonly [
  cache: Pick<CountedCache<unknown>, "retain" | "release" | "ready">,
  keys: readonly number[],
];

/**
 * All that stands still, and that a body or a ray can meet: the edited ground, solid entities, and trees and rocks.
 * It is loaded by tiles, so that a herd works out what lies round it once, and not once for each of its members.
 */
export class Landscape {
  readonly planet: Planet;
  readonly edits: EditLog;
  readonly entities: EntityTable;
  readonly scatter: ScatterTable;
  /** By chunk id. The negative id is the same tile with its trees and rocks. */
  readonly tiles: CountedCache<readonly Share[]>;
  readonly #depth: number;

  constructor(planet: Planet, edits: EditLog, entities: EntityTable, plots: PlotSource) {
    this.planet = planet;
    this.edits = edits;
    this.entities = entities;
    this.scatter = new ScatterTable(planet, edits, plots);
    this.#depth = deepestWithSide(planet.radius, MIN_TILE_SIDE_M);
    this.tiles = new CountedCache<readonly Share[]>({
      create: (key) => {
        const shares = this.#sharesOf(key);
        for (const [cache, keys] of shares) for (const each of keys) cache.retain(each);
        return shares;
      },
      load: async (_, shares) => {
        await Promise.all(shares.flatMap(([cache, keys]) => keys.flatMap((key) => cache.ready(key) ?? [])));
      },
      drop: (_, shares) => shares.forEach(([cache, keys]) => keys.forEach((key) => cache.release(key))),
    });
  }

  /** The tile under a point, unless that is too high to need one. With `scatterOver`, it has its trees and rocks. */
  tileAt(position: ReadonlyVec3, scatterOver?: GroundReader): number[] {
    const altitudeM = length(position) - this.planet.radius;
    if (altitudeM > GROUND_CEILING_M) return [];
    const tile = chunkUnder(position, this.#depth);
    const wooded = scatterOver && altitudeM - scatterOver.sample(position).heightM < SCATTER_CEILING_M;
    return [wooded ? -tile : tile];
  }

  /** The solids as one body meets them. */
  newObstacles(solidScatter: boolean): NearbySolids {
    const { solids } = this.entities;
    return solidScatter ? new NearbySolids(solids, this.scatter.solids.index) : new NearbySolids(solids);
  }

  /** Drops from memory what nothing has been near since the sweep before last. */
  sweep(): void {
    this.tiles.sweep();
    this.scatter.plots.sweep();
    this.edits.sweep();
    this.entities.sweep();
  }

  #sharesOf(key: number): Share[] {
    const { planet, edits, entities, scatter } = this;
    const { centre, reach } = triangleCircle(triangleOf(Math.abs(key)));
    const reachM = reach * planet.radius + TILE_MARGIN_M;
    return [
      [edits.buckets, bucketsNear(planet, centre, reachM)],
      [entities.cells, entities.cellsNear(centre, reachM + MAX_SOLID_REACH_M)],
      [scatter.plots, key < 0 ? chunksNear(centre, reachM / planet.radius, planet.scatterDepth) : []],
    ];
  }
}
