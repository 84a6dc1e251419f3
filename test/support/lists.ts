import { createBody } from "#dist/shared/movement/body.js";
import { FRAME_HEADER_BYTES, readFrameHeader } from "#dist/shared/protocol/frame.js";
import { ListReader, viewOf } from "#dist/shared/protocol/list-reader.js";
import { ToClient } from "#dist/shared/protocol/messages.js";

const posesOf = (reader) => reader.list.map((_, at) => reader.posed(at));

/** What one socket's frames and `actors` messages have said. */
export class Lists {
  header = { tick: 0, ack: 0, body: createBody(), reset: false };
  /** "+id" for each player who came into sight, and "-id" for each who went. */
  events = [];
  #readList;
  #players = new ListReader({
    enter: ([id, name]) => {
      this.events.push(`+${id}`);
      return { id, name, units: [] };
    },
    leave: ({ id }) => this.events.push(`-${id}`),
  });
  #actors = new ListReader({ enter: ([id]) => ({ id, units: [] }), leave() {} });

  constructor(codec) {
    this.#readList = codec.readList;
  }

  get players() {
    return posesOf(this.#players);
  }

  get actors() {
    return posesOf(this.#actors);
  }

  take(type, body) {
    const view = viewOf(body);
    if (type === ToClient.actors) this.#actors.read(view, 0, this.#readList);
    if (type !== ToClient.frame) return;
    if (readFrameHeader(view, this.header).reset) this.#players.clear();
    this.#players.read(view, FRAME_HEADER_BYTES, this.#readList);
  }
}
