import { TICK_HZ } from "../../shared/movement/body.ts";
import type { FrameWriter } from "../../shared/protocol/frame.ts";
import type { Avatar } from "./avatar.ts";
import type { EditWatch } from "./edit-watch.ts";
import type { EntitySight } from "./entity-sight.ts";
import type { Outlet } from "./outlet.ts";
import type { Sight } from "./sight.ts";

/** A client with this much unread is sent no frames; once it has read, its list of players starts again. */
const MAX_BUFFERED_FOR_FRAMES_BYTES = 192 * 1024;
const TICKS_BETWEEN_ENTITY_CHECKS = 2;

/** All that one connected client is told of the world. */
export class Observer {
  readonly outlet: Outlet;
  readonly edits: EditWatch;
  /** Ticks in a row on which the client had too much unread to be sent a frame. */
  skippedFrames = 0;
  readonly #avatar: Avatar;
  readonly #players: Sight;
  readonly #entities: EntitySight;
  #reset = true;
  #frame: Uint8Array | undefined;

  constructor(
    avatar: Avatar,
    outlet: Outlet,
    parts: { players: Sight; entities: EntitySight; edits: EditWatch },
  ) {
    this.#avatar = avatar;
    this.outlet = outlet;
    this.edits = parts.edits;
    this.#players = parts.players;
    this.#entities = parts.entities;
    this.#entities.follow(avatar.body.position);
  }

  writeFrame(writer: FrameWriter, tick: number, chooseAgain: boolean): void {
    if (this.outlet.bufferedBytes() > MAX_BUFFERED_FOR_FRAMES_BYTES) {
      this.skippedFrames++;
      this.#reset = true;
      return;
    }
    const reset = this.#reset;
    this.#reset = false;
    this.skippedFrames = 0;
    if (reset) this.#players.clear();
    writer.begin(tick, this.#avatar.inputs.ack, this.#avatar.body, reset);
    this.#players.write(writer, chooseAgain || reset);
    this.#frame = writer.end();
  }

  sendFrame(): void {
    if (this.#frame) this.outlet.send(this.#frame);
    this.#frame = undefined;
  }

  /** `phase` counts ticks, and differs between players so that their periodic work is spread out. */
  sendChanges(phase: number): void {
    const { position } = this.#avatar.body;
    this.edits.flush(this.outlet);
    if (phase % TICK_HZ === 0) this.#entities.follow(position);
    if (phase % TICKS_BETWEEN_ENTITY_CHECKS === 0) this.#entities.flush(position, this.outlet);
  }

  close(): void {
    this.edits.close();
    this.#entities.close();
  }
}
