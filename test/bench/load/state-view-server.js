// Stock Colyseus: every player in the schema, and a StateView for each client. It is given every advantage:
// float32 positions, no physics, and neighbours that never change, so that it searches for none.
import { matchMaker, Room, Server } from "@colyseus/core";
import { Encoder, schema, StateView, t } from "@colyseus/schema";
import { WebSocketTransport } from "@colyseus/ws-transport";
import { TICK_HZ } from "#dist/shared/movement/body.js";

Encoder.BUFFER_SIZE = 4 * 2 ** 20;

const Player = schema({ x: t.float32(), y: t.float32(), z: t.float32(), heading: t.float32() }, "Player");
const State = schema({ players: t.map(Player).view() }, "State");

let ticks = 0;

class WalkersRoom extends Room {
  state = new State();
  autoDispose = false;
  #players = [];
  #inSight = 0;
  #joined = 0;

  onCreate({ count, inSight }) {
    this.#inSight = inSight;
    this.#players = Array.from({ length: count }, (_, x) => new Player({ x, y: 0, z: 0, heading: 0 }));
    this.#players.forEach((player, index) => this.state.players.set(String(index), player));
    this.onMessageBytes(1, () => {});
    this.setFixedTimestep(() => this.#tick(), TICK_HZ);
    this.patchRate = null;
  }

  onJoin(client) {
    const own = this.#joined++;
    client.view = new StateView();
    for (let step = 0; step <= this.#inSight; step++) {
      client.view.add(this.#players[(own + step) % this.#players.length]);
    }
  }

  #tick() {
    ticks++;
    for (const player of this.#players) {
      player.heading += 0.01;
      player.x += 0.25 * Math.cos(player.heading);
      player.y += 0.01;
      player.z += 0.25 * Math.sin(player.heading);
    }
    this.broadcastPatch();
  }
}

let room;
let port;

export async function start(options) {
  const transport = new WebSocketTransport({ pingInterval: 0 });
  const server = new Server({ transport, greet: false, gracefullyShutdown: false });
  server.define("walkers", WalkersRoom);
  await server.listen(0, "127.0.0.1");
  port = transport.server.address().port;
  room = await matchMaker.createRoom("walkers", options);
}

/** The address of a socket for one more player. */
export async function seat() {
  const { processId, roomId, sessionId } = await matchMaker.joinById(room.roomId, {});
  return `ws://127.0.0.1:${port}/${processId}/${roomId}?sessionId=${sessionId}`;
}

export const tickCount = () => ticks;
