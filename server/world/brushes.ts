import { z } from "zod";
import { REMOVAL_RADIUS_M, type EditShape } from "../../shared/edits/edit.ts";
import { parse, quote, TerrellaError } from "../../shared/errors.ts";
import { distance, length, normalise, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import type { ScatterItem } from "../../shared/planet/scatter.ts";
import type { EditRequest } from "../../shared/edits/request.ts";
import { directionOf } from "../../shared/sphere/coordinates.ts";
import type { Avatar } from "./avatar.ts";
import type { Limits } from "./limits.ts";
import { latLonSchema } from "./places.ts";
import type { World } from "./world.ts";

const MAX_SCATTER_ID_LENGTH = 40;
const MAX_HEIGHT_M = 1_000_000;

const size = z.number().positive();
const requestSchema = z.discriminatedUnion(
  "kind",
  [
    z.object({ kind: z.enum(["raise", "lower", "crater"]), at: latLonSchema, radius: size, amount: size }),
    z.object({
      kind: z.literal("flatten"),
      at: latLonSchema,
      radius: size,
      amount: size.optional(),
      height: z.number().min(-MAX_HEIGHT_M).max(MAX_HEIGHT_M).optional(),
    }),
    z.object({ kind: z.literal("remove"), scatterId: z.string().max(MAX_SCATTER_ID_LENGTH) }),
  ],
  "give raise, lower, flatten, crater or remove",
);

export type BrushLimits = Pick<Limits, "maxEditRadiusM" | "maxEditAmountM">;

export function parseEdit(input: unknown, { maxEditRadiusM, maxEditAmountM }: BrushLimits): EditRequest {
  const request: EditRequest = parse(requestSchema, input, "edit");
  if (request.kind === "remove") return request;
  const { radius, amount = maxEditAmountM } = request;
  if (radius <= maxEditRadiusM && amount <= maxEditAmountM) return { ...request, amount };
  const [name, value, most] =
    radius > maxEditRadiusM ? ["radius", radius, maxEditRadiusM] : ["amount", amount, maxEditAmountM];
  throw new TerrellaError("too-large", `An edit's ${name} of ${value} m is over the limit of ${most} m.`);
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

/** Reach is along the surface and up from it, so a swimmer can work on the bed below. */
export function checkReach({ planet, limits }: World, { body, ground }: Avatar, centre: ReadonlyVec3): void {
  const { heightM, waterM } = ground.sample(body.position);
  const upM = Math.max(length(body.position) - planet.radius - Math.max(heightM, waterM), 0);
  const awayM = Math.hypot(distance(normalise(body.position), centre) * planet.radius, upM);
  if (awayM <= limits.reachM) return;
  throw new TerrellaError(
    "out-of-reach",
    `The edit is ${Math.ceil(awayM)} m away, and a player can reach ${limits.reachM} m; move closer.`,
  );
}

/** A parsed request as it is stored: with nothing left to look up. */
export async function shapeOf(world: World, request: EditRequest, at: ReadonlyVec3): Promise<EditShape> {
  if (request.kind === "remove") return { ...request, at, radius: REMOVAL_RADIUS_M };
  const brush = { kind: request.kind, at, radius: request.radius, amount: request.amount! };
  if (request.kind !== "flatten") return brush;
  return { ...brush, height: request.height ?? (await world.edits.heightAt(at)) };
}
