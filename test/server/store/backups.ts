// Backups in memory.

import { Readable, Writable } from "node:stream";
import { gunzipSync } from "node:zlib";
import { backUp } from "../../../server/store/backup/index.ts";

export const from = (bytes) => () => Readable.from([bytes]);
export const linesOf = (bytes) => gunzipSync(bytes).toString().trimEnd().split("\n");

export async function backupOf(address, worlds?) {
  const pieces = [];
  await backUp(address, new Writable({ write: (piece, _, done) => done(void pieces.push(piece)) }), worlds);
  return Buffer.concat(pieces);
}
