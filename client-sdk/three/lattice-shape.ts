import { BufferGeometry, Float32BufferAttribute } from "three";
import { BORDER } from "../../shared/planet/shape.ts";
import { LATTICE_INDICES, VERTEX_COLUMN, VERTEX_COUNT, VERTEX_ROW } from "../../shared/sphere/lattice.ts";

/** A point is a column, a row, and 0 on the lattice, or 1 or 2 on the top or the hem of the skirt. */
export function latticePoints(): number[] {
  const pointOf = (vertex: number, part: number) => [VERTEX_COLUMN[vertex]!, VERTEX_ROW[vertex]!, part];
  return [
    ...[...VERTEX_COLUMN.keys()].flatMap((vertex) => pointOf(vertex, 0)),
    ...[...BORDER].flatMap((vertex) => [...pointOf(vertex, 1), ...pointOf(vertex, 2)]),
  ];
}

/**
 * The skirt is a strip that hangs from the border. Neighbours' borders coincide, but they round differently, and
 * without it a stray pixel would now and then fall between them. It hangs only between vertices that are `kept`.
 */
export function skirtIndices(kept: (vertex: number) => boolean): number[] {
  return [...BORDER].flatMap((vertex, at) => {
    const nextAt = (at + 1) % BORDER.length;
    const [top, next] = [VERTEX_COUNT + 2 * at, VERTEX_COUNT + 2 * nextAt];
    return kept(vertex) && kept(BORDER[nextAt]!) ? [top, top + 1, next, next, top + 1, next + 1] : [];
  });
}

/** The shape that every chunk without a mouth is drawn with. */
export function createLatticeShape(): BufferGeometry {
  return new BufferGeometry()
    .setIndex([...LATTICE_INDICES, ...skirtIndices(() => true)])
    .setAttribute("position", new Float32BufferAttribute(latticePoints(), 3));
}
