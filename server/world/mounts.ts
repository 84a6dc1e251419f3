// Who rides what. A rider's `traits.mount` is the one record of it, so it is seen across a border and crosses with
// them. A driver and their mount are always in one room; a passenger may ride one that is in the next.

import { PLAYER_SIZE } from "../../shared/collision/obstacles.ts";
import { quote, TerrellaError } from "../../shared/errors.ts";
import { addTimes, setTimes, subtract } from "../../shared/math/vector.ts";
import { copyBody, createBody, headingDegrees, Mode } from "../../shared/movement/body.ts";
import { isInRock } from "../../shared/movement/place.ts";
import { seatPosition } from "../../shared/movement/traits.ts";
import { MAX_SEAT_OFFSET_M } from "./actor-type.ts";
import type { Actors } from "./actors.ts";
import type { Avatar } from "./avatar.ts";
import type { Mover, Movers } from "./movers.ts";

/** One who gets off stands this far from the mount's side. */
const GAP_M = 0.1;
/** A passenger looks this often for a rival from across a border. */
const TICKS_BETWEEN_SEAT_CHECKS = 5;

export interface Riding {
  /** The players. */
  readonly movers: Movers;
  readonly actors: Actors;
  readonly tick: number;
}

/** The player in each of a mount's seats. Of two who took one seat in different rooms, it is the one with the lower id. */
export function ridersOf({ movers }: Riding, mount: Mover): (Mover | undefined)[] {
  const seats = mount.type!.seats.map((): Mover | undefined => undefined);
  for (const rider of seats.length > 0 ? movers.near(mount.body.position, 3 * MAX_SEAT_OFFSET_M) : []) {
    if (rider.traits.mount?.id !== mount.id) continue;
    const { seat } = rider.traits.mount;
    if (!seats[seat] || rider.id < seats[seat].id) seats[seat] = rider;
  }
  return seats;
}

/** The seat that a player would get: the one that is asked for, or else the first that is free. */
export function freeSeat(world: Riding, { mover }: Avatar, id: string, wanted: number | null): number {
  const mount = world.actors.movers.get(id);
  if (!mount)
    throw new TerrellaError("not-found", `The actor ${quote(id)} is gone, or is far from the player.`);
  const riders = ridersOf(world, mount);
  if (riders.length <= (wanted ?? 0)) {
    const has =
      riders.length === 0 ? "has no seats" : `has seats 0 to ${riders.length - 1}, and no seat ${wanted}`;
    throw new TerrellaError("invalid", `The type ${quote(mount.name)} ${has}.`);
  }
  const seat = riders.findIndex((rider, at) => (wanted ?? at) === at && (rider ?? mover) === mover);
  if (seat >= 0) return seat;
  throw new TerrellaError("conflict", wanted === null ? "Every seat is taken." : `Seat ${wanted} is taken.`);
}

/** For seat 0, the actor must be this room's own. */
export function mount(world: Riding, avatar: Avatar, id: string, seat: number): void {
  const { mover } = avatar;
  const vehicle = world.actors.own.get(id);
  freeSeat(world, avatar, id, seat);
  if (seat === 0 && (!vehicle || vehicle.leaving || (vehicle.driven && vehicle !== avatar.vehicle)))
    throw new TerrellaError("conflict", "Seat 0 is taken, or the mount is crossing a border; try again.");
  leaveSeat(avatar);
  const seatOffset = world.actors.movers.get(id)!.type!.seats[seat];
  mover.traits = { ...mover.traits, mount: Object.freeze({ id, seat }), seatOffset };
  mover.jumps++;
  carry(world, avatar);
  world.movers.file(mover);
}

/** Puts a rider on their feet at the mount's side, as far out as solids and a tunnel's walls allow. */
export function dismount(world: Riding, avatar: Avatar): void {
  const { mover, walker } = avatar;
  const { mount: ridden, seatOffset } = mover.traits;
  if (!ridden) return;
  const mount = world.actors.movers.get(ridden.id);
  const body = createBody(mount?.body.position ?? mover.body.position, Mode.air);
  if (mount) {
    const asideM = (mount.size.radius + PLAYER_SIZE.radius + GAP_M) * (seatOffset![0] < 0 ? -1 : 1);
    const side = seatPosition(body.position, headingDegrees(mount.heading), [asideM, 0, 0]);
    const move = subtract(side, body.position);
    const { ground, obstacles, rules } = walker;
    const walled = ground.hollows!.near(side, Math.abs(asideM)) && isInRock(side, ground, rules.radius);
    const share = walled ? 0 : obstacles.sweep(body.position, move, PLAYER_SIZE).share;
    addTimes(body.position, move, share, body.position);
  }
  leaveSeat(avatar);
  avatar.place(body);
  walker.drift();
}

/** Frees a rider's seat, and leaves them where they are. */
export function leaveSeat(avatar: Avatar): void {
  const { mover } = avatar;
  avatar.vehicle?.park();
  avatar.vehicle = undefined;
  if (mover.traits.mount) mover.traits = { shown: mover.traits.shown, mount: null };
}

/** Puts a rider where their seat is now. One whose mount is gone, or who has lost their seat, is dropped there. */
export function carry(world: Riding, avatar: Avatar): void {
  const { body, traits } = avatar.mover;
  if (!traits.mount) return;
  const { id, seat } = traits.mount;
  const mount = world.actors.movers.get(id);
  const own = world.actors.own.get(id);
  if (!mount || (seat === 0 && !own)) return dismount(world, avatar);
  const checking = seat > 0 && world.tick % TICKS_BETWEEN_SEAT_CHECKS === 0;
  if (checking && (ridersOf(world, mount)[seat]?.id ?? avatar.id) < avatar.id) return dismount(world, avatar);
  if (own) own.riddenTick = world.tick;
  if (seat === 0) (avatar.vehicle = own!).driven = true;
  copyBody(mount.body, body);
  setTimes(seatPosition(body.position, headingDegrees(mount.heading), traits.seatOffset!), 1, body.position);
}
