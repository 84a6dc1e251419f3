// How a room becomes, and stops being, the only writer of a player's state.

import { hasCode, TerrellaError } from "../../shared/errors.ts";
import type { Json } from "../../shared/generators/generator.ts";
import { MAX_UNACKED_INPUTS, TICK_MS } from "../../shared/movement/body.ts";
import { currentData } from "../game/migrations.ts";
import type { Ban, PlayerRecord, Store } from "../store/store.ts";
import type { AvatarState } from "../world/avatar.ts";
import { bodyAtPlace } from "../world/places.ts";
import { safePlaceNear } from "../world/spawn.ts";
import { LEASE_MS, type RoomContext } from "./context.ts";
import type { HandOver, Ticket } from "./needs.ts";

/** Whatever the clocks of two processes say, a player may catch up on this many inputs after a crossing. */
const MIN_CROSSING_CREDIT = 10;

export interface Claimed {
  readonly state: AvatarState;
  readonly data: Json;
  readonly account: Json;
  readonly claim: number;
}

export function banNotice({ reason, untilMs }: Omit<Ban, "player">, nowMs: number): string {
  if (untilMs === undefined) return `You are banned from this server: ${reason}`;
  const minutes = Math.max(Math.ceil((untilMs - nowMs) / 60_000), 1);
  const [count, unit] =
    minutes < 120 ? [minutes, "minute"] : minutes < 2880 ? [minutes / 60, "hour"] : [minutes / 1440, "day"];
  return `You are banned from this server for ${Math.ceil(count)} more ${unit}${count > 1 ? "s" : ""}: ${reason}`;
}

export async function checkNotBanned(store: Store, playerId: string): Promise<void> {
  const ban = await store.ban(playerId);
  if (ban) throw new TerrellaError("forbidden", banNotice(ban, store.nowMs));
}

/** Claims a player who is joining, whoever had them, and loads what lies round them. */
export async function claimJoining(
  room: RoomContext,
  { id, name, place, placing }: Ticket,
): Promise<Claimed> {
  const { store, lease, world, game, clock } = room;
  const start = placing === "usual" ? await safePlaceNear(world, place) : place;
  const { position, velocity, mode } = await bodyAtPlace(world, start);
  const first = {
    name,
    position,
    velocity,
    mode,
    heading: 0,
    ack: 0,
    credit: 0,
    region: lease.region,
    savedAt: 0,
  };
  const initial = { id, state: first, data: game.playerData ?? null, dataVersion: game.version };
  const record = await store.claimPlayer(lease, initial);
  let state = record.state as AvatarState;
  // It is newer than whatever this room remembers of them.
  if (placing === "sent")
    state = { ...state, position, velocity, mode, savedAt: Math.max(clock.wallMs(), state.savedAt) + 1 };
  const data = await dataOf(room, record);
  await world.loadAround(state.position);
  // Last of all, since a ban that comes while the player is in no room finds nobody to kick.
  await checkNotBanned(store, id);
  return { state: withCredit(room, state, 0), ...data, claim: record.claim };
}

/** Claims a player whom the room next door is handing over, unless anyone has claimed them since. */
export async function claimCrossing(room: RoomContext, { id, state, claim }: HandOver): Promise<Claimed> {
  await room.world.loadAround(state.position);
  const record = await room.store.takeOverPlayer(room.lease, id, claim);
  if (!record) throw new TerrellaError("conflict", "The player is no longer that room's to hand over.");
  return {
    state: withCredit(room, state, MIN_CROSSING_CREDIT),
    ...(await dataOf(room, record)),
    claim: record.claim,
  };
}

/**
 * Hands a player to the room of `state.region`. If they stay here, it resolves with why, and with this room's claim.
 * The store names the new region first, so that a client who is cut off in the middle joins again there.
 */
export async function handTo(
  { store, lease, rooms }: RoomContext,
  handOver: HandOver,
): Promise<{ error: unknown; claim: number } | undefined> {
  const { id, state, claim } = handOver;
  let asked = false;
  try {
    await store.checkpoint(lease, LEASE_MS, [{ id, state }]);
    asked = true;
    await rooms.call({ world: lease.world, region: state.region }, "adopt", handOver);
    return undefined;
  } catch (error) {
    if (!asked || hasCode(error, "fenced", "conflict")) return { error, claim };
    // The other room may have the player, or may be about to. Whichever claims first keeps them.
    const record = await store.takeOverPlayer(lease, id, claim).catch(() => undefined);
    return record && { error, claim: record.claim };
  }
}

async function dataOf(room: RoomContext, record: PlayerRecord): Promise<Pick<Claimed, "data" | "account">> {
  const account = room.game.accountData === undefined ? undefined : await room.store.account(record.id);
  return { data: currentData(room, "player", record), account: currentData(room, "account", account) };
}

/** Time away earns credit for inputs, as time in a room does. */
function withCredit({ clock }: RoomContext, state: AvatarState, least: number): AvatarState {
  const earned = state.credit + Math.max(clock.wallMs() - state.savedAt, 0) / TICK_MS;
  return { ...state, credit: Math.min(Math.max(earned, least), MAX_UNACKED_INPUTS) };
}
