// The bytes come from the server's writers, and the expected state from what they were given, never from a reader.
import { bytesToHex as hex } from "@noble/hashes/utils.js";
import { Random } from "#dist/shared/math/seed.js";
import { beginFrame } from "#dist/shared/protocol/frame.js";
import { encodeInputs } from "#dist/shared/protocol/inputs.js";
import { encodeLabel } from "#dist/shared/protocol/list-writer.js";
import { ToClient, ToServer } from "#dist/shared/protocol/messages.js";
import { ROW, UNITS_PER_METRE } from "#dist/shared/protocol/pose.js";
import { PROTOCOL_2 as codec } from "#dist/shared/protocol/v2/codec.js";
import { updatePose } from "#dist/shared/protocol/v2/list.js";

const HERE = [1_000_000.25, -2_000_000.5, 5_966_000.125];
const WOLF = { radius: 0.4, height: 1, seats: 0, flies: false };
const ROVER = { radius: 1.2, height: 1.5, seats: 2, flies: false };

function toServer() {
  const packed = [
    ["want", [[32, 2 ** 45 + 5], [33]]],
    ["watch", [[[2 ** 37, 0]], []]],
    ["request", [1, "enter", null]],
    ["request", [300, "game", ["plant", { lat: -12.5, lon: 170, note: "naïve 🌍" }], 256 * 1000 + 128]],
    [
      "request",
      [
        70_000,
        "edit",
        { id: "a", edit: { kind: "raise", at: { lat: 0.5, lon: 1.5 }, radius: 4, amount: 1 } },
      ],
    ],
    ["message", ["wave", null]],
  ].map(([type, body]) => ({
    type: ToServer[type],
    body,
    frame: hex(codec.encodeForServer(ToServer[type], body)),
  }));
  const run = [
    { x: 32767, y: 0, z: -32767, heading: 255, buttons: 1 },
    { x: -1, y: 256, z: 0, heading: 64, buttons: 6 },
  ];
  const inputs = [
    { first: 1, inputs: run.slice(0, 1), stamp: null },
    { first: 2 ** 31, inputs: run, stamp: 2 ** 32 - 1 },
  ].map((body) => ({
    type: ToServer.inputs,
    body,
    frame: hex(encodeInputs(body.first, body.inputs, body.stamp ?? undefined)),
  }));
  return [...packed, ...inputs];
}

function framing() {
  const item = (type, body) => ({ type, body, bytes: codec.encode(type, body) });
  const short = item(ToClient.message, ["news", "Hello"]);
  const long = item(ToClient.data, { list: Array.from({ length: 20 }, (_, index) => index * index) });
  const other = item(ToClient.reply, [7, null, "A reply that is long enough to be cut up."]);
  const [[a1, ...a], [b1, ...b]] = [codec.split(long.bytes, 0, 16), codec.split(other.bytes, 1, 16)];
  const fragile = item(ToClient.message, ["news", "\uFEFFmarked"]);
  const refused = item(ToClient.reply, [8, { code: "vetoed", message: "Taken.", gameCode: "taken" }]);
  const unknown = item(99, { from: "a later release" });
  return [
    ["one message", [short.bytes], [short]],
    ["a batch", codec.bundle([short.bytes, refused.bytes, long.bytes]), [short, refused, long]],
    ["two streams of parts, with a message between", [a1, b1, short.bytes, ...b, ...a], [short, other, long]],
    ["parts in a batch", codec.bundle([a1, short.bytes, ...a]), [short, long]],
    ["text that travels as JSON", [fragile.bytes], [fragile]],
    ["an unknown type, which a client skips", codec.bundle([unknown.bytes, short.bytes]), [unknown, short]],
  ].map(([name, frames, items]) => ({
    name,
    frames: frames.map(hex),
    messages: items.map(({ type, body }) => [type, body]),
  }));
}

/** A room's side of one socket. Each `tick` writes what has changed, and notes all that the client should then know. */
class Scene {
  ticks = [];
  me = { position: [...HERE], velocity: [0, 0, 0], mode: 0 };
  /** In the order of the client's lists. One that is `gone` leaves on the next tick. */
  players = [];
  actors = [];
  entities = new Map();
  #waiting = [];
  #messages = [];

  add(list, labelBytes, label) {
    const body = {
      poses: { table: new Float64Array(ROW), briefs: new Int32Array(1) },
      labelBytes,
      label,
      position: [...HERE],
      heading: 0,
      mode: 0,
      traits: { shown: {}, mount: null },
    };
    list.push(body);
    return body;
  }

  addPlayer(id, name) {
    return this.add(this.players, encodeLabel(id, name), { id, name });
  }

  addActor(id, type, outline) {
    return this.add(this.actors, encodeLabel(id, type, outline), { id, type, ...outline });
  }

