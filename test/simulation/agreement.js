// What must hold in any game, once the faults are over and the players stand still.

import { isDeepStrictEqual } from "node:util";
import { bucketsOf } from "#dist/shared/edits/buckets.js";
import { EditIndex } from "#dist/shared/edits/edit-index.js";
import { directionOf, latLonOf } from "#dist/shared/index.js";
import { distance, times } from "#dist/shared/math/vector.js";
import { Ground } from "#dist/shared/planet/ground.js";
import { PLANET } from "./terrain.js";

const PAGE = { limit: 256 };
/** Others' positions travel in 64ths of a metre. */
const SEEN_WITHIN_M = 0.03;
/** A client holds the edits this near its player. */
const EDITS_WITHIN_M = 55;

const positionOf = (place) => times(directionOf(place), PLANET.radius + place.altitude);
const show = (value) => JSON.stringify(value);

export async function storedEdits({ store }, { session, id }) {
  return store.editsBy(session.world, id, 0, 10_000);
}

function groundWith(edits) {
  const index = new EditIndex(PLANET);
  for (const edit of edits.toSorted((a, b) => a.seq - b.seq))
    for (const { bucket } of bucketsOf(PLANET, edit)) index.add(bucket, [edit]);
  return new Ground(PLANET, index.over(PLANET.relief));
}

function placeFault({ session, name, id }, avatars) {
  const own = avatars.filter((avatar) => avatar.id === id);
  if (own.length !== 1)
    return `${name} has ${own.length} avatars, in ${show(own.map(({ region }) => region))}.`;
  if (!own[0].connected || own[0].region !== session.region)
    return `${name} is not connected to their avatar.`;
  const apartM = distance(positionOf(own[0]), session.me.position);
  if (apartM > 0.001) return `${name} is ${apartM} m from their avatar.`;

  const others = avatars.filter((avatar) => avatar.id !== id && avatar.world === session.world);
  if (session.players.size !== others.length)
    return `${name} sees ${session.players.size} of ${others.length} others.`;
  const misplaced = others.find((avatar) => {
    const seen = session.players.get(avatar.id);
    return !seen || distance(seen.position, positionOf(avatar)) > SEEN_WITHIN_M;
  });
  return misplaced && `${name} does not see ${misplaced.name} where they are.`;
}

async function recordFault({ store }, { session, name, id }) {
  const { data } = await store.player(session.world, id);
  if (!isDeepStrictEqual(session.me.data, data))
    return `${name} has the data ${show(session.me.data)}, and the store ${show(data)}.`;
  const brief = (entities) =>
    new Map(Array.from(entities, (each) => [each.id, [each.type, each.position, each.data]]));
  const [seen, stored] = [
    brief(session.entities.values()),
    brief(await store.findEntities(session.world, PAGE)),
  ];
  const wrong = [...seen.keys(), ...stored.keys()].find(
    (key) => !isDeepStrictEqual(seen.get(key), stored.get(key)),
  );
  return (
    wrong &&
    `${name} has the entity ${wrong} as ${show(seen.get(wrong))}, and the store ${show(stored.get(wrong))}.`
  );
}

function groundFault({ session, name }, edits) {
  const ground = groundWith(edits);
  const wrong = edits.find(({ at }) => {
    if (distance(at, directionOf(session.me)) * PLANET.radius > EDITS_WITHIN_M) return false;
    return Math.abs(session.heightAt(latLonOf(at)) - ground.sample(at).heightM) > 1e-4;
  });
  return wrong && `${name}'s ground is not the store's at the edit ${wrong.seq}.`;
}

/** The first way in which the clients, the rooms and the store differ, if there is any. All must be in sight. */
export async function disagreement({ simulation, clients }) {
  const rooms = [...simulation.hosts.values()].flatMap((host) => [...host.rooms]);
  const avatars = (await Promise.all(rooms.map((room) => room.list()))).flat();
  for (const client of clients) {
    const { session, name, actions } = client;
    if (session.status !== "connected") return `${name} is ${session.status}.`;
    const waiting = actions.find(({ outcome }) => outcome === "waiting");
    const fault = waiting
      ? `${name}'s ${waiting.kind} ${waiting.n} has no answer.`
      : placeFault(client, avatars);
    if (fault) return fault;
  }
  const edits = await Promise.all(clients.map((client) => storedEdits(simulation, client)));
  for (const client of clients) {
    const ofWorld = edits.filter((_, at) => clients[at].session.world === client.session.world).flat();
    const fault = (await recordFault(simulation, client)) ?? groundFault(client, ofWorld);
    if (fault) return fault;
  }
  return undefined;
}
