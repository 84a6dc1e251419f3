import { limitsSchema } from "#dist/server/world/limits.js";
import { homeOf } from "#dist/server/world/spawn.js";
import { World } from "#dist/server/world/world.js";
import { createPlanet } from "#dist/shared/index.js";
import { createBody, DEFAULT_MOVEMENT, TICK_MS } from "#dist/shared/movement/body.js";
import { bodyAt } from "#dist/shared/movement/place.js";
import { Ground } from "#dist/shared/planet/ground.js";
import { decodeFromServer, ENVELOPE_BYTES } from "#dist/shared/protocol/msgpack.js";
import { FrameReader } from "#dist/shared/protocol/frame.js";
import { ToClient } from "#dist/shared/protocol/messages.js";
import { away } from "../../support/places.ts";

export const PLANET = createPlanet({ seed: "gaia", generator: "midpoint" });
export const HOME = homeOf(PLANET);

const ground = new Ground(PLANET, PLANET.relief);

/** A store that never answers, for tests in which nothing is stored. */
const never = () => new Promise(() => {});
const SILENT = { buckets: never, entityHeads: never };

/** A body that stands some metres from home. */
export function standing(metres = 0, bearing = 90) {
  return bodyAt(away(PLANET, HOME, bearing, metres), ground, PLANET.radius);
}

/** The far end of an outlet: it reads each message at once, unless it is `stalled`. */
class Client {
  stalled = false;
  unread = [];
  largestBytes = 0;
  /** "+id" for each player who came into sight, and "-id" for each who went. */
  events = [];
  pages = [];
  entities = new Set();
  own = createBody();
  reader = new FrameReader(
    (id) => {
      this.events.push(`+${id}`);
      return { id, units: [0, 0, 0] };
    },
    ({ id }) => this.events.push(`-${id}`),
  );

  get seen() {
    return this.reader.list.map(({ id }) => id);
  }

  bufferedBytes() {
    return this.unread.reduce((sum, { length }) => sum + length, 0);
  }

  send(message) {
    this.largestBytes = Math.max(this.largestBytes, message.length);
    this.unread.push(message);
    if (!this.stalled) this.resume();
  }

  resume() {
    this.stalled = false;
    for (const message of this.unread.splice(0)) {
      const body = message.subarray(ENVELOPE_BYTES);
      if (message[1] === ToClient.frame) this.reader.read(body, this.own);
      else if (message[1] === ToClient.edits) this.pages.push(...decodeFromServer(body));
      else if (message[1] === ToClient.entities) this.#learn(decodeFromServer(body));
    }
  }

  #learn({ set, gone }) {
    for (const id of gone) this.entities.delete(id);
    for (const [id] of set) this.entities.add(id);
  }
}

/** A world with no room, socket or timer. */
export function rig(limits = {}, store = SILENT) {
  const settings = { limits: limitsSchema.parse(limits), movement: DEFAULT_MOVEMENT };
  const world = new World({ name: "gaia", planet: PLANET, store, ...settings });
  const add = (id, body = standing(), name = id) =>
    world.add(id, { ...body, name, heading: 0, ack: 0, credit: 40, region: 0, savedAt: 0 }, null);
  const connect = (avatar) => {
    const client = new Client();
    world.connect(avatar, client);
    return client;
  };
  const tick = (count = 1, before = (_at) => {}) => {
    for (let at = 0; at < count; at++) {
      before(at);
      world.advance(TICK_MS);
      world.publish();
    }
  };
  return { world, add, connect, tick };
}
