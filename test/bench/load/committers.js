// Rooms that commit and save as fast as their store lets them, for `startRemote`.
import { randomUUID } from "node:crypto";
import { openStore, SPEC } from "./stores.js";

const MINUTE = 60_000;
let store;
const players = [];

const dataOf = (gold) => ({ gold, bag: ["axe", "rope", "lantern"], quest: "Light the beacons of the north" });
const stateOf = () => ({
  position: [0, 1, 2].map(() => 4e6 * Math.random()),
  velocity: [0, 0, 0],
  heading: Math.random(),
});

/** Each region is a room that follows the world, and each of its players has a chest. */
export async function start(address, regions, playersInEach) {
  store = await openStore(address);
  await store.addWorld({ name: "gaia", spec: SPEC });
  for (const region of regions) {
    const lease = await store.acquire("gaia", region, { processId: "", roomId: "" }, 60 * MINUTE);
    await store.follow("gaia", { onChange() {}, onBroken: () => process.exit(1) });
    const some = Array.from({ length: playersInEach }, () => ({
      lease,
      id: randomUUID(),
      gold: 0,
      version: 0,
    }));
    await Promise.all(
      some.map(({ id }) => store.claimPlayer(lease, { id, state: stateOf(), data: dataOf(0) })),
    );
    players.push(...some);
  }
}

/** Changes a player's data and their chest; one time in four, the ground too. */
async function trade(player) {
  const { lease, id, gold, version } = player;
  const cell = lease.region;
  const shape = { kind: "raise", at: [0.6, 0, 0.8], radius: 8, amount: Math.random() };
  const { seq } = await store.commit(lease, {
    id: randomUUID(),
    players: [{ id, expected: dataOf(gold), data: dataOf(gold + 1) }],
    entities: [
      {
        id,
        expected: version,
        value: {
          type: "chest",
          owner: id,
          position: [3822600.5, 0.25, 5096800.75],
          cell,
          data: dataOf(-gold),
        },
      },
    ],
    edit:
      gold % 4 === 0
        ? { shape, author: id, buckets: [{ bucket: 1 + (gold % 1000), area: cell }] }
        : undefined,
    maxCellEntities: 4096,
  });
  Object.assign(player, { gold: gold + 1, version: seq });
}

/** Players of every room each commit again as soon as they are answered. Resolves with each commit's time. */
export async function commit(atOnce, forMs) {
  const [times, endMs] = [[], performance.now() + forMs];
  const busy = Array.from({ length: atOnce }, async (_, i) => {
    const player = players[Math.floor((i * players.length) / atOnce)];
    for (let startMs; (startMs = performance.now()) < endMs; times.push(performance.now() - startMs))
      await trade(player);
  });
  await Promise.all(busy);
  return times;
}

/** Saves where everyone stands, and resolves with how many that was. */
export async function save(rounds) {
  for (let round = 0; round < rounds; round++) {
    for (const lease of new Set(players.map((player) => player.lease))) {
      const states = players
        .filter((player) => player.lease === lease)
        .map(({ id }) => ({ id, state: stateOf() }));
      await store.checkpoint(lease, 60 * MINUTE, states);
    }
  }
  return rounds * players.length;
}
