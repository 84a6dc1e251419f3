// Marching prisms. A prism's corners 0, 1 and 2 are on top, anticlockwise from above, and 3, 4 and 5 lie under them.
// Bit n of a mask is set where corner n is hollow.

/** An edge that a wall crosses, or with the same corner twice, that corner. */
export type Edge = readonly [hollow: number, rock: number];

/** Each face's corners, anticlockwise from outside. Side n lies under the top's edge from corner n to the next. */
const TOP = [0, 1, 2];
export const SIDES = [0, 1, 2].map((side) => [side, side + 3, ((side + 1) % 3) + 3, (side + 1) % 3]);
const FACES = [TOP, [3, 5, 4], ...SIDES];

const isCorner = ([hollow, rock]: Edge) => hollow === rock;

/**
 * The polygons of a face's hollow part, in the order of its corners. Two hollow corners that lie opposite are kept
 * apart. That depends on the face alone, so the two prisms that share it agree, and the walls have no gaps.
 */
function hollowsOn(face: readonly number[], mask: number): Edge[][] {
  const isHollow = (corner: number) => ((mask >> corner) & 1) === 1;
  const outline = face.flatMap((corner, at) => {
    const next = face[(at + 1) % face.length]!;
    const edges: Edge[] = isHollow(corner) ? [[corner, corner]] : [];
    if (isHollow(corner) !== isHollow(next)) edges.push(isHollow(corner) ? [corner, next] : [next, corner]);
    return edges;
  });
  if (outline.length < 6) return outline.length > 0 ? [outline] : [];
  return outline.flatMap((edge, at) =>
    isCorner(edge) ? [[outline.at(at - 1)!, edge, outline[at + 1]!]] : [],
  );
}

/** A wall runs along each side of those polygons that joins two edges. */
function wallsOf(mask: number): Edge[][] {
  const nextOf = new Map<string, Edge>();
  for (const polygon of FACES.flatMap((face) => hollowsOn(face, mask))) {
    polygon.forEach((edge, at) => {
      const before = polygon.at(at - 1)!;
      if (!isCorner(before) && !isCorner(edge)) nextOf.set(before.join(), edge);
    });
  }
  const walls: Edge[][] = [];
  for (const first of nextOf.values()) {
    const wall: Edge[] = [];
    for (let edge = first, next; (next = nextOf.get(edge.join())); edge = next) {
      nextOf.delete(edge.join());
      wall.push(edge);
    }
    walls.push(wall);
  }
  return walls;
}

/** For each mask, polygons that are anticlockwise from the hollow or the sky. */
export const POLYGONS = Array.from({ length: 64 }, (_, mask) => ({
  walls: wallsOf(mask),
  /** What is left of the top. */
  ground: hollowsOn(TOP, ~mask).map((polygon) => polygon.map(([rock, hollow]): Edge => [hollow, rock])),
  /** For each side, what would close the hollow there. */
  caps: SIDES.map((side) => hollowsOn(side, mask).map((polygon) => polygon.toReversed())),
}));