  show(body, traits) {
    body.traits = traits;
    this.#waiting.push(
      codec.encode(ToClient.traits, ["type" in body.label ? "actor" : "player", body.label.id, traits]),
    );
  }

  changeEntities(set, gone = []) {
    for (const [id, type, position, data, { heading = 0, solid = null, owner = null } = {}] of set)
      this.entities.set(id, { id, type, position, data, heading, solid, owner });
    for (const id of gone) this.entities.delete(id);
    this.#waiting.push(
      codec.encodeEntities(
        set.map((each) => codec.encodeValue(each)),
        gone,
        true,
      ),
    );
  }

  send(message, { repeated = false } = {}) {
    this.#waiting.push(codec.encode(ToClient.message, message));
    if (!repeated) this.#messages.push(message.slice(0, 2));
  }

  tick({ reset = false } = {}) {
    const [tick, ack] = [1000 + this.ticks.length, 2 * this.ticks.length];
    const writer = codec.listWriter;
    writer.begin(ToClient.actors);
    this.actors = write(writer, this.actors, false);
    const actorNews = writer.end();
    beginFrame(writer, tick, ack, this.me, reset);
    this.players = write(writer, this.players, reset);
    const messages = [...this.#waiting.splice(0), actorNews, writer.end()].filter(Boolean);
    const seen = ({ label, position, heading, mode, traits: { shown, mount } }) => {
      const rounded = position.map((metres) => Math.round(metres * UNITS_PER_METRE) / UNITS_PER_METRE);
      return { ...label, position: rounded, heading, mode, shown, mount };
    };
    const [players, actors, entities] = [
      this.players.map(seen),
      this.actors.map(seen),
      [...this.entities.values()],
    ];
    const state = structuredClone({ tick, ack, me: this.me, players, actors, entities });
    this.ticks.push({ frames: codec.bundle(messages).map(hex), state, messages: this.#messages.splice(0) });
  }
}

function write(writer, bodies, reset) {
  for (const body of bodies) {
    updatePose(body.poses, 0, body.position, body.heading, body.mode, body.jumped);
    if (!body.listed || reset) writer.add(body.poses, 0, body.labelBytes);
    else if (body.gone) writer.drop();
    else writer.keep(body.poses, 0);
    Object.assign(body, { listed: true, jumped: false });
  }
  return bodies.filter(({ gone }) => !gone);
}

function move(body, metres, fields = {}) {
  Object.assign(body, fields, { position: body.position.map((part, axis) => part + metres[axis]) });
}

const SCENES = {
  "players come, move in each form, turn, leave, and are listed afresh"(scene) {
    const [ada, bob] = [scene.addPlayer("a", "Ada"), scene.addPlayer("b", "Bøb 🌍")];
    scene.tick({ reset: true });
    move(scene.me, [0.1, 0, 0], { velocity: [2.5, -0.25, 0], mode: 1 });
    move(ada, [0.25, -0.1, 1.9], { heading: 200 });
    scene.tick();
    move(ada, [0.25, -0.08, 1.9]);
    scene.tick();
    move(ada, [-300, 5, 0], { mode: 3 });
    move(bob, [0, 9000, 0], { mode: 2, heading: 1 });
    scene.tick();
    ada.gone = true;
    scene.show(scene.addPlayer("c", "Cy"), { shown: { hp: 80 }, mount: null });
    move(bob, [1, 0, 0], { jumped: true });
    scene.tick();
    scene.players.shift();
    scene.show(scene.players[0], { shown: { hp: 70 }, mount: null });
    scene.tick({ reset: true });
  },

  "actors stride, swerve, rest, jump and leave, and one is ridden"(scene) {
    const random = new Random("vectors", "actors");
    const wolves = ["w1", "w2", "w3"].map((id) => scene.addActor(id, "wolf", WOLF));
    const stride = [0, 0, 0];
    scene.tick({ reset: true });
    for (const [index, swerveM] of [0, 0.02, 0.02, 0.2, 0.2, 3, 0, 0.02].entries()) {
      for (const axis of [0, 1, 2]) stride[axis] += random.between(-swerveM, swerveM);
      move(wolves[1], stride, index % 2 === 0 && { heading: 30 * index });
      if (index === 6) move(wolves[2], [700, 0, 0], { mode: 1 });
      scene.tick();
    }
    wolves[0].gone = true;
    scene.show(wolves[2], { shown: { hp: 20 }, mount: null });
    scene.addActor("r", "rover", ROVER);
    scene.show(scene.addPlayer("a", "Ada"), {
      shown: {},
      mount: { id: "r", seat: 0 },
      seatOffset: [0, 1, 0.5],
    });
    for (let ticks = 0; ticks < 3; ticks++) scene.tick();
  },

  "entities come, change and go, and a message with an id comes twice"(scene) {
    const wall = [
      "w",
      "wall",
      HERE,
      null,
      { heading: 90, solid: { box: [4, 3, 0.2] }, owner: "a", later: 1 },
      "later",
    ];
    scene.changeEntities([["c", "crop", HERE, { ripe: false }], wall]);
    scene.send(["news", { text: "Hello" }]);
    scene.send(["news", "Once", 77]);
    scene.tick({ reset: true });
    scene.changeEntities([["c", "crop", HERE, { ripe: true, label: "\uFEFFmarked" }]], ["w", "never seen"]);
    scene.send(["news", "Once", 77], { repeated: true });
    scene.tick();
  },
};

export function protocolVectors() {
  const sockets = Object.entries(SCENES).map(([name, play]) => {
    const scene = new Scene();
    play(scene);
    return { name, ticks: scene.ticks };
  });
  return { toServer: toServer(), framing: framing(), sockets };
}
