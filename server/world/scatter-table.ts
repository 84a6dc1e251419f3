import { ScatterSolids } from "../../shared/collision/scatter-solid.ts";
import { bucketsNear } from "../../shared/edits/buckets.ts";
import type { BucketId, Placed } from "../../shared/edits/edit.ts";
import { distance } from "../../shared/math/vector.ts";
import type { Ground } from "../../shared/planet/ground.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import { standingItems, type ScatterItem } from "../../shared/planet/scatter.ts";
import { triangleOf, type ChunkId } from "../../shared/sphere/chunk-id.ts";
import { spacingM } from "../../shared/sphere/scale.ts";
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
  readonly onEdit: (bucket: BucketId, edit?: Placed) => void;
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
    // An edit moves vertices, and so the triangles round them; a tunnel also takes what it nearly touches.
    const marginM = 2 * spacingM(planet.radius, planet.maxDepth) + 2;
    this.plots = new CountedCache<Plot>({
      create: (id) => {
        const { centre, reach } = triangleCircle(triangleOf(id));
        const near = bucketsNear(planet, centre, reach * planet.radius);
        const onEdit = (_: BucketId, edit?: Placed) => {
          const gapM = edit ? (distance(edit.at, centre) - reach) * planet.radius - edit.radius : 0;
          if (gapM <= marginM) this.#outdated.add(plot);
        };
        const plot: Plot = { id, items: [], buckets: near, onEdit };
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
