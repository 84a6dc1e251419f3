import type { Body, Mode } from "../movement/body.ts";
import type { ListWriter } from "./list-writer.ts";
import { ToClient } from "./messages.ts";
import { damaged, finite, MODE_MASK, readFloat64 } from "./pose.ts";

// The one frame that a client gets on each tick: a header with its own body exactly, and then its list of players.

export const FRAME_HEADER_BYTES = 45;
/** In the header's last byte. */
const RESET = 4;

export interface FrameHeader {
  tick: number;
  /** The last input that was applied. */
  ack: number;
  readonly body: Body;
  /** Whether the list starts again from empty. */
  reset: boolean;
}

export function beginFrame(writer: ListWriter, tick: number, ack: number, body: Body, reset: boolean): void {
  const at = writer.begin(ToClient.frame, FRAME_HEADER_BYTES);
  const { view } = writer;
  view.setUint32(at, tick, true);
  view.setUint32(at + 4, ack, true);
  for (let axis = 0; axis < 3; axis++) {
    view.setFloat64(at + 8 + 8 * axis, body.position[axis]!, true);
    view.setFloat32(at + 32 + 4 * axis, body.velocity[axis]!, true);
  }
  view.setUint8(at + 44, body.mode | (reset ? RESET : 0));
}

export function readFrameHeader(view: DataView, out: FrameHeader): FrameHeader {
  if (view.byteLength < FRAME_HEADER_BYTES) throw damaged("it ends too soon");
  const { body } = out;
  out.tick = view.getUint32(0, true);
  out.ack = view.getUint32(4, true);
  for (let axis = 0; axis < 3; axis++) {
    body.position[axis] = readFloat64(view, 8 + 8 * axis);
    body.velocity[axis] = finite(view.getFloat32(32 + 4 * axis, true));
  }
  body.mode = (view.getUint8(44) & MODE_MASK) as Mode;
  out.reset = (view.getUint8(44) & RESET) !== 0;
  return out;
}
