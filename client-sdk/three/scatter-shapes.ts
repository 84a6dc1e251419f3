import {
  BufferAttribute,
  BufferGeometry,
  Color,
  ConeGeometry,
  CylinderGeometry,
  IcosahedronGeometry,
  OctahedronGeometry,
  PlaneGeometry,
  Quaternion,
  Vector3,
} from "three";
import { mergeGeometries, mergeVertices } from "three/addons/utils/BufferGeometryUtils.js";
import { seededRandom } from "./random.ts";

// Every shape stands on the origin, along +Y, and is one unit tall. Each has a rich form for near the eye
// and a plain one for the thousands beyond.

type Point = [x: number, y: number, z: number];
type Shape = (near: boolean, random: () => number) => BufferGeometry[];

const UP = new Vector3(0, 1, 0);
const BARK = "#5b4633";

/** Gives a part its colour, darker toward its foot. Alpha marks leaves, whose edges the shader frays. */
function paint(part: BufferGeometry, colour: string, leafy = false): BufferGeometry {
  const welded = mergeVertices(part.deleteAttribute("uv"));
  welded.computeBoundingBox();
  const { min, max } = welded.boundingBox!;
  const position = welded.getAttribute("position");
  const colours = new BufferAttribute(new Float32Array(4 * position.count), 4);
  const { r, g, b } = new Color(colour);
  for (let i = 0; i < position.count; i++) {
    const light = 0.5 + (0.6 * (position.getY(i) - min.y)) / (max.y - min.y);
    colours.setXYZW(i, r * light, g * light, b * light, Number(leafy));
  }
  return welded.setAttribute("paint", colours);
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

function foliage(at: Point, width: number, height: number, colour: string, random: () => number) {
  const ball = lump(new IcosahedronGeometry(1, 0), 0.35, random).rotateY(6 * random());
  return paint(ball.scale(width, height, width).translate(...at), colour, true);
}

/** Trunks reach below the ground, which is drawn coarser than it is from afar. */
const trunk = (top: number, radius: number, near: boolean) =>
  paint(limb([0, -0.15, 0], [0, top, 0], radius, near ? 7 : 3), BARK);

const conifer: Shape = (near, random) => {
  const tiers = near ? 9 : 3;
  const boughs = Array.from({ length: tiers }, (_, i) => {
    const foot = 0.14 + (0.76 * i) / tiers;
    const height = Math.min(near ? 0.24 : 0.5, 1 - foot);
    const cone = new ConeGeometry(0.235 * (1.04 - foot), height, near ? 14 : 5, 1, true);
    const position = cone.getAttribute("position");
    // Every other point of the rim is drawn in and up, which leaves branches between.
    for (let rim = position.count / 2 + 1; near && rim < position.count - 1; rim++) {
      const reach = rim % 2 ? 0.9 + 0.3 * random() : 0.6;
      const y = position.getY(rim) + 0.09 * (1 - reach);
      position.setXYZ(rim, position.getX(rim) * reach, y, position.getZ(rim) * reach);
    }
    return paint(cone.rotateY(6 * random()).translate(0, foot + height / 2, 0), "#35583a", true);
  });
  return [trunk(0.5, 0.022, near), ...boughs];
};

const broadleaf: Shape = (near, random) => {
  const leaf = "#4f7632";
  if (!near) return [trunk(0.5, 0.03, near), foliage([0, 0.63, 0], 0.38, 0.38, leaf, random)];
  const boughs = ring(7, 0.23, 0.5, random);
  const crown: Point[] = [...boughs, ...ring(6, 0.18, 0.7, random), ...ring(3, 0.07, 0.85, random)];
  return [
    trunk(0.65, 0.03, near),
    ...boughs.map((end) => paint(limb([0, 0.2 + 0.12 * random(), 0], end, 0.012, 4), BARK)),
    ...crown.map((at) => foliage(at, 0.15 + 0.05 * random(), 0.15, leaf, random)),
  ];
};

const acacia: Shape = (near, random) => {
  const leaf = "#66772f";
  if (!near) return [trunk(0.8, 0.035, near), foliage([0, 0.86, 0], 0.62, 0.15, leaf, random)];
  const boughs = ring(6, 0.36, 0.84, random);
  return [
    trunk(0.36, 0.042, near),
    ...boughs.map((end) => paint(limb([0, 0.32, 0], end, 0.02, 4), BARK)),
    ...[...boughs, [0, 0.93, 0] as Point].map((at) => foliage(at, 0.3, 0.09, leaf, random)),
  ];
};

const palm: Shape = (near, random) => {
  const count = near ? 13 : 6;
  const fronds = Array.from({ length: count }, (_, i) => {
    const frond = new PlaneGeometry(1, 1, near ? 5 : 2, 1);
    const position = frond.getAttribute("position");
    const lift = 0.1 + 0.35 * random();
    for (let v = 0; v < position.count; v++) {
      const along = position.getX(v) + 0.5;
      const width = 0.1 * Math.sin(Math.PI * (0.08 + 0.9 * along));
      position.setXYZ(v, 0.36 * along, along * (lift - 0.34 * along), -position.getY(v) * width);
    }
    frond.computeVertexNormals();
    return paint(frond.rotateY((2 * Math.PI * i) / count).translate(0.1, 0.88, 0), "#55822f", true);
  });
  const sides = near ? 6 : 3;
  return [
    paint(limb([0, -0.15, 0], [0.02, 0.42, 0], 0.025, sides, 0.75), "#84704f"),
    paint(limb([0.02, 0.41, 0], [0.1, 0.89, 0], 0.019, sides, 0.75), "#84704f"),
    ...fronds,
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

const shrub: Shape = (near, random) =>
  near
    ? [...ring(5, 0.38, 0.3, random), [0, 0.58, 0] as Point].map((at) =>
        foliage(at, 0.46, 0.46, "#5d7139", random),
      )
    : [paint(new OctahedronGeometry(0.8).translate(0, 0.25, 0), "#5d7139", true)];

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
