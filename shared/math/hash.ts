import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, utf8ToBytes } from "@noble/hashes/utils.js";

/** Scrambles 32 bits so that each input bit flips about half of the output. One to one; signed result. */
export function mix(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x21f0aaad);
  word = Math.imul(word ^ (word >>> 15), 0x735a2d97);
  return word ^ (word >>> 15);
}

/** A hash of two 32-bit words, in order. */
export function mixPair(first: number, second: number): number {
  return mix((mix(first) + Math.imul(second, 0x9e3779b1)) | 0);
}

/** A hash as a number in [0, 1). */
export function toUnit(word: number): number {
  return (word >>> 0) / 4294967296;
}

/** SHA-256 in hexadecimal; text is hashed as UTF-8. */
export function contentHash(content: Uint8Array | string): string {
  return bytesToHex(sha256(typeof content === "string" ? utf8ToBytes(content) : content));
}
