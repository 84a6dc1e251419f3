import { quote, TerrellaError } from "../../errors.ts";
import { clientReader } from "../client-messages.ts";
import type { Codec } from "../codec.ts";
import {
  decodeFromClient,
  decodeFromServer,
  encodeEntities,
  encodeForClient,
  encodeForServer,
  encodeValue,
  ENVELOPE_BYTES,
} from "../msgpack.ts";
import { readRecords, RecordWriter } from "./list.ts";

const readKnown = clientReader(decodeFromClient, false);

/** Protocol 1, as first released: each message is a WebSocket frame, and one that is unknown is a fault. */
export const PROTOCOL_1: Codec = {
  version: 1,
  listWriter: new RecordWriter(),
  encode: encodeForClient,
  encodeValue,
  encodeEntities,
  split: (message) => [message],
  bundle: (messages) => messages,
  readClient(frame, listener) {
    if (readKnown(frame, listener)) return;
    throw new TerrellaError("invalid", `There is no message of type ${quote(frame[1])}; see the protocol.`);
  },
  readList: readRecords,
  encodeForServer,
  readServer: (onMessage) => (frame) => onMessage(frame[1]!, frame.subarray(ENVELOPE_BYTES)),
  decode: decodeFromServer,
};
