import { MAX_NAME_LENGTH } from "../../shared/protocol/limits.ts";

/** No more of a name is read, whatever a login service sends. */
const MAX_READ_LENGTH = 1024;

/** Line ends, tabs and the blank of Braille. Other spaces stay: Japanese names have a wide one. */
const BLANKS = /[\t-\r\u0085\u2028\u2029\u2800]/g;
/** Controls, half an emoji, and what has no shape: U+200B, U+202E and the Hangul filler U+3164 among them. */
const UNSEEN = /[\p{Cc}\p{Cs}\uFFF9-\uFFFB\p{Default_Ignorable_Code_Point}]/gu;
/** The unseen characters that shape the one before them, in emoji, Persian, Indic scripts and Mongolian. */
const SHAPING = /[\u180E\p{Join_Control}\p{Variation_Selector}\u{E0020}-\u{E007F}]/u;
/** At the start of a word, these have nothing to shape. */
const STRAY = /(?<=^|\s)[\p{Mark}\p{Default_Ignorable_Code_Point}]+/gu;

const graphemes = new Intl.Segmenter();

/** A name as other players may see it: on one line, and cut between whole characters. Empty if nothing shows. */
export function displayName(name: unknown): string {
  if (typeof name !== "string") return "";
  const shown = name
    .slice(0, MAX_READ_LENGTH)
    .replace(BLANKS, " ")
    .replace(UNSEEN, (character) => (SHAPING.test(character) ? character : ""))
    .replace(STRAY, "")
    .replace(/(\s)\s+/g, "$1")
    .trim();
  let kept = "";
  for (const { segment } of graphemes.segment(shown)) {
    if (Array.from(kept + segment).length > MAX_NAME_LENGTH) break;
    kept += segment;
  }
  return kept.trimEnd();
}

/** A game chooses its players' ids, so the start of one needs the same care as a name. */
export function guestName(id: string): string {
  return displayName(`Guest ${id.slice(0, 4)}`);
}
