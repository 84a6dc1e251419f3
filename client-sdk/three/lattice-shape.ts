import { BufferGeometry, Float32BufferAttribute } from "three";
import {
  LATTICE_INDICES,
  SEGMENTS,
  VERTEX_COLUMN,
  VERTEX_COUNT,
  VERTEX_ROW,
  vertexIndex,
} from "../../shared/sphere/lattice.ts";

/**
 * The shape that every chunk is drawn with. A position is a column, a row, and 1 on the skirt: a strip that
 * hangs from the border. Neighbours' borders coincide, but they round differently, and without the skirt
 * a stray pixel would now and then fall between them.
 */
export function createLatticeShape(): BufferGeometry {
  const points = [...VERTEX_COLUMN].flatMap((column, vertex) => [column, VERTEX_ROW[vertex]!, 0]);
  const indices = [...LATTICE_INDICES];
  const steps = Array.from({ length: SEGMENTS }, (_, step) => step);
  const border = [
    ...steps.map((step) => vertexIndex(0, step)),
    ...steps.map((step) => vertexIndex(step, SEGMENTS - step)),
    ...steps.map((step) => vertexIndex(SEGMENTS - step, 0)),
  ];
  border.forEach((vertex, i) => {
    const next = (i + 1) % border.length;
    points.push(VERTEX_COLUMN[vertex]!, VERTEX_ROW[vertex]!, 1);
    indices.push(
      vertex,
      VERTEX_COUNT + i,
      border[next]!,
      border[next]!,
      VERTEX_COUNT + i,
      VERTEX_COUNT + next,
    );
  });
  return new BufferGeometry()
    .setIndex(indices)
    .setAttribute("position", new Float32BufferAttribute(points, 3));
}
