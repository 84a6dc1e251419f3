import { z } from "zod";
import { parse } from "../errors.ts";
import { length } from "../math/vector.ts";
import { between } from "../schemas.ts";

/** Metres across its heading, in height, and along its heading. */
export type BoxSize = readonly [across: number, height: number, along: number];

/** One convex shape. It stands on the middle of its underside, and a ramp rises along its heading. */
export type SimpleShape =
  | { readonly box: BoxSize }
  | { readonly cylinder: readonly [radius: number, height: number] }
  | { readonly ramp: BoxSize };

export type ShapePart = SimpleShape & {
  /** Metres to the right of the whole's heading, up, and along it. */
  readonly offset?: readonly [across: number, up: number, along: number] | undefined;
  /** Degrees clockwise from the whole's heading. */
  readonly heading?: number | undefined;
};

/** What an entity's `solid` is. */
export type SolidShape = SimpleShape | { readonly parts: readonly ShapePart[] };

const MIN_SIDE_M = 0.01;
export const MAX_SIDE_M = 256;
export const MAX_OFFSET_M = 128;
const MAX_PARTS = 64;
/** No shape within those limits reaches further than this from its position. */
export const MAX_SOLID_REACH_M = 540;

const metres = (least: number, most: number) => between(least, most, "metres");
const side = metres(MIN_SIDE_M, MAX_SIDE_M);
const shift = metres(-MAX_OFFSET_M, MAX_OFFSET_M);
const boxSize = z.tuple([side, side, side], "give [across, height, along]").optional();
const simpleFields = {
  box: boxSize,
  cylinder: z.tuple([metres(MIN_SIDE_M, MAX_SIDE_M / 2), side], "give [radius, height]").optional(),
  ramp: boxSize,
};

function exactlyOne(...names: string[]) {
  return z.refine<Record<string, unknown>>(
    (shape) => names.filter((name) => shape[name] !== undefined).length === 1,
    `give exactly one of ${names.join(", ")}`,
  );
}

/** So that `"box" in shape` can be trusted, and a shape is the same after it has been stored. */
function withoutUndefined(shape: object): object {
  return Object.fromEntries(Object.entries(shape).filter(([, value]) => value !== undefined));
}

const partSchema = z
  .strictObject({
    ...simpleFields,
    offset: z.tuple([shift, shift, shift], "give [across, up, along]").optional(),
    heading: z.number("give degrees").min(-360).max(360).optional(),
  })
  .check(exactlyOne("box", "cylinder", "ramp"))
  .transform(withoutUndefined);

const PARTS_ADVICE = `give a list of 1 to ${MAX_PARTS} parts`;

const solidSchema = z
  .strictObject({
    ...simpleFields,
    parts: z
      .array(z.unknown(), PARTS_ADVICE)
      .min(1, PARTS_ADVICE)
      .max(MAX_PARTS, PARTS_ADVICE)
      .pipe(z.array(partSchema))
      .optional(),
  })
  .check(exactlyOne("box", "cylinder", "ramp", "parts"))
  .transform((shape) => withoutUndefined(shape) as SolidShape);

/** Checks a game's shape, and returns a copy. */
export function parseSolid(shape: unknown, what = "solid"): SolidShape {
  return parse(solidSchema, shape, what);
}

/** How far a shape reaches from its position, at most. */
export function reachOf(shape: SolidShape): number {
  const reaches = partsOf(shape).map((part) => {
    const [across, height, along] =
      "cylinder" in part ? [2 * part.cylinder[0], part.cylinder[1], 0] : "box" in part ? part.box : part.ramp;
    return length(part.offset ?? [0, 0, 0]) + length([across / 2, height, along / 2]);
  });
  return Math.max(...reaches);
}

export function partsOf(shape: SolidShape): readonly ShapePart[] {
  return "parts" in shape ? shape.parts : [shape];
}
