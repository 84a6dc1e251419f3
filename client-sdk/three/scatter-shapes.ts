import {
  BufferGeometry,
  Color,
  CylinderGeometry,
  Float32BufferAttribute,
  IcosahedronGeometry,
  PlaneGeometry,
  Quaternion,
  Vector3,
} from "three";
import { mergeGeometries, mergeVertices } from "three/addons/utils/BufferGeometryUtils.js";
import { Leaf } from "./leaves.ts";
import { seededRandom } from "./random.ts";

// Every shape stands on the origin, along +Y, and is one unit tall. Each has a rich form for near the eye
// and a plain one for the thousands beyond.

type Point = [x: number, y: number, z: number];
type Shape = (near: boolean, random: () => number) => BufferGeometry[];

const UP = new Vector3(0, 1, 0);
const BARK = "#75654f";

/** Gives a solid part its colour, darker toward its foot. */
function paint(part: BufferGeometry, colour: string): BufferGeometry {
  const welded = mergeVertices(part.deleteAttribute("uv"));
  welded.computeBoundingBox();
  const { min, max } = welded.boundingBox!;
  return dress(welded, colour, Leaf.solid, ({ y }) => 0.7 + (0.4 * (y - min.y)) / (max.y - min.y));
}

/** Adds what the shader needs: a colour, whose alpha marks leaves, and a point of the leaves' pictures. */
function dress(part: BufferGeometry, colour: string, leaf: number, light: (at: Vector3) => number) {
  const { position, uv } = part.attributes;
  const paints: number[] = [];
  const cards: number[] = [];
  for (let i = 0; i < position!.count; i++) {
    const lit = new Color(colour).multiplyScalar(light(new Vector3().fromBufferAttribute(position!, i)));
    paints.push(...lit.toArray(), Number(leaf !== Leaf.solid));
    cards.push(uv?.getX(i) ?? 0, uv?.getY(i) ?? 0, leaf);
  }
  return part
    .deleteAttribute("uv")
    .setAttribute("paint", new Float32BufferAttribute(paints, 4))
    .setAttribute("card", new Float32BufferAttribute(cards, 3));
}

/** Lights cards as the crown that they make up: they face away from its heart, and are darkest there. */
function crown(cards: BufferGeometry[], colour: string, leaf: number, heart: Point, reach: number) {
  const all = mergeGeometries(cards);
  const outward = (at: Vector3) => at.sub(new Vector3(...heart));
  const { position, normal } = all.attributes;
  for (let i = 0; i < position!.count; i++) {
    const { x, y, z } = outward(new Vector3().fromBufferAttribute(position!, i)).normalize();
    normal!.setXYZ(i, x, y, z);
  }
  return dress(all, colour, leaf, (at) => 0.5 + 0.5 * Math.min(outward(at).length() / reach, 1.2));
}

function limb(from: Point, to: Point, radius: number, sides: number, taper = 0.6): BufferGeometry {
  const along = new Vector3(...to).sub(new Vector3(...from));
  return new CylinderGeometry(radius * taper, radius, along.length(), sides, 1, true)
    .translate(0, along.length() / 2, 0)
    .applyQuaternion(new Quaternion().setFromUnitVectors(UP, along.normalize()))
    .translate(...from);
}

/** A ball with its vertices pushed in and out. */
function lump(ball: BufferGeometry, roughness: number, random: () => number): BufferGeometry {
  const welded = mergeVertices(ball.deleteAttribute("uv").deleteAttribute("normal"));
  const position = welded.getAttribute("position");
  const point = new Vector3();
  for (let i = 0; i < position.count; i++) {
    point.fromBufferAttribute(position, i).multiplyScalar(1 + roughness * (random() - 0.5));
    position.setXYZ(i, point.x, point.y, point.z);
  }
  welded.computeVertexNormals();
  return welded;
}

/** Points spread evenly round a circle, each a little astray. */
function ring(count: number, radius: number, y: number, random: () => number): Point[] {
  const start = random();
  return Array.from({ length: count }, (_, i) => {
    const angle = (2 * Math.PI * (start + i + 0.4 * random())) / count;
    const reach = radius * (0.8 + 0.4 * random());
    return [reach * Math.cos(angle), y + 0.5 * radius * (random() - 0.5), reach * Math.sin(angle)];
  });
}

/** Cards of leaves all round a point, each facing roughly outward. */
function clump(at: Point, width: number, height: number, count: number, random: () => number) {
  return Array.from({ length: count }, (_, i) => {
    const out = new Vector3().setFromSphericalCoords(
      1,
      Math.acos(1 - (2 * i + 1) / count),
      2.4 * i + random(),
    );
    const facing = new Vector3(random(), random(), random()).subScalar(0.5).multiplyScalar(1.4).add(out);
    const side = 1.2 + 3 / Math.sqrt(count);
    return new PlaneGeometry(side, side)
      .rotateZ(6 * random())
      .lookAt(facing)
      .translate(...out.multiplyScalar(0.5).toArray())
      .scale(width, height, width)
      .translate(...at);
  });
}

/** A card that reaches along +X from the origin, climbing by `lift` and sagging by `droop` of its length. */
function bough(length: number, width: number, lift: number, droop: number, joints: number): BufferGeometry {
  const card = new PlaneGeometry(1, 1, 2, joints);
  const position = card.getAttribute("position");
  for (let i = 0; i < position.count; i++) {
    const [across, along] = [width * position.getX(i), position.getY(i) + 0.5];
    const y = length * along * (lift - droop * along) - 0.7 * Math.abs(across);
    position.setXYZ(i, length * along, y, across);
  }
  return card;
}

