// A real server whose game does something on every tick, for `startRemote`.
import * as plain from "./server.js";

export { close, metrics } from "./server.js";

/** `changing` is the id of an entity. */
export function start({ changing, broadcastsPerSecond = 0, movement, ...options }) {
  let owed = 0;
  function onTick(world) {
    for (owed += broadcastsPerSecond / 20; owed >= 1; owed--)
      world.broadcast("chat", { text: "Good morning, all!" });
    if (changing)
      return world.commit((changes) => changes.updateEntity(changing, () => ({ data: world.tick })));
  }
  return plain.start({ ...options, game: { movement, onTick } });
}
