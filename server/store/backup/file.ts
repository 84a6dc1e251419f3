// The backup file: one JSON record to a line, in gzip, whose checksum covers all of it.

import { createHash } from "node:crypto";
import { Readable, type Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createGunzip, createGzip } from "node:zlib";
import { hasCode, messageOf, parse, TerrellaError } from "../../../shared/errors.ts";
import { MAX_ELEVATION_BYTES } from "../../../shared/generators/elevation/format.ts";
import { FORMAT, newerFormat } from "../rules.ts";
import { PAGE_RECORDS } from "../snapshot.ts";
import { Contents } from "./contents.ts";
import { lineSchema, type BackupRecord, type Pages } from "./records.ts";

/** A later format must keep the first line's `kind` and `format`, and go on reading every earlier one. */
const HEADER_KIND = "terrella-backup";

const MAX_LINE_BYTES = 4 * 2 ** 20;
const PIECE_BYTES = 3 * 2 ** 18;
const NEWLINE = 10;

function longLine(): TerrellaError {
  return new TerrellaError("too-large", `a record is over ${MAX_LINE_BYTES} bytes`);
}

function* linesOf(record: BackupRecord): Generator<object> {
  if (record.kind !== "elevation") return yield record;
  const bytes = Buffer.from(record.bytes.buffer, record.bytes.byteOffset, record.bytes.length);
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
    yield { kind: "piece", base64: bytes.toString("base64", at, at + PIECE_BYTES) };
  }
  yield { kind: "elevation", hash: record.hash };
}

/** Each line is checked as a restore will check it, so that no backup turns out useless when it is needed. */
function textOf(page: BackupRecord[], contents: Contents): string {
  let text = "";
  try {
    for (const record of page) {
      contents.add(record);
      for (const line of linesOf(record)) {
        const json = JSON.stringify(parse(lineSchema, line, record.kind));
        if (Buffer.byteLength(json) > MAX_LINE_BYTES) throw longLine();
        text += `${json}\n`;
      }
    }
  } catch (cause) {
    const message = `The store holds what could not be restored (${messageOf(cause)}).`;
    throw new TerrellaError("damaged", `${message} Back up the other worlds with --world.`, { cause });
  }
  return text;
}

export async function writeBackup(pages: Pages, output: Writable): Promise<Contents> {
  const contents = new Contents();
  async function* text(): AsyncGenerator<string> {
    yield `${JSON.stringify({ kind: HEADER_KIND, format: FORMAT, created: new Date() })}\n`;
    for await (const page of pages) yield textOf(page, contents);
    yield `${JSON.stringify({ kind: "end", records: contents.records })}\n`;
  }
  await pipeline(Readable.from(text(), { objectMode: false }), createGzip(), output);
  return contents;
}

/** Turns lines back into records. */
class Parser {
  lines = 0;
  ended = false;
  readonly #contents: Contents;
  readonly #decoder = new TextDecoder("utf-8", { fatal: true });
  #pieces: Buffer[] = [];
  #pieceBytes = 0;

  constructor(contents: Contents) {
    this.#contents = contents;
  }

  take(bytes: Buffer): BackupRecord | undefined {
    if (this.ended) throw new TerrellaError("invalid", "there is more after its end");
    if (bytes.length > MAX_LINE_BYTES) throw longLine();
    const value: unknown = JSON.parse(this.#decoder.decode(bytes));
    const record = this.lines === 0 ? this.#header(value) : this.#record(value);
    if (record) this.#contents.add(record);
    this.lines++;
    return record;
  }

  #header(value: unknown): undefined {
    const { kind, format } = Object(value) as { kind?: unknown; format: number };
    if (kind !== HEADER_KIND || !Number.isSafeInteger(format) || format < 1) {
      throw new TerrellaError("invalid", "it has no header");
    }
    if (format > FORMAT) throw newerFormat("The backup", format, FORMAT);
  }

  #record(value: unknown): BackupRecord | undefined {
    const line = parse(lineSchema, value, "record");
    if (line.kind === "piece") {
      const piece = Buffer.from(line.base64, "base64");
      this.#pieceBytes += Math.max(piece.length, PIECE_BYTES);
      if (this.#pieceBytes > MAX_ELEVATION_BYTES + PIECE_BYTES) {
        throw new TerrellaError("too-large", `base elevation is over ${MAX_ELEVATION_BYTES} bytes`);
      }
      this.#pieces.push(piece);
      return undefined;
    }
    if (line.kind === "elevation") {
      const bytes = Buffer.concat(this.#pieces.splice(0));
      this.#pieceBytes = 0;
      if (createHash("sha256").update(bytes).digest("hex") === line.hash) return { ...line, bytes };
      throw new TerrellaError("invalid", "base elevation does not match its hash");
    }
    if (line.kind !== "end") return line;
    if (line.records !== this.#contents.records) {
      throw new TerrellaError("invalid", `it has ${this.#contents.records} of its ${line.records} records`);
    }
    this.ended = true;
    return undefined;
  }
}

/**
 * Reads a backup's records, and counts them in `contents`. The checksum comes last, so no record can be
 * trusted until all have been read.
 */
export async function* readBackup(input: Readable, contents: Contents): AsyncGenerator<BackupRecord[]> {
  const parser = new Parser(contents);
  const unzipped = createGunzip({ chunkSize: 2 ** 18 });
  // A failure on either side shows in the loop below.
  pipeline(input, unzipped).catch(() => {});
  let rest: Buffer = Buffer.alloc(0);
  try {
    for await (const chunk of unzipped as AsyncIterable<Buffer>) {
      rest = Buffer.concat([rest, chunk]);
      const page: BackupRecord[] = [];
      for (let end; (end = rest.indexOf(NEWLINE)) >= 0; rest = rest.subarray(end + 1)) {
        const record = parser.take(rest.subarray(0, end));
        if (record && page.push(record) === PAGE_RECORDS) yield page.splice(0);
      }
      if (rest.length > MAX_LINE_BYTES) throw longLine();
      yield page;
    }
    if (!parser.ended || rest.length > 0) throw new TerrellaError("invalid", "it is cut short");
  } catch (cause) {
    if (hasCode(cause, "unsupported") || (cause as NodeJS.ErrnoException).syscall) throw cause;
    const why = cause instanceof SyntaxError ? "it is not JSON" : messageOf(cause);
    const message =
      parser.lines === 0
        ? `This is no Terrella backup, or a damaged one (${why}). Give a file made by \`terrella backup\`.`
        : `The backup is damaged near line ${parser.lines + 1} (${why}). Use another copy.`;
    throw new TerrellaError("damaged", `${message} Nothing was changed.`, { cause });
  }
}
