import { bucketsOfChunk } from "../../shared/edits/buckets.ts";
import type { Edit } from "../../shared/edits/edit.ts";
import type { EditIndex } from "../../shared/edits/edit-index.ts";
import { MarkWatch } from "../../shared/edits/mark-watch.ts";
import { paintOver, sharesOf, type PaintShares } from "../../shared/edits/paint.ts";
import { carve, showsHollows, type CarveOrder, type Carving } from "../../shared/hollows/carve.ts";
import { capsulesOver } from "../../shared/hollows/hollow-index.ts";
import type { Mesh } from "../../shared/planet/mesh.ts";
import type { Shape } from "../../shared/planet/shape.ts";
import { spacingM, type Scale } from "../../shared/sphere/scale.ts";
import { carvedPositions } from "./carved-mesh.ts";
import type { Piece } from "./piece.ts";

type Triangles = Pick<Mesh, "positions" | "indices">;

function areSame(a: readonly Edit[], b: readonly Edit[]): boolean {
  return a.length === b.length && a.every((edit, at) => edit === b[at]);
}

/** The paint and the hollows of one piece. They are worked out only for a piece whose triangles are asked for. */
export class ChunkMarks {
  paint: PaintShares | undefined;
  /** The latest that has been made, which stands in until the next. Null where no hollow shows. */
  carving: Carving | null = null;
  #paints: readonly Edit[] = [];
  #hollowings: CarveOrder["edits"] = [];
  #carved: CarveOrder | undefined;
  #collider: Triangles | undefined;
  #watch: MarkWatch | undefined;
  readonly #piece: Piece;

  constructor(piece: Piece) {
    this.#piece = piece;
  }

  /** Catches up with the edits. */
  read(scale: Scale, edits: EditIndex): void {
    if (edits.marksRevision === 0) return;
    const { node, centre, reach } = this.#piece;
    // The edge of paint is blurred over a spacing.
    const margin = spacingM(1, node.depth);
    const watch = (this.#watch ??= new MarkWatch(
      scale,
      bucketsOfChunk(scale, node.id),
      centre,
      reach + margin,
    ));
    if (!watch.changed(edits)) return;
    const paints = paintOver(scale, edits, watch);
    const capsules = showsHollows(scale, node.depth) ? capsulesOver(edits, watch) : [];
    const hollowings = capsules.map(({ edit }) => edit);
    if (!areSame(paints, this.#paints))
      [this.#paints, this.paint] = [paints, sharesOf(scale, node.id, paints)];
    if (!areSame(hollowings, this.#hollowings)) this.#hollowings = hollowings;
  }

  /** What would bring `carving` up to date with what was last read, unless it is so. */
  order({ radius, maxDepth }: Scale): CarveOrder | undefined {
    const edits = this.#hollowings;
    const { id, heights } = this.#piece.chunk!;
    if (edits.length === 0 && !this.carving) return undefined;
    if (this.#carved?.edits === edits && this.#carved.chunk.heights === heights) return undefined;
    return { scale: { radius, maxDepth }, chunk: { id, heights }, edits };
  }

  take(order: CarveOrder, carving: Carving | null): void {
    this.#carved = order;
    this.carving = carving;
  }

  /** The triangles with their hollows as they are now, if they have any. A physics engine cannot wait for a worker. */
  collider(scale: Scale, edits: EditIndex, { origin, positions }: Shape): Triangles | undefined {
    this.read(scale, edits);
    const order = this.order(scale);
    if (order) this.take(order, carve(order));
    const { carving } = this;
    if (!carving) return undefined;
    if (this.#collider?.indices === carving.indices) return this.#collider;
    return (this.#collider = {
      positions: carvedPositions(positions, origin, carving),
      indices: carving.indices,
    });
  }
}
