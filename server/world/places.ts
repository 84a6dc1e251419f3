import { z } from "zod";
import { parse } from "../../shared/errors.ts";
import type { Body } from "../../shared/movement/body.ts";
import { bodyAt } from "../../shared/movement/place.ts";
import { directionOf, type Place } from "../../shared/sphere/coordinates.ts";
import type { World } from "./world.ts";

const LAT_ADVICE = "give degrees, from -90 to 90";

export const latLonSchema = z.object({
  lat: z.number(LAT_ADVICE).min(-90).max(90),
  lon: z.number("give degrees"),
});

export const placeSchema = latLonSchema.extend({ altitude: z.number("give metres").optional() });

export function parsePlace(input: unknown, what = "place"): Place {
  return parse(placeSchema, input, what);
}

/** A body at rest at a place, on the ground as it has been edited. */
export function bodyAtPlace({ planet, edits }: World, place: Place): Promise<Body> {
  const direction = directionOf(place);
  return edits.withGroundAt(direction, (ground) => bodyAt(direction, ground, planet.radius, place.altitude));
}
