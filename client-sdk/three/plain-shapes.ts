import { BoxGeometry, BufferAttribute, BufferGeometry, CapsuleGeometry, ConeGeometry } from "three";
import { CylinderGeometry, ExtrudeGeometry, MathUtils, Shape, SphereGeometry, Vector2 } from "three";
import { partsOf, type ShapePart, type SolidShape } from "../../shared/collision/shape.ts";
import type { ActorOutline } from "../../shared/protocol/messages.ts";

// What solids and actors look like until a game says otherwise. Each stands on its origin and faces −Z, as `stand`
// expects, and has a grey for each vertex, which its material's colour multiplies.

const DARK = 0.06;
/** Walls darken toward their feet and floors are lighter, so that faces stay apart in flat light. */
const FOOT_SHADE = 0.7;
const WALL_SHADE = 0.85;

type Piece = readonly [geometry: BufferGeometry, grey?: number];

/** Exactly the shape that stops a player. */
export function solidGeometry(shape: SolidShape): BufferGeometry {
  return merged(partsOf(shape).map((part): Piece => [placed(part)]));
}

export function actorGeometry({ radius, height, seats, flies }: ActorOutline): BufferGeometry {
  if (flies) return dart(radius);
  return seats > 0 ? cart(radius, height) : creature(radius, height);
}

function placed(part: ShapePart): BufferGeometry {
  const [across, up, along] = part.offset ?? [0, 0, 0];
  return simple(part)
    .rotateY(-MathUtils.degToRad(part.heading ?? 0))
    .translate(across, up, -along);
}

function simple(part: ShapePart): BufferGeometry {
  if ("box" in part) return new BoxGeometry(...part.box).translate(0, part.box[1] / 2, 0);
  if ("cylinder" in part) {
    const [radius, height] = part.cylinder;
    return new CylinderGeometry(radius, radius, height, 32).translate(0, height / 2, 0);
  }
  const [across, height, along] = part.ramp;
  const side = new Shape([
    new Vector2(-along / 2, 0),
    new Vector2(along / 2, 0),
    new Vector2(along / 2, height),
  ]);
  return new ExtrudeGeometry(side, { depth: across, bevelEnabled: false })
    .translate(0, 0, -across / 2)
    .rotateY(Math.PI / 2);
}

/** A rounded body with two eyes. */
function creature(radius: number, height: number): BufferGeometry {
  const capM = Math.min(radius, height / 2);
  const body = new CapsuleGeometry(capM, height - 2 * capM, 6, 16)
    .scale(radius / capM, 1, radius / capM)
    .translate(0, height / 2, 0);
  const eye = (side: number): Piece => [
    new SphereGeometry(0.16 * capM, 8, 6).translate(
      0.33 * side * radius,
      height - 0.7 * capM,
      -0.86 * radius,
    ),
    DARK,
  ];
  return merged([[body], eye(-1), eye(1)]);
}

/** An open body on four wheels, with a screen at the front. */
function cart(radius: number, height: number): BufferGeometry {
  const wheelM = Math.min(0.25 * height, 0.35 * radius);
  const deckM = (2 * height) / 3;
  const body = new BoxGeometry(1.3 * radius, deckM - wheelM, 1.9 * radius).translate(
    0,
    (deckM + wheelM) / 2,
    0,
  );
  const screen = new BoxGeometry(1.2 * radius, height - deckM, 0.04 * radius).translate(
    0,
    (height + deckM) / 2,
    -0.85 * radius,
  );
  const wheel = (x: number, z: number): Piece => [
    new CylinderGeometry(wheelM, wheelM, 0.2 * radius, 16)
      .rotateZ(Math.PI / 2)
      .translate(0.7 * x * radius, wheelM, 0.55 * z * radius),
    DARK,
  ];
  return merged([[body], [screen, 0.3], wheel(-1, -1), wheel(1, -1), wheel(-1, 1), wheel(1, 1)]);
}

/** Its tip is where it is. A thick one is a ball. */
function dart(radius: number): BufferGeometry {
  if (radius > 0.1) return merged([[new SphereGeometry(radius, 12, 8), 1]]);
  const shaft = new CylinderGeometry(0.4 * radius, 0.4 * radius, 14 * radius, 6).translate(
    0,
    -10 * radius,
    0,
  );
  const tip = new ConeGeometry(radius, 3 * radius, 6).translate(0, -1.5 * radius, 0);
  return merged([
    [shaft, 1],
    [tip, DARK],
  ]).rotateX(-Math.PI / 2);
}

/** One geometry, so that a thing of many parts is one draw call. */
function merged(pieces: readonly Piece[]): BufferGeometry {
  const lists: Record<"position" | "normal" | "color", number[]> = { position: [], normal: [], color: [] };
  for (const [indexed, grey] of pieces) {
    const geometry = indexed.index ? indexed.toNonIndexed() : indexed;
    const [position, normal] = [geometry.getAttribute("position"), geometry.getAttribute("normal")];
    geometry.computeBoundingBox();
    const { min, max } = geometry.boundingBox!;
    for (let at = 0; at < position.count; at++) {
      const wall = MathUtils.mapLinear(position.getY(at), min.y, max.y, FOOT_SHADE, WALL_SHADE);
      const shade = grey ?? MathUtils.lerp(wall, 1, Math.max(normal.getY(at), 0));
      lists.position.push(position.getX(at), position.getY(at), position.getZ(at));
      lists.normal.push(normal.getX(at), normal.getY(at), normal.getZ(at));
      lists.color.push(shade, shade, shade);
    }
  }
  const geometry = new BufferGeometry();
  for (const [name, list] of Object.entries(lists))
    geometry.setAttribute(name, new BufferAttribute(new Float32Array(list), 3));
  return geometry;
}
