// A configuration written for the release, which uses each part of its game API. Never bring it up to date.
import { defineGame, handle, veto, z } from "terrella/server";

const commit = (schema, build) =>
  handle(schema, (world, player, payload) => world.commit((changes) => build(changes, player, payload)));

const game = defineGame({
  playerData: { coins: 0 },
  movement: { walkSpeed: 20, swimSpeed: 20 },
  onTeleport: () => true,

  onEdit(world, player, edit, changes) {
    if (edit.radius === 13) throw veto("Unlucky.");
    changes.updatePlayer(player, ({ coins }) => ({ coins: coins + 1 }));
  },

  messages: {
    echo: handle(z.any(), (world, player, payload) => payload),
    shout: handle(z.string(), (world, player, text) => world.broadcast("shout", { by: player.name, text })),
    whisper: handle(z.string(), (world, player, text) => player.send("whisper", text)),
    kick: handle(z.string(), (world, player, id) => world.players.get(id).kick("Out you go.")),
    plant: commit(z.any(), (changes, { lat, lon }, data) =>
      changes.createEntity({ type: "flag", at: { lat, lon }, data }),
    ),
    move: commit(z.any(), (changes, player, { id, at, data }) =>
      changes.updateEntity(id, () => ({ at, data })),
    ),
    pull: commit(z.string(), (changes, player, id) => changes.removeEntity(id)),
  },
});

export default { game, limits: { reachM: 500 } };
