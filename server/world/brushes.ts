import { z } from "zod";
import {
  EDIT_KINDS,
  MATERIALS,
  MAX_BORE_M,
  MAX_BRUSH_RADIUS_M,
  type EditKind,
} from "../../shared/edits/edit.ts";
import { parse, quote, TerrellaError } from "../../shared/errors.ts";
import { distance, length, normalise, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import type { ScatterItem } from "../../shared/planet/scatter.ts";
import type { EditRequest } from "../../shared/edits/request.ts";
import { directionOf } from "../../shared/sphere/coordinates.ts";
import type { Avatar } from "./avatar.ts";
import { checkSize, endsOf } from "./edit-shapes.ts";
import type { Limits } from "./limits.ts";
import { latLonSchema } from "./places.ts";
import type { World } from "./world.ts";

const MAX_SCATTER_ID_LENGTH = 40;
const MAX_HEIGHT_M = 1_000_000;
const DEFAULT_RIM_M = 3;

const size = z.number().positive();
const height = z.number("give metres above sea level").min(-MAX_HEIGHT_M).max(MAX_HEIGHT_M);
const end = latLonSchema.extend({ altitude: height });
const requestSchema = z.discriminatedUnion(
  "kind",
  [
    z.object({ kind: z.enum(["raise", "lower", "crater"]), at: latLonSchema, radius: size, amount: size }),
    z.object({
      kind: z.literal("flatten"),
      at: latLonSchema,
      radius: size,
      amount: size.optional(),
      height: height.optional(),
    }),
    z.object({
      kind: z.literal("level"),
      at: latLonSchema,
      radius: size,
      amount: size.optional(),
      height: height.optional(),
      rim: z.number().min(0).max(MAX_BRUSH_RADIUS_M).default(DEFAULT_RIM_M),
    }),
    z.object({ kind: z.enum(["tunnel", "fill"]), at: end, to: end.optional(), radius: size }),
    z.object({ kind: z.literal("paint"), at: latLonSchema, radius: size, material: z.enum(MATERIALS) }),
    z.object({ kind: z.literal("remove"), scatterId: z.string().max(MAX_SCATTER_ID_LENGTH) }),
  ],
  `give one of ${EDIT_KINDS.join(", ")}`,
);

export type BrushLimits = Pick<Limits, "maxEditRadiusM" | "maxEditAmountM">;

export function parseEdit(input: unknown, { maxEditRadiusM, maxEditAmountM }: BrushLimits): EditRequest {
  const request: EditRequest = parse(requestSchema, input, "edit");
  if (request.kind === "remove") return request;
  const hollows = request.kind === "tunnel" || request.kind === "fill";
  checkSize("radius", request.radius, hollows ? Math.min(maxEditRadiusM, MAX_BORE_M) : maxEditRadiusM);
  if (request.kind === "level") checkSize("rim", request.rim!, maxEditRadiusM);
  if (hollows || request.kind === "paint") return request;
  const { amount = maxEditAmountM } = request;
  checkSize("amount", amount, maxEditAmountM);
  return { ...request, amount } as EditRequest;
}

export function checkKind({ kind }: EditRequest, allowed: readonly EditKind[]): void {
  if (allowed.includes(kind)) return;
  throw new TerrellaError(
    "forbidden",
    `This server does not take the edit ${quote(kind)}. A game allows it with \`edits\`, and \`serve\` with --edits.`,
  );
}

/** The unit direction of an edit's centre. */
export async function centreOf(
  request: EditRequest,
  scenery: { scatterItem(id: string): Promise<ScatterItem | null> },
): Promise<ReadonlyVec3> {
  if (request.kind !== "remove") return directionOf(request.at);
  const item = await scenery.scatterItem(request.scatterId);
  if (item) return normalise(item.position);
  throw new TerrellaError("not-found", `This planet has no tree or rock ${quote(request.scatterId)}.`);
}

/** Reach is straight to both ends of a tunnel. To the rest it is along the surface and up, so a swimmer reaches the bed. */
export function checkReach(
  { planet, limits }: World,
  { body: { position }, ground }: Avatar,
  request: EditRequest,
  centre: ReadonlyVec3,
): void {
  const { heightM, waterM } = ground.sample(position);
  const upM = Math.max(length(position) - planet.radius - Math.max(heightM, waterM), 0);
  const awayM =
    request.kind === "tunnel" || request.kind === "fill"
      ? Math.max(...endsOf(planet, request).map((each) => distance(each, position)))
      : Math.hypot(distance(normalise(position), centre) * planet.radius, upM);
  if (awayM <= limits.reachM) return;
  throw new TerrellaError(
    "out-of-reach",
    `The edit is ${Math.ceil(awayM)} m away, and a player can reach ${limits.reachM} m; move closer.`,
  );
}
