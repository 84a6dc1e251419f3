import { Decoder, Encoder, type ExtensionCodec } from "@msgpack/msgpack";
import { concatBytes } from "@noble/hashes/utils.js";
import { messageOf, TerrellaError } from "../errors.ts";
import { MAX_CLIENT_FRAME_BYTES, MAX_CLIENT_ITEMS, MAX_NESTING, MAX_SERVER_FRAME_BYTES } from "./limits.ts";
import { ToClient } from "./messages.ts";
import { checkOutline } from "./outline.ts";

/** Colyseus's code for a frame of bytes. Our message's type is the next byte, and its body the rest. */
export const ENVELOPE = 17;
export const ENVELOPE_BYTES = 2;

const encoder = new Encoder({ ignoreUndefined: true });

function encodeWithin(body: unknown, maxBytes: number): Uint8Array {
  let bytes: Uint8Array;
  try {
    bytes = encoder.encodeSharedRef(body);
  } catch (error) {
    throw new TerrellaError("invalid", `A message must be plain data: ${messageOf(error)}`);
  }
  if (bytes.length + ENVELOPE_BYTES > maxBytes) {
    throw new TerrellaError(
      "too-large",
      `A message of ${bytes.length} bytes is over the limit of ${maxBytes}; split it.`,
    );
  }
  return bytes;
}

/** A value's bytes, to be copied into the messages of all who are told of it. */
export function encodeValue(value: unknown): Uint8Array {
  return encoder.encode(value);
}

const MAP_OF_THREE = 0x83;
const ARRAY_16 = 0xdc;
const SET_KEY = encodeValue("set");

/** An `entities` message, from entities that are encoded already. */
export function encodeEntities(
  set: readonly Uint8Array[],
  gone: readonly string[],
  complete: boolean,
): Uint8Array {
  const head = [ENVELOPE, ToClient.entities, MAP_OF_THREE, ...SET_KEY, ARRAY_16, set.length >> 8, set.length];
  // The fields of the second map, without its first byte, end the first.
  return concatBytes(Uint8Array.from(head), ...set, encodeValue({ gone, complete }).subarray(1));
}

function wrap(type: number, body: Uint8Array): Uint8Array {
  const frame = new Uint8Array(ENVELOPE_BYTES + body.length);
  frame[0] = ENVELOPE;
  frame[1] = type;
  frame.set(body, ENVELOPE_BYTES);
  return frame;
}

/** A whole WebSocket frame for a client. */
export function encodeForClient(type: number, body: unknown): Uint8Array {
  return wrap(type, encodeWithin(body, MAX_SERVER_FRAME_BYTES));
}

/** A whole WebSocket frame for the server. `prepare` may give the checked body another form. */
export function encodeForServer(
  type: number,
  body: unknown,
  prepare = (plain: unknown) => plain,
): Uint8Array {
  checkPlain(body, "A message", MAX_NESTING + 2, MAX_CLIENT_ITEMS);
  return wrap(type, encodeWithin(prepare(body), MAX_CLIENT_FRAME_BYTES));
}

export type Decode = (body: Uint8Array) => unknown;

function boundedDecoder(maxBytes: number, maxItems: number, extensionCodec?: ExtensionCodec): Decode {
  const decoder = new Decoder({
    extensionCodec,
    maxStrLength: maxBytes,
    maxBinLength: maxBytes,
    maxArrayLength: maxItems,
    maxMapLength: maxItems,
    maxExtLength: extensionCodec ? maxBytes : 0,
  });
  return (body) => {
    try {
      checkOutline(body);
      return decoder.decode(body);
    } catch (error) {
      throw new TerrellaError("invalid", `A message is not valid msgpack: ${messageOf(error).slice(0, 100)}`);
    }
  };
}

export function serverDecoder(extensions?: ExtensionCodec): Decode {
  return boundedDecoder(MAX_SERVER_FRAME_BYTES, MAX_SERVER_FRAME_BYTES, extensions);
}

export function clientDecoder(extensions?: ExtensionCodec): Decode {
  const decode = boundedDecoder(MAX_CLIENT_FRAME_BYTES, MAX_CLIENT_ITEMS, extensions);
  return (body) => {
    const message = decode(body);
    checkPlain(message, "A message", MAX_NESTING + 2, MAX_CLIENT_ITEMS);
    return message;
  };
}

export const decodeFromServer = serverDecoder();
export const decodeFromClient = clientDecoder();

/** Refuses all but what JSON keeps whole: no NaN, bytes, dates or class instances, and no deep nesting. */
export function checkPlain(value: unknown, what: string, nesting = MAX_NESTING, maxItems = Infinity): void {
  if (value === null || value === undefined || typeof value === "string" || typeof value === "boolean")
    return;
  if (typeof value === "number" && Number.isFinite(value)) return;
  const prototype: unknown = typeof value === "object" && Object.getPrototypeOf(value);
  if (!Array.isArray(value) && prototype !== Object.prototype && prototype !== null) {
    const found = typeof value === "number" ? String(value) : Object.prototype.toString.call(value);
    throw new TerrellaError(
      "invalid",
      `${what} holds ${found}; use only text, finite numbers, booleans, null, lists and plain objects.`,
    );
  }
  if (nesting === 0)
    throw new TerrellaError("too-large", `${what} nests more than ${MAX_NESTING} deep; flatten it.`);
  if (Object.hasOwn(value, "__proto__"))
    throw new TerrellaError("invalid", `${what} has the key "__proto__"; rename it.`);
  const items: unknown[] = Object.values(value);
  if (items.length > maxItems) {
    throw new TerrellaError(
      "too-large",
      `${what} has ${items.length} items in one list, over the limit of ${maxItems}; split it.`,
    );
  }
  for (const item of items) checkPlain(item, what, nesting - 1, maxItems);
}
