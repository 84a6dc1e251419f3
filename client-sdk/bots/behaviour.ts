import type { LatLon } from "../../shared/index.ts";
import type { Session } from "../index.ts";
import { placeFrom, wayTo } from "./places.ts";

/** Walkers turn back beyond this from where they started, so that a crowd stays as dense as it began. */
const WALK_RANGE_M = 25;
const FLY_RANGE_M = 20_000;
/** Speed grows with height, so flyers here cross a few hundred metres a second. */
const CRUISE_ABOVE_START_M = 500;
const EDIT_KINDS = ["raise", "lower", "flatten", "crater"] as const;

function between(low: number, high: number): number {
  return low + Math.random() * (high - low);
}

/** A wait with this mean, uneven so that bots do not act in step. */
export function waitAbout(meanMs: number): number {
  return meanMs * between(0.5, 1.5);
}

/** Chooses a new course, which the bot holds until the next call. */
export function steer(session: Session, home: LatLon & { altitude: number }, flies: boolean): void {
  const { me } = session;
  const { bearing, arc } = wayTo(me, home);
  const strayed = arc * session.spec.radius > (flies ? FLY_RANGE_M : WALK_RANGE_M);
  const heading = strayed ? bearing + between(-30, 30) : me.heading + between(-60, 60);
  const up = flies && me.altitude < home.altitude + CRUISE_ABOVE_START_M ? 1 : 0;
  session.input({ forward: 1, heading, up, fly: flies });
}

/** Makes a small edit within a few steps of the bot. */
export async function editNearby(session: Session): Promise<void> {
  await session.edit({
    kind: EDIT_KINDS[Math.floor(between(0, EDIT_KINDS.length))]!,
    at: placeFrom(session.me, between(0, 360), between(0, 10) / session.spec.radius),
    radius: between(2, 8),
    amount: between(0.1, 1),
  });
}
