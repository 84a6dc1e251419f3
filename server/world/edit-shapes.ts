import { MAX_BRUSH_RADIUS_M, MAX_TUNNEL_LENGTH_M, REMOVAL_RADIUS_M } from "../../shared/edits/edit.ts";
import type { Brush, EditShape, Hollowing, Placed } from "../../shared/edits/edit.ts";
import type { EditRequest } from "../../shared/edits/request.ts";
import { TerrellaError, Veto } from "../../shared/errors.ts";
import { Capsule, hollowingOf } from "../../shared/hollows/capsule.ts";
import { add, cross, distance, dot, length, normalise, subtract, times } from "../../shared/math/vector.ts";
import type { ReadonlyVec3, Vec3 } from "../../shared/math/vector.ts";
import type { Ground } from "../../shared/planet/ground.ts";
import { compassAt, directionOf } from "../../shared/sphere/coordinates.ts";
import { spacingM, type Scale } from "../../shared/sphere/scale.ts";
import type { World } from "./world.ts";

/** The longest side of a triangle of the ground, in spacings. */
const LONGEST_SIDE = 1.27;
/** A level looks at the ground in this many steps from its centre to its edge, and a tunnel in as many across. */
const SURVEY_STEPS = 8;
/** A tunnel leaves at least this much ground between itself and water. */
const SEAL_M = 0.25;

/** Reads the edited ground, once it is loaded all over an area. */
export type ReadGround = <Result>(area: Placed, read: (ground: Ground) => Result) => Promise<Result>;

type RequestOf<Kind> = Extract<EditRequest, { kind: Kind }>;

export function storedGround({ edits }: World): ReadGround {
  return ({ at, radius }, read) => edits.withGroundAt(at, read, radius);
}

export function checkSize(name: string, metres: number, mostM: number): void {
  if (metres <= mostM) return;
  throw new TerrellaError("too-large", `An edit's ${name} of ${metres} m is over the limit of ${mostM} m.`);
}

export function endsOf({ radius }: Scale, { at, to = at }: RequestOf<Hollowing["kind"]>): [Vec3, Vec3] {
  // Below the centre would be the other side of the planet.
  const pointOf = (end: typeof at) => times(directionOf(end), Math.max(radius + end.altitude, 0));
  return [pointOf(at), pointOf(to)];
}

/** Whether `shapeOf` reads the ground for a request. */
export function needsGround(request: EditRequest): boolean {
  const { kind } = request;
  return kind === "level" || kind === "tunnel" || (kind === "flatten" && request.height === undefined);
}

/** A parsed request as it is stored: with nothing left to look up. Throws if the ground there does not allow it. */
export async function shapeOf(
  scale: Scale,
  request: EditRequest,
  at: ReadonlyVec3,
  readGround: ReadGround,
): Promise<EditShape> {
  switch (request.kind) {
    case "remove":
      return { ...request, at, radius: REMOVAL_RADIUS_M };
    case "paint":
      return { kind: "paint", at, radius: request.radius, material: request.material };
    case "level":
      return readGround({ at, radius: request.radius }, (ground) => levellingOf(scale, request, at, ground));
    case "tunnel":
    case "fill": {
      const shape = hollowingOf(scale, request.kind, endsOf(scale, request), request.radius);
      checkSize("length", Math.round(100 * distance(shape.from, shape.to)) / 100, MAX_TUNNEL_LENGTH_M);
      checkSize("extent at sea level", Math.ceil(shape.radius), MAX_BRUSH_RADIUS_M);
      if (shape.kind === "tunnel") await readGround(shape, (ground) => checkDry(scale, shape, ground));
      return shape;
    }
    default: {
      const brush = { kind: request.kind, at, radius: request.radius, amount: request.amount! };
      if (request.kind !== "flatten") return brush;
      const heightAt = (ground: Ground) => ground.sample(at).heightM;
      return { ...brush, height: request.height ?? (await readGround({ at, radius: 0 }, heightAt)) };
    }
  }
}

function levellingOf(scale: Scale, request: RequestOf<"level">, at: ReadonlyVec3, ground: Ground): Brush {
  const { radius, amount, rim, height = ground.sample(at).heightM } = request;
  // A triangle is flat only if its corners are, and those lie up to a side beyond the radius.
  const flatM = radius + LONGEST_SIDE * spacingM(scale.radius, scale.maxDepth);
  const outerM = Math.max(radius + rim!, flatM);
  checkSize("radius with its rim", Math.ceil(outerM), MAX_BRUSH_RADIUS_M);
  const { east, north } = compassAt(at);
  for (let x = -SURVEY_STEPS; x <= SURVEY_STEPS; x++) {
    for (let y = -SURVEY_STEPS; y <= SURVEY_STEPS; y++) {
      if (Math.hypot(x, y) > SURVEY_STEPS) continue;
      const offset = times(add(times(east, x), times(north, y)), radius / SURVEY_STEPS / scale.radius);
      const changeM = Math.abs(ground.sample(add(at, offset)).heightM - height);
      checkSize("change of height", Math.round(100 * changeM) / 100, amount!);
    }
  }
  return { kind: "level", at, radius: outerM, amount: amount!, height, rim: outerM - flatM };
}

/** Looks at the ground on a grid over a tunnel, and throws if the tunnel meets water anywhere. */
function checkDry(scale: Scale, shape: Hollowing, ground: Ground): void {
  const { at, from, to, bore } = shape;
  const capsule = new Capsule({ ...shape, bore: bore + SEAL_M, seq: 0 });
  const axis = subtract(to, from);
  const level = subtract(axis, times(at, dot(axis, at)));
  const along = length(level) > 0.001 ? normalise(level) : compassAt(at).north;
  const across = cross(along, at);
  const stepM = Math.max((2 * bore) / SURVEY_STEPS, 0.25);
  const steps = Math.ceil(bore / stepM);
  for (let x = -steps; x <= length(level) / stepM + steps + 1; x++) {
    for (let y = -steps; y <= steps; y++) {
      const direction = normalise(add(from, times(add(times(along, x), times(across, y)), stepM)));
      const span = capsule.span(times(direction, scale.radius), direction);
      if (!span) continue;
      const { heightM, waterM } = ground.sample(direction);
      if (waterM > heightM && span.enterM < waterM && span.leaveM > heightM)
        throw new Veto("This tunnel would open under water; dig deeper, or elsewhere.", "under-water");
    }
  }
}
