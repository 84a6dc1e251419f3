import { RELEASED_KINDS } from "../../shared/edits/edit.ts";
import type { Welcome } from "../../shared/protocol/messages.ts";
import type { Avatar } from "../world/avatar.ts";
import type { RoomContext } from "./context.ts";

export function welcomeOf(
  room: RoomContext,
  { id, mover, data, account, body, inputs }: Avatar,
  { login, protocol }: { login: number; protocol: number },
): Welcome {
  const { planet, fingerprint } = room.planet;
  return {
    id,
    name: mover.name,
    data,
    position: body.position,
    mode: body.mode,
    heading: mover.heading,
    epoch: room.epoch,
    seq: room.feed.seq,
    ack: inputs.ack,
    login,
    region: room.lease.region,
    rates: { edits: room.limits.editsPerSecond, messages: room.limits.messagesPerSecond },
    fingerprint,
    deviationM: planet.relief.deviationM,
    biomes: planet.biomes,
    movement: room.world.movement,
    ...(protocol >= 2 && { account, now: room.store.nowMs, edits: room.game.edits ?? RELEASED_KINDS }),
  };
}
