// A real server whose players start in a mine, or on the land over where it would be.
import { Random } from "#dist/shared/math/seed.js";
import * as plain from "./server.js";
import { home, planet } from "./town.js";

export { close, metrics } from "./server.js";

const GALLERIES = 100;
const HALF_M = 120;
const EDITS_PER_COMMIT = 250;

let room;

/** Galleries that wind and cross on four levels, in strokes of 3 to 7 m, as players dig them. */
function tunnelsOf(count) {
  const random = new Random("bench", "mine");
  const topM = planet.heightAt(home) - 60;
  const placeOf = ([east, north, downM]) => ({
    ...planet.offset(home, { east, north }),
    altitude: topM - downM,
  });
  return Array.from({ length: GALLERIES }, (_, gallery) => {
    let [from, angle] = [
      [random.between(-HALF_M, HALF_M), random.between(-HALF_M, HALF_M), 8 * (gallery % 4)],
      gallery,
    ];
    return Array.from({ length: count / GALLERIES }, () => {
      const [at, metres] = [placeOf(from), random.between(3, 7)];
      angle += Math.max(Math.abs(from[0]), Math.abs(from[1])) > HALF_M ? 1.2 : random.between(-0.5, 0.5);
      from = [
        from[0] + metres * Math.sin(angle),
        from[1] + metres * Math.cos(angle),
        from[2] + random.between(-0.5, 0.5),
      ];
      return { kind: "tunnel", at, to: placeOf(from), radius: random.between(2, 3.5) };
    });
  }).flat();
}

export async function start({ tunnels: count, dug, ...options }) {
  const tunnels = tunnelsOf(count);
  let joined = 0;
  const game = {
    onJoin: (world) => void (room = world),
    onSpawn() {
      const { lat, lon, altitude } = tunnels[(53 * joined++) % count].at;
      return dug ? { lat, lon, altitude } : { lat, lon };
    },
  };
  const url = await plain.start({ ...options, game, worlds: { gaia: { seed: "gaia" } } });
  const world = await plain.world("gaia");
  for (let from = 0; dug && from < count; from += EDITS_PER_COMMIT)
    await world.commit((changes) =>
      tunnels.slice(from, from + EDITS_PER_COMMIT).forEach((edit) => changes.edit(edit)),
    );
  return url;
}

/** How many players are underground, and how far the average one goes in a second. */
export async function census() {
  const players = [...room.players.values()];
  const before = players.map(({ position }) => [...position]);
  await new Promise((resolve) => setTimeout(resolve, 1000));
  const goneM = players.map(({ position }, n) =>
    Math.hypot(...position.map((part, axis) => part - before[n][axis])),
  );
  return {
    underground: players.filter((player) => player.altitude < planet.heightAt(player) - 2).length,
    speed: goneM.reduce((sum, each) => sum + each) / players.length,
  };
}
