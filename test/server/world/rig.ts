import { Outbox } from "#dist/server/replication/outbox.js";
import { Replicator } from "#dist/server/replication/replicator.js";
import { limitsSchema } from "#dist/server/world/limits.js";
import { homeOf } from "#dist/server/world/spawn.js";
import { World } from "#dist/server/world/world.js";
import { createPlanet } from "#dist/shared/index.js";
import { DEFAULT_MOVEMENT, TICK_MS } from "#dist/shared/movement/body.js";
import { bodyAt } from "#dist/shared/movement/place.js";
import { Ground } from "#dist/shared/planet/ground.js";
import { NO_TRAITS } from "#dist/shared/movement/traits.js";
import { readInputs } from "#dist/shared/protocol/inputs.js";
import { ToClient } from "#dist/shared/protocol/messages.js";
import { codecOf } from "#dist/shared/protocol/versions.js";
import { Lists } from "../../support/lists.ts";
import { away } from "../../support/places.ts";

export const PLANET = createPlanet({ seed: "gaia", generator: "midpoint" });
export const HOME = homeOf(PLANET);

const ground = new Ground(PLANET, PLANET.relief);

/** A store that never answers, for tests in which nothing is stored. */
const never = () => new Promise(() => {});
const SILENT = { buckets: never, entityHeads: never };
const NO_CHUNKS = { want() {}, flush() {}, close() {} };

/** A body that stands some metres from home. */
export function standing(metres = 0, bearing = 90) {
  return bodyAt(away(PLANET, HOME, bearing, metres), ground, PLANET.radius);
}

const bytesOf = ({ frames }) => frames.reduce((sum, { length }) => sum + length, 0);

/** The far end of a socket: it reads each write at once, unless it is `stalled`. */
class Client extends Lists {
  stalled = false;
  unread = [];
  writes = 0;
  largestBytes = 0;
  pages = [];
  entities = new Set();
  actorBytes = 0;
  frameBytes = 0;

  constructor(codec, clock) {
    super(codec);
    this.outbox = new Outbox(this, codec, clock, { bytesOut: 0 });
    this.read = codec.readServer((type, body) => {
      if (type === ToClient.edits) this.pages.push(...codec.decode(body));
      else if (type === ToClient.entities) this.#learn(codec.decode(body));
      else if (type === ToClient.actors) this.actorBytes += body.length;
      else if (type === ToClient.frame) this.frameBytes += body.length;
      this.take(type, body);
    });
  }

  get seen() {
    return this.players.map(({ id }) => id);
  }

  bufferedBytes() {
    return this.unread.reduce((sum, write) => sum + bytesOf(write), 0);
  }

  write(frames, probe) {
    this.writes++;
    this.largestBytes = Math.max(this.largestBytes, ...frames.map(({ length }) => length));
    this.unread.push({ frames, probe });
    if (!this.stalled) this.resume();
  }

  resume() {
    this.stalled = false;
    this.readUpTo(Infinity);
  }

  /** Reads the writes that fit in some bytes, and returns what is left of those toward the next. */
  readUpTo(bytes) {
    while (this.unread.length > 0 && bytesOf(this.unread[0]) <= bytes) {
      const write = this.unread.shift();
      bytes -= bytesOf(write);
      for (const frame of write.frames) this.read(frame);
      if (write.probe !== undefined) this.outbox.acknowledge(write.probe);
    }
    return this.unread.length > 0 ? bytes : 0;
  }

  #learn({ set, gone }) {
    for (const id of gone) this.entities.delete(id);
    for (const [id] of set) this.entities.add(id);
  }
}

/** A world and its clients, with no room, socket or timer. */
export function rig(limits = {}, store = SILENT, feed = { seq: 0, listen() {}, ignore() {} }, types = {}) {
  const settings = { limits: limitsSchema.parse(limits), movement: DEFAULT_MOVEMENT };
  const world = new World({ name: "gaia", planet: PLANET, store, feed, ...settings, ...types });
  const dropped = { frame: 0, entity: 0 };
  const replicator = new Replicator(world, { drop: (what, count) => (dropped[what] += count) });
  const clock = { nowMs: () => world.tick * TICK_MS };
  const add = (id, body = standing(), name = id) =>
    world.add(id, { ...body, name, heading: 0, ack: 0, credit: 40, region: 0, savedAt: 0 }, null);
  const spawn = (id, body = standing(), type = "wolf") => {
    const walker = { traits: NO_TRAITS, jumps: 0, layers: [] };
    const { tick } = world;
    return world.actors.add({
      id,
      type,
      body,
      heading: 0,
      walker,
      goal: { controls: {} },
      tick,
      spawnTick: tick,
    });
  };
  const connectWith = (protocol) => (avatar) => {
    const client = new Client(codecOf(protocol), clock);
    const view = replicator.add({ avatar, outbox: client.outbox, openChunks: () => NO_CHUNKS });
    return Object.assign(client, { view });
  };
  const tick = (count = 1, before = (_at) => {}) => {
    for (let at = 0; at < count; at++) {
      before(at);
      world.advance(world.tick + 1, TICK_MS);
      replicator.publish();
    }
  };
  return { world, add, spawn, connect: connectWith(2), connectWith, tick, dropped };
}

/** Gives an avatar the inputs of a client's frame. */
export function receiveInputs({ inputs }, frame) {
  readInputs(frame, { onInput: (...input) => inputs.add(...input) });
}
