export default {
  limits: { editsPerSecond: 1000 },
  game: {
    playerData: 0,
    onEdit: (_world, player, _edit, changes) => changes.updatePlayer(player, (count) => count + 1),
  },
};
