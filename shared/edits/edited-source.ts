import type { Vertex, VertexSource } from "../sphere/chunk.ts";
import type { Stack } from "./stack.ts";

/** How many stacks one reader follows. A triangle's corners lie in at most three. */
const MAX_FOLLOWED_STACKS = 6;

/** What a reader needs of the index of edits. */
export interface Overlay {
  /** Rises with any change, anywhere. */
  revision(): number;
  versionOf(stack: Stack): number;
  /** Applies the edits to a vertex, and returns the stack that has them, unless there are none at all. */
  edit(face: number, u: number, v: number, out: Vertex): Stack | undefined;
}

/** Vertices with edits laid over them. Its revision moves only for edits near what it has read. */
export class EditedSource implements VertexSource {
  readonly #base: VertexSource;
  readonly #overlay: Overlay;
  /** The version of each stack when it was read. */
  readonly #followed = new Map<Stack, number>();
  #readWhileEmpty = false;
  #checked: number;
  #revision = 0;

  constructor(base: VertexSource, overlay: Overlay) {
    this.#base = base;
    this.#overlay = overlay;
    this.#checked = overlay.revision();
  }

  get revision(): number {
    if (this.#checked !== this.#overlay.revision()) this.#check();
    return this.#revision + (this.#base.revision ?? 0);
  }

  vertex(face: number, u: number, v: number, out: Vertex): void {
    this.#base.vertex(face, u, v, out);
    const baseMm = out.heightMm;
    const stack = this.#overlay.edit(face, u, v, out);
    // As `seep` does for a chunk.
    if (out.heightMm < baseMm) out.waterMm = this.#base.groundwaterMm?.(face, u, v) ?? out.waterMm;
    if (!stack) this.#readWhileEmpty = true;
    else if (!this.#followed.has(stack)) {
      if (this.#followed.size === MAX_FOLLOWED_STACKS) this.#moveOn();
      this.#followed.set(stack, stack.version);
    }
  }

  #check(): void {
    this.#checked = this.#overlay.revision();
    let changed = this.#readWhileEmpty;
    for (const [stack, version] of this.#followed) changed ||= this.#overlay.versionOf(stack) !== version;
    if (changed) this.#moveOn();
  }

  #moveOn(): void {
    this.#revision++;
    this.#followed.clear();
    this.#readWhileEmpty = false;
  }
}
