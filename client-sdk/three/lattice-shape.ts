import { BufferGeometry, Float32BufferAttribute } from "three";
import { BORDER } from "../../shared/planet/shape.ts";
import { LATTICE_INDICES, VERTEX_COLUMN, VERTEX_COUNT, VERTEX_ROW } from "../../shared/sphere/lattice.ts";

/**
 * The shape that every chunk is drawn with. A position is a column, a row, and 1 or 2 on the top or the hem of
 * the skirt: a strip that hangs from the border. Neighbours' borders coincide, but they round differently, and
 * without the skirt a stray pixel would now and then fall between them.
 */
export function createLatticeShape(): BufferGeometry {
  const points = [...VERTEX_COLUMN].flatMap((column, vertex) => [column, VERTEX_ROW[vertex]!, 0]);
  const indices = [...LATTICE_INDICES];
  BORDER.forEach((vertex, i) => {
    const top = VERTEX_COUNT + 2 * i;
    const next = VERTEX_COUNT + 2 * ((i + 1) % BORDER.length);
    for (const part of [1, 2]) points.push(VERTEX_COLUMN[vertex]!, VERTEX_ROW[vertex]!, part);
    indices.push(top, top + 1, next, next, top + 1, next + 1);
  });
  return new BufferGeometry()
    .setIndex(indices)
    .setAttribute("position", new Float32BufferAttribute(points, 3));
}
