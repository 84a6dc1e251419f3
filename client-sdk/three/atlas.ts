import { DataTexture, RGBAIntegerFormat, UnsignedIntType } from "three";
import { SLOT_WORDS } from "./vertices.ts";

const SLOT_TEXELS = SLOT_WORDS / 4;
/** Two slots fit the 4,096 texels that a row may have on a phone. */
const SLOTS_IN_ROW = 2;
const MIN_SLOTS = 128 * SLOTS_IN_ROW;

/** Room for one chunk's vertices. Its index changes when the atlas is resized. */
export interface Slot {
  index: number;
}

/** The vertices of all chunks in one texture, so that one instanced call can draw them all. */
export class Atlas {
  readonly uniform = { value: new DataTexture() };
  readonly #taken = new Set<Slot>();
  #free: number[] = [];
  #words = new Uint32Array(0);

  constructor() {
    this.#resize(MIN_SLOTS);
  }

  get bytes(): number {
    return this.#words.byteLength;
  }

  take(): Slot {
    if (this.#free.length === 0) this.#resize(1.5 * this.#taken.size);
    const slot = { index: this.#free.pop()! };
    this.#taken.add(slot);
    return slot;
  }

  release(slot: Slot): void {
    this.#taken.delete(slot);
    this.#free.push(slot.index);
  }

  /** Makes room ahead of need, since growing copies every slot and sends it to the GPU again. */
  reserve(slots: number): void {
    if (slots > this.#taken.size + this.#free.length) this.#resize(slots);
  }

  /** Gives memory back once most of it is unused. */
  trim(): void {
    const capacity = this.#taken.size + this.#free.length;
    if (capacity > MIN_SLOTS && this.#taken.size < capacity / 3) this.#resize(1.5 * this.#taken.size);
  }

  /** A slot's words, to be filled at once; they go to the GPU with the next frame. */
  write(slot: Slot): Uint32Array {
    // A page that is not drawing would otherwise gather ranges without end.
    if (this.uniform.value.updateRanges.length > 2 * this.#taken.size) this.resend();
    else this.#send(slot);
    return this.#words.subarray(SLOT_WORDS * slot.index, SLOT_WORDS * (slot.index + 1));
  }

  /** Sends every slot that is taken again, as is needed after the GPU has lost them. */
  resend(): void {
    this.uniform.value.clearUpdateRanges();
    for (const slot of this.#taken) this.#send(slot);
  }

  dispose(): void {
    this.uniform.value.dispose();
  }

  #send({ index }: Slot): void {
    this.uniform.value.addUpdateRange(SLOT_WORDS * index, SLOT_WORDS);
    this.uniform.value.needsUpdate = true;
  }

  #resize(slots: number): void {
    const rows = Math.ceil(Math.max(slots, MIN_SLOTS) / SLOTS_IN_ROW);
    const words = new Uint32Array(rows * SLOTS_IN_ROW * SLOT_WORDS);
    let next = 0;
    for (const slot of this.#taken) {
      words.set(
        this.#words.subarray(SLOT_WORDS * slot.index, SLOT_WORDS * (slot.index + 1)),
        SLOT_WORDS * next,
      );
      slot.index = next++;
    }
    this.#words = words;
    this.#free = Array.from({ length: rows * SLOTS_IN_ROW - next }, (_, i) => next + i);

    this.dispose();
    const width = SLOTS_IN_ROW * SLOT_TEXELS;
    this.uniform.value = new DataTexture(words, width, rows, RGBAIntegerFormat, UnsignedIntType);
    this.resend();
  }
}

export const ATLAS_GLSL = /* glsl */ `
uniform highp usampler2D atlas;

uvec4 atlasTexel(int slot, int texel) {
  return texelFetch(atlas, ivec2(slot % ${SLOTS_IN_ROW} * ${SLOT_TEXELS} + texel, slot / ${SLOTS_IN_ROW}), 0);
}
`;
