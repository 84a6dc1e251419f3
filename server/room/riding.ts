// What a room does to a player's body that may have to wait, for the landscape or for another room.

import type { Place } from "../../shared/sphere/coordinates.ts";
import type { Avatar } from "../world/avatar.ts";
import { sightingOf } from "../world/sightings.ts";
import { freeSeat, leaveSeat, mount } from "../world/mounts.ts";
import { bodyAtPlace } from "../world/places.ts";
import type { RoomContext } from "./context.ts";
import type { HandOver } from "./needs.ts";

/** What of a player is not stored, and so travels in a hand-over. */
export type Belongings = Pick<HandOver, "walker" | "vehicle" | "carrier">;

export async function teleport({ world }: RoomContext, avatar: Avatar, place: Place): Promise<void> {
  const body = await bodyAtPlace(world, place);
  await world.loadAround(body.position, avatar.walker.rules.solidScatter);
  leaveSeat(avatar);
  avatar.place(body);
}

export async function seat(
  room: RoomContext,
  avatar: Avatar,
  id: string,
  wanted: number | null,
): Promise<void> {
  const { world, actorMail } = room;
  const chosen = freeSeat(world, avatar, id, wanted);
  if (chosen === 0) {
    await world.loadAround(world.actors.movers.get(id)!.body.position);
    await actorMail.fetch(id);
  }
  mount(world, avatar, id, chosen);
}

/** Runs a player's hand-over to a region with what they take along. The actor that they drive waits meanwhile. */
export function withBelongings<Result>(
  { world, actorMail }: RoomContext,
  { walker, vehicle, mover }: Avatar,
  region: number,
  send: (belongings: Belongings) => Promise<Result>,
): Promise<Result> {
  if (vehicle && !vehicle.mover.gone) {
    actorMail.whereabouts.set(vehicle.id, region);
    return actorMail.whileLeaving([vehicle], ([state]) => send({ walker: walker.save(), vehicle: state }));
  }
  const carrier = mover.traits.mount && world.actors.movers.get(mover.traits.mount.id);
  return send({ walker: walker.save(), carrier: carrier ? sightingOf(carrier) : undefined });
}

/** Sets up the mount of a player who is about to be added. */
export function receiveMount({ world, actorMail }: RoomContext, { vehicle, carrier }: Belongings): void {
  if (vehicle && world.actors.types.has(vehicle.type)) actorMail.receive(vehicle);
  if (carrier) world.actors.sight(carrier);
}
