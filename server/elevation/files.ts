import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { messageOf, TerrellaError } from "../../shared/errors.ts";

const FAULTS: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file",
  ENOTDIR: "there is no such folder",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  ENOSPC: "the disk is full",
};

/** Why the system refused a file, in plain words. */
export function fileFault(error: unknown): string {
  return FAULTS[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error);
}

export function unreadable(path: string, cause: unknown): TerrellaError {
  return new TerrellaError("not-found", `Cannot read ${JSON.stringify(path)}: ${fileFault(cause)}.`, {
    cause,
  });
}

export function megabytes(bytes: number): string {
  return `${Math.ceil(bytes / 2 ** 20)} MiB`;
}

/** Reads a user's file or pipe. One of more than `maxBytes` is refused, with `advice`. */
export async function readUserFile(path: string, maxBytes: number, advice: string): Promise<Buffer> {
  try {
    if ((await stat(path)).size <= maxBytes) {
      const bytes = Buffer.concat(await createReadStream(path, { end: maxBytes }).toArray());
      if (bytes.length <= maxBytes) return bytes;
    }
  } catch (cause) {
    throw unreadable(path, cause);
  }
  throw new TerrellaError("too-large", `${JSON.stringify(path)} is over ${megabytes(maxBytes)}. ${advice}`);
}

function encodingOf(bytes: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // Without a byte-order mark, UTF-16 shows in the zero beside each ASCII character.
  const start = bytes.subarray(0, 16);
  const zerosAt = (side: number) => start.length > 3 && start.every((byte, i) => (i % 2 === side) === !byte);
  return zerosAt(1) ? "utf-16le" : zerosAt(0) ? "utf-16be" : "utf-8";
}

/** Text as editors and spreadsheets save it, with any byte-order mark dropped and lines ending in \n. */
export function decodeText(bytes: Uint8Array): string {
  let text: string;
  const encoding = encodingOf(bytes);
  try {
    text = new TextDecoder(encoding, { fatal: encoding === "utf-8" }).decode(bytes);
  } catch {
    text = new TextDecoder("windows-1252").decode(bytes);
  }
  // DOS programs end a file with Ctrl-Z.
  return (text.endsWith("\u001a") ? text.slice(0, -1) : text).replaceAll(/\r+\n?/g, (ends) =>
    ends.endsWith("\n") ? "\n" : "\n".repeat(ends.length),
  );
}
