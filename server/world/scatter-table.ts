import { ScatterSolids } from "../../shared/collision/scatter-solid.ts";
import { bucketsNear } from "../../shared/edits/buckets.ts";
import type { BucketId } from "../../shared/edits/edit.ts";
import type { Ground } from "../../shared/planet/ground.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import { standingItems, type ScatterItem } from "../../shared/planet/scatter.ts";
import { triangleOf, type ChunkId } from "../../shared/sphere/chunk-id.ts";
import { triangleCircle } from "../../shared/sphere/triangle.ts";
import { CountedCache } from "../util/counted-cache.ts";
import type { EditLog } from "./edit-log.ts";

/** Makes a plot's trees and rocks, as the planet has them. */
export type PlotSource = (id: ChunkId) => Promise<ScatterItem[]>;

interface Plot {
  readonly id: ChunkId;
  items: readonly ScatterItem[];
  /** The buckets whose edits can move or remove its items. */
  readonly buckets: readonly BucketId[];
  readonly onEdit: () => void;
}

/** The trees and rocks that something may soon meet, as solids, and as edits have left them. */
export class ScatterTable {
  readonly solids = new ScatterSolids();
  readonly plots: CountedCache<Plot>;
  readonly #radius: number;
  readonly #edits: EditLog;
  readonly #ground: Ground;
  readonly #outdated = new Set<Plot>();

  constructor(planet: Planet, edits: EditLog, source: PlotSource) {
    const { buckets } = edits;
    this.#radius = planet.radius;
    this.#edits = edits;
    this.#ground = edits.newGround();
    this.plots = new CountedCache<Plot>({
      create: (id) => {
        const { centre, reach } = triangleCircle(triangleOf(id));
        const near = bucketsNear(planet, centre, reach * planet.radius);
        const plot: Plot = { id, items: [], buckets: near, onEdit: () => void this.#outdated.add(plot) };
        for (const bucket of near) buckets.retain(bucket).value.add(plot.onEdit);
        return plot;
      },
      load: async (id, plot) => {
        [plot.items] = await Promise.all([source(id), buckets.with(plot.buckets, () => {})]);
        this.#plant(plot);
      },
      drop: (id, plot) => {
        this.#outdated.delete(plot);
        this.solids.set(id, []);
        for (const bucket of plot.buckets) {
          buckets.get(bucket)!.value.delete(plot.onEdit);
          buckets.release(bucket);
        }
      },
    });
  }

  /** Brings the solids up to date with the edits since the last call. */
  refresh(): void {
    for (const plot of this.#outdated) this.#plant(plot);
  }

  #plant(plot: Plot): void {
    this.#outdated.delete(plot);
    this.solids.set(plot.id, standingItems(plot, this.#edits.index, this.#ground, this.#radius));
  }
}
