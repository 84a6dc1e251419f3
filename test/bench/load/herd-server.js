// A real server with a herd of actors and a shooting range, for `startRemote`.
import { Places } from "#dist/client-sdk/bots/places.js";
import * as plain from "./server.js";

export { close, metrics } from "./server.js";

let herd = () => [];

/** `count` deer run within `radiusM` of `centre`. Each has a hook on every tick, and always turns, as a chase does. */
export function start({ count = 0, centre, radiusM, ...options }) {
  function onTick(world, deer) {
    const { data } = deer;
    if (world.tick % 40 === data.phase) {
      const strayed = world.planet.distance(deer, centre) > radiusM;
      if (strayed) data.heading = world.planet.bearing(deer, centre);
      data.turn = (strayed ? 1 : 8) * (Math.random() - 0.5);
    }
    deer.steer({ forward: 1, run: true, heading: (data.heading += data.turn) });
  }
  async function onOpen(world) {
    const places = new Places(centre, radiusM / world.planet.radius, world.planet);
    const data = (n) => ({ phase: n % 40, heading: 137 * n, turn: 1 });
    herd = () => [...world.actors.values()];
    await Promise.all(
      Array.from({ length: count }, (_, n) =>
        world.spawn({ type: "deer", at: places.next(), data: data(n) }),
      ),
    );
  }
  async function shoot(world, player, [origin, direction]) {
    const hits = [
      world.raycast(origin, direction, 100, { seenBy: player }),
      world.raycast(origin, direction, 100),
    ];
    return (await Promise.all(hits)).map((hit) => hit?.kind === "player");
  }
  return plain.start({ ...options, game: { actors: { deer: { onTick } }, onOpen, messages: { shoot } } });
}

/** How many are moving now. */
export const moving = () =>
  herd().filter(({ velocity }) => Math.hypot(velocity.east, velocity.north) > 1).length;
