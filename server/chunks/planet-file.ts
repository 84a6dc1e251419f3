// A prepared planet's tables in a file: the length of a header, the header as JSON, and the tables end to end.
// The header holds a checksum of each table, and has its own. Only the machine that wrote a file reads it.

import { open, writeFile } from "node:fs/promises";
import { crc32 } from "node:zlib";
import type { NumberArray, Tables } from "../../shared/generators/generator.ts";

// prettier-ignore
const ARRAYS = { Int8Array, Uint8Array, Int16Array, Uint16Array, Int32Array, Uint32Array, Float32Array, Float64Array };
/** The header's length and its checksum. */
const PREFIX_BYTES = 8;

export interface PlanetFile {
  /** What it was made from. */
  readonly key: string;
  readonly fingerprint: string;
  readonly tables: Tables;
}

/** A number is stored as a `Float64Array` of one, since JSON has no NaN. */
type Entry = [name: string, kind: keyof typeof ARRAYS | "number", byteLength: number, checksum: number];
type Header = Omit<PlanetFile, "tables"> & { readonly entries: Entry[] };

const bytesOf = ({ buffer, byteOffset, byteLength }: NumberArray) =>
  new Uint8Array(buffer, byteOffset, byteLength);

function check(holds: boolean): void {
  if (!holds) throw new Error("the file is damaged");
}

export async function writePlanetFile(path: string, { key, fingerprint, tables }: PlanetFile): Promise<void> {
  const pieces: Uint8Array[] = [];
  const entries = Object.entries(tables).map(([name, table]): Entry => {
    const kind = typeof table === "number" ? "number" : table[Symbol.toStringTag];
    if (kind !== "number" && !(kind in ARRAYS)) throw new Error(`the table ${name} is a ${kind}`);
    const bytes = bytesOf(typeof table === "number" ? Float64Array.of(table) : table);
    pieces.push(bytes);
    return [name, kind, bytes.length, crc32(bytes)];
  });
  const header = Buffer.from(JSON.stringify({ key, fingerprint, entries } satisfies Header));
  await writeFile(path, [bytesOf(Uint32Array.of(header.length, crc32(header))), header, ...pieces]);
}

/** The tables are in shared memory. It fails if any byte differs from what was written. */
export async function readPlanetFile(path: string): Promise<PlanetFile> {
  const file = await open(path);
  try {
    let leftBytes = (await file.stat()).size;
    const next = async (length: number, checksum?: number): Promise<SharedArrayBuffer> => {
      check((leftBytes -= length) >= 0);
      const bytes = new Uint8Array(new SharedArrayBuffer(length));
      const { bytesRead } = await file.read(bytes, 0, length);
      check(bytesRead === length && (checksum === undefined || checksum === crc32(bytes)));
      return bytes.buffer;
    };
    const [length, checksum] = new Uint32Array(await next(PREFIX_BYTES));
    const { entries, ...header } = JSON.parse(
      Buffer.from(await next(length!, checksum)).toString(),
    ) as Header;
    const tables: [string, NumberArray | number][] = [];
    for (const [name, kind, ...extent] of entries) {
      const memory = await next(...extent);
      const Kind = ARRAYS[kind === "number" ? "Float64Array" : kind] as new (
        of: SharedArrayBuffer,
      ) => NumberArray;
      tables.push([name, kind === "number" ? new Kind(memory)[0]! : new Kind(memory)]);
    }
    return { ...header, tables: Object.fromEntries(tables) };
  } finally {
    await file.close();
  }
}
