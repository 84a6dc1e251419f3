import { clientReader } from "../client-messages.ts";
import type { Codec } from "../codec.ts";
import {
  clientDecoder,
  encodeEntities,
  encodeForClient,
  encodeForServer,
  encodeValue,
  serverDecoder,
} from "../msgpack.ts";
import { EXACT_TEXT_CODEC, withExactText } from "./exact-text.ts";
import { bundle, split, unbundler } from "./framing.ts";
import { readStrides, StrideWriter } from "./list.ts";

const readKnown = clientReader(clientDecoder(EXACT_TEXT_CODEC), true);

/** Protocol 2: messages share frames or span them, and both sides skip what they do not know. */
export const PROTOCOL_2: Codec = {
  version: 2,
  listWriter: new StrideWriter(),
  encode: (type, body) => encodeForClient(type, withExactText(body)),
  encodeValue: (value) => encodeValue(withExactText(value)),
  encodeEntities,
  split,
  bundle,
  readClient(frame, listener) {
    if (!readKnown(frame, listener)) listener.onUnknown();
  },
  readList: readStrides,
  encodeForServer: (type, body) => encodeForServer(type, body, withExactText),
  readServer: unbundler,
  decode: serverDecoder(EXACT_TEXT_CODEC),
};
