import { clientReader } from "../client-messages.ts";
import type { Codec } from "../codec.ts";
import { decodeFromServer, encodeEntities, encodeForClient, encodeValue } from "../msgpack.ts";
import { bundle, split, unbundler } from "./framing.ts";

const readKnown = clientReader(true);

/** Protocol 2: messages share frames or span them, and both sides skip what they do not know. */
export const PROTOCOL_2: Codec = {
  version: 2,
  encode: encodeForClient,
  encodeValue,
  encodeEntities,
  split,
  bundle,
  readClient(frame, listener) {
    if (!readKnown(frame, listener)) listener.onUnknown();
  },
  readServer: unbundler,
  decode: decodeFromServer,
};
