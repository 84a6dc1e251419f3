import { CORNER_VERTICES, SEGMENTS, VERTEX_COUNT, vertexIndex } from "../../sphere/lattice.ts";
import { LAYOUT } from "./nodes.ts";

// The order in which halving makes a lattice's vertices.

const { EDGE } = LAYOUT;

/** The lattice vertex of each node. Nodes are numbered from coarse to fine. */
export const VERTEX_OF = new Uint16Array(VERTEX_COUNT);
/** For each node, the edge that it halves. The finest never become nodes, so their edges name the vertex. */
export const LATTICE_EDGES = new Uint16Array(EDGE * VERTEX_COUNT);
/** How many nodes there are after each number of halvings. */
export const COUNT_AFTER = [3];

VERTEX_OF.set(CORNER_VERTICES);
for (let step = SEGMENTS / 2, count = 3; step >= 1; step /= 2) {
  for (let row = 0; row <= SEGMENTS; row += step) {
    for (let column = 0; row + column <= SEGMENTS; column += step) {
      if (((row | column) & step) === 0) continue;
      const side = row & step ? (column & step ? 1 : 2) : 0;
      const down = [0, step, -step][side]!;
      const across = [step, -step, 0][side]!;
      const first = VERTEX_OF.indexOf(vertexIndex(row - down, column - across));
      const second = VERTEX_OF.indexOf(vertexIndex(row + down, column + across));
      VERTEX_OF[count] = vertexIndex(row, column);
      LATTICE_EDGES.set([step > 1 ? count : vertexIndex(row, column), first, second, side], EDGE * count++);
    }
  }
  COUNT_AFTER.push(count);
}