/** Trunks reach below the ground, which is drawn coarser than it is from afar. */
const trunk = (top: number, radius: number, near: boolean) =>
  paint(limb([0, -0.15, 0], [0, top, 0], radius, near ? 7 : 3), BARK);

const conifer: Shape = (near, random) => {
  const count = near ? 84 : 0;
  const boughs = Array.from({ length: count }, (_, i) => {
    const y = 0.2 + (0.74 * i) / count;
    const length = 0.3 * (1.06 - y) * (0.8 + 0.35 * random());
    return bough(length, 0.85 * length, y - 0.85, 0.15, 1)
      .rotateY(2.4 * i)
      .translate(0, y, 0);
  });
  const outlines = [0, 1, 2].map((i) =>
    new PlaneGeometry(near ? 0.26 : 0.56, near ? 0.7 : 0.9, 2)
      .translate(0, near ? 0.67 : 0.57, 0)
      .rotateY((Math.PI * i) / 3),
  );
  return [
    trunk(0.7, 0.017, near),
    crown([...boughs, ...outlines], "#4f6845", Leaf.needles, [0, 0.25, 0], 0.4),
  ];
};

const broadleaf: Shape = (near, random) => {
  const boughs = [
    ...ring(7, 0.25, 0.46, random),
    ...ring(6, 0.2, 0.68, random),
    ...ring(3, 0.08, 0.85, random),
  ];
  const cards = near
    ? boughs.flatMap((at) => clump(at, 0.125, 0.105, 9, random))
    : clump([0, 0.62, 0], 0.36, 0.34, 9, random);
  const limbs = near ? boughs.map((end) => limb([0, 0.12 + 0.4 * end[1], 0], end, 0.011, 4, 0.3)) : [];
  return [
    trunk(0.6, 0.026, near),
    ...limbs.map((part) => paint(part, BARK)),
    crown(cards, "#587038", Leaf.broad, [0, 0.52, 0], near ? 0.42 : 0.7),
  ];
};

const acacia: Shape = (near, random) => {
  const boughs = [...ring(8, 0.38, 0.84, random), ...ring(3, 0.12, 0.92, random)];
  const cards = near
    ? boughs.flatMap((at) => clump(at, 0.22, 0.07, 8, random))
    : clump([0, 0.86, 0], 0.55, 0.14, 9, random);
  const limbs = near ? boughs.map((end) => limb([0, 0.32, 0], end, 0.017, 4, 0.3)) : [];
  return [
    trunk(near ? 0.36 : 0.8, 0.04, near),
    ...limbs.map((part) => paint(part, BARK)),
    crown(cards, "#6d7a3c", Leaf.broad, [0, 0.6, 0], 0.5),
  ];
};

const palm: Shape = (near, random) => {
  const fronds = Array.from({ length: near ? 18 : 6 }, (_, i) =>
    bough(0.36, 0.18, 0.1 + 1.3 * random(), 0.95, near ? 4 : 2)
      .rotateY(2.4 * i)
      .translate(0.1, 0.88, 0),
  );
  const sides = near ? 6 : 3;
  return [
    paint(limb([0, -0.15, 0], [0.02, 0.42, 0], 0.025, sides, 0.75), "#84704f"),
    paint(limb([0.02, 0.41, 0], [0.1, 0.89, 0], 0.019, sides, 0.75), "#84704f"),
    crown(fronds, "#62853a", Leaf.frond, [0.1, 0.68, 0], 0.35),
  ];
};

const cactus: Shape = (near, random) => {
  const sides = near ? 8 : 4;
  const stem = (from: Point, top: number, radius: number) => [
    limb(from, [from[0], top, from[2]], radius, sides, 1),
    new IcosahedronGeometry(1.05 * radius, Number(near)).translate(from[0], top, from[2]),
  ];
  const arms = ring(2, 0.2, 0.45, random).flatMap((elbow) => [
    limb([0, elbow[1] - 0.08, 0], [elbow[0], elbow[1] + 0.02, elbow[2]], 0.045, sides, 1),
    ...stem(elbow, elbow[1] + 0.2 + 0.15 * random(), 0.048),
  ]);
  return [...stem([0, -0.3, 0], 0.93, 0.07), ...arms].map((part) => paint(part, "#63824d"));
};

const shrub: Shape = (near, random) => {
  const cards = near
    ? [...ring(4, 0.36, 0.3, random), [0, 0.55, 0] as Point].flatMap((at) => clump(at, 0.45, 0.42, 6, random))
    : clump([0, 0.35, 0], 0.62, 0.5, 4, random);
  return [crown(cards, "#667644", Leaf.broad, [0, 0, 0], 1)];
};

const rock: Shape = (near, random) => {
  const stone = lump(new IcosahedronGeometry(1, Number(near)), 0.4, random).toNonIndexed();
  stone.scale(0.85, 0.72, 0.65).translate(0, 0.22, 0).computeVertexNormals();
  return [paint(stone, "#8d877d")];
};

const SHAPES = new Map(Object.entries({ conifer, broadleaf, acacia, palm, cactus, shrub, rock }));

const HEIGHTS_M = new Map(
  Object.entries({ conifer: 15, broadleaf: 12, acacia: 6.5, palm: 10, cactus: 3.5, shrub: 1.3, rock: 1 }),
);

export function usualHeightM(kind: string): number {
  return HEIGHTS_M.get(kind) ?? HEIGHTS_M.get("shrub")!;
}

/** The shape of a kind of scatter. A kind that has none of its own is drawn as a shrub. */
export function createShape(kind: string, near: boolean): BufferGeometry {
  return mergeGeometries((SHAPES.get(kind) ?? shrub)(near, seededRandom(7)));
}
