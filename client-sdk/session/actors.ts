import type { ActorOutline } from "../../shared/protocol/messages.ts";
import { damaged } from "../../shared/protocol/pose.ts";
import { liveBody, type Motion, type Moving } from "./player.ts";
import { SeenBodies, type SeenOptions } from "./seen-bodies.ts";

/** One that is gone stays for about the delay of what is shown, so that an arrow is seen to arrive. */
const LAST_FRAMES = 2;

/** A creature, a projectile or a mount at this moment. Its fields are live, as a player's are. */
export interface Actor extends Moving, ActorOutline {
  readonly type: string;
}

/** The actors in range. `drivenMotion` says how one is shown if one's own player drives it. */
export function seenActors(
  options: SeenOptions<Actor>,
  drivenMotion: (id: string) => Motion | undefined,
): SeenBodies<Actor> {
  return new SeenBodies(options, {
    lastFrames: options.interpolate ? LAST_FRAMES : 0,
    shapeOf([id, type, outline], body) {
      if (!outline) throw damaged("an actor has no outline");
      const { radius, height, seats, flies } = outline as ActorOutline;
      return liveBody({ id, type, radius, height, seats, flies }, body);
    },
    adjust: ({ id }, motion) => drivenMotion(id) ?? motion,
  });
}
