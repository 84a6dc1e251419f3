// The house, as boxes. The server makes them solid, and the page paints them.

const SIDE = 6;
export const STOREY = 2.8;
const THICK = 0.2;
const STEPS = 8;
const DOORWAY = { width: 1.3, sill: 0, top: 2.3 };
const WINDOW = { width: 1.4, sill: 1.1, top: 2.1 };

const box = (paint, offset, size) => ({ paint, offset, box: size });

/** Four walls, each with an opening in its middle. The first is the front. */
function storey(paint, floor, front) {
  const sides = [
    [0, -1],
    [0, 1],
    [-1, 0],
    [1, 0],
  ];
  return sides.flatMap(([x, z], side) => {
    const { width, sill, top } = side === 0 ? front : WINDOW;
    const pier = (SIDE - width) / 2;
    const piece = (shift, up, length, height) =>
      x === 0
        ? box(paint, [shift, floor + up, (z * SIDE) / 2], [length, height, THICK])
        : box(paint, [(x * SIDE) / 2, floor + up, shift], [THICK, height, length]);
    return [
      piece(-(width + pier) / 2, 0, pier, STOREY),
      piece((width + pier) / 2, 0, pier, STOREY),
      piece(0, top, width, STOREY - top),
      ...(sill > 0 ? [piece(0, 0, width, sill)] : []),
    ];
  });
}

function posts(floor) {
  return [-3, 3].flatMap((x) => [-3, 3].map((z) => box("beam", [x, floor, z], [0.36, STOREY, 0.36])));
}

const stairs = Array.from({ length: STEPS }, (_, step) =>
  box("plank", [2.3, 0, -1.5 + 0.42 * step], [1.2, (STOREY * (step + 1)) / STEPS, 0.42]),
);

/** What each of the `STAGES` adds to the plot. The door and the chest are entities of their own. */
export const PARTS = [
  [box("plank", [0, -0.3, 0], [SIDE, 0.38, SIDE]), ...storey("stone", 0, DOORWAY), ...posts(0)],
  [],
  [
    ...stairs,
    box("plank", [-0.6, STOREY - 0.15, 0], [4.6, 0.15, 5.8]),
    box("plank", [2.3, STOREY - 0.15, 2.275], [1.2, 0.15, 1.25]),
    ...storey("plaster", STOREY, WINDOW),
    ...posts(STOREY),
    box("beam", [0, 2 * STOREY, 0], [6.5, 0.2, 6.5]),
  ],
  [],
];
export const ROOF_M = 2 * STOREY + 0.2;

/** Where things stand on a plot, as [across, up, along]. */
export const DOOR = { offset: [0, 0, -SIDE / 2], box: [DOORWAY.width, DOORWAY.top, 0.1] };
export const CHEST = { offset: [-1.7, 0.08, 2.2], box: [1.1, 0.7, 0.7] };
export const BEDS = [
  [-3, 0, -5.5],
  [3, 0, -5.5],
];

export function solidAt(stage) {
  return {
    parts: PARTS.slice(0, stage)
      .flat()
      .map(({ offset, box: size }) => ({ offset, box: size })),
  };
}
