import { ExtData, ExtensionCodec } from "@msgpack/msgpack";

// UTF-8 cannot hold half of an emoji, and its decoders drop a leading U+FEFF. JSON, in which data is stored, keeps
// both. So a value that holds such text travels as its JSON, in an extension type of msgpack.

declare const TextEncoder: new () => { encode(text: string): Uint8Array };
declare const TextDecoder: new () => { decode(bytes: Uint8Array): string };

const JSON_TYPE = 0;
const FRAGILE_TEXT = /^\uFEFF|\p{Surrogate}/u;

function holdsFragileText(value: unknown, nesting: number): boolean {
  if (typeof value === "string") return FRAGILE_TEXT.test(value);
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value) || nesting === 0) return false;
  if (Array.isArray(value)) return value.some((item) => holdsFragileText(item, nesting - 1));
  for (const key in value)
    if (FRAGILE_TEXT.test(key) || holdsFragileText(value[key as never], nesting - 1)) return true;
  return false;
}

/** The value to give to the encoder: nearly always the same one. */
export function withExactText(value: unknown): unknown {
  // The encoder refuses what nests deeper, or without end.
  if (!holdsFragileText(value, 100)) return value;
  return new ExtData(JSON_TYPE, new TextEncoder().encode(JSON.stringify(value)));
}

export const EXACT_TEXT_CODEC = new ExtensionCodec();
EXACT_TEXT_CODEC.register({
  type: JSON_TYPE,
  encode: () => null,
  decode: (bytes) => JSON.parse(new TextDecoder().decode(bytes)),
});
