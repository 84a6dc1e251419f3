import { z, type ZodTuple } from "zod";
import { parse } from "../errors.ts";
import type { ClientListener } from "./codec.ts";
import { readInputs } from "./inputs.ts";
import { MAX_ID_BYTES } from "./limits.ts";
import { ToServer } from "./messages.ts";
import { ENVELOPE_BYTES, type Decode } from "./msgpack.ts";

const ids = z.array(z.number());
const word = z.string().max(MAX_ID_BYTES);

/**
 * Reads the messages that clients send in every version, and returns whether the frame was one of them.
 * With `growing`, a list may have more fields at its end.
 */
export function clientReader(
  decode: Decode,
  growing: boolean,
): (frame: Uint8Array, listener: ClientListener) => boolean {
  const fields = <Tuple extends ZodTuple>(tuple: Tuple) =>
    (growing ? tuple.rest(z.unknown()) : tuple) as Tuple;
  const want = fields(z.tuple([ids, ids]));
  const watch = fields(z.tuple([z.array(fields(z.tuple([z.number(), z.int().min(0)]))), ids]));
  const request = fields(z.tuple([z.int().min(0), word, z.unknown().optional()]));
  const message = fields(z.tuple([word, z.unknown().optional()]));
  const bodyOf = (frame: Uint8Array) => decode(frame.subarray(ENVELOPE_BYTES));
  const stampAt = (list: readonly unknown[], at: number) =>
    typeof list[at] === "number" ? list[at] >>> 0 : undefined;

  return (frame, listener) => {
    if (frame[1] === ToServer.inputs) readInputs(frame, listener, growing);
    else if (frame[1] === ToServer.want) {
      const [add, drop] = parse(want, bodyOf(frame), "want");
      listener.onWant(add, drop);
    } else if (frame[1] === ToServer.watch) {
      const [add, drop] = parse(watch, bodyOf(frame), "watch");
      listener.onWatch(add, drop);
    } else if (frame[1] === ToServer.request) {
      const list = parse(request, bodyOf(frame), "request");
      listener.onRequest(list[0], list[1], list[2], stampAt(list, 3));
    } else if (frame[1] === ToServer.message) {
      const list = parse(message, bodyOf(frame), "message");
      listener.onMessage(list[0], list[1], stampAt(list, 2));
    } else return false;
    return true;
  };
}
