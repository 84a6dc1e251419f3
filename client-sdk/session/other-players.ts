import { livePlayer, seated, type Motion, type Player } from "./player.ts";
import { SeenBodies, type SeenOptions } from "./seen-bodies.ts";

/** The other players in range. `mountMotion` says how an actor is shown now, if it is in sight. */
export function seenPlayers(
  options: SeenOptions<Player>,
  mountMotion: (id: string) => Motion | undefined,
): SeenBodies<Player> {
  return new SeenBodies(options, {
    lastFrames: 0,
    shapeOf: ([id, name], body) => livePlayer(id, name, body),
    adjust: ({ traits }, motion) =>
      traits.mount ? seated(motion, traits, mountMotion(traits.mount.id)) : motion,
  });
}
