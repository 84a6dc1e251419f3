// `npm run bots`: each bot plants its seeds round where it starts, and picks what is ripe.

/** @param {number} index */
export function joinOptions(index) {
  return { name: `Gardener ${index + 1}` };
}

/**
 * @param {import("terrella/client").SessionOf<typeof import("./server/game.ts").game>} session
 * @param {import("terrella/testing").Bot} bot
 */
export default async function play(session, bot) {
  const { me } = session;
  const planet = await session.loadPlanet();
  const home = { lat: me.lat, lon: me.lon };
  const someMetres = () => 30 * Math.random() - 15;
  // The report counts refusals, so the bot need only go on.
  const goOn = () => {};

  for (;;) {
    const ripe = [...session.entities.values()].find((crop) => crop.owner === me.id && crop.data.ripe);
    await bot.walkTo(ripe ?? planet.offset(home, { east: someMetres(), north: someMetres() }));
    if (ripe) await session.request("pick", ripe.id).catch(goOn);
    else if (me.data.seeds > 0) await session.request("plant", { lat: me.lat, lon: me.lon }).catch(goOn);
    await bot.sleep(500);
  }
}
