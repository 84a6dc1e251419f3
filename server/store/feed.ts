import type { Change, Feed, Follower } from "./store.ts";

/** One follower's place in a world's order of commits. */
export class OpenFeed implements Feed {
  seq: number;
  #follower: Follower | undefined;
  readonly #onClose: () => void;

  constructor(seq: number, follower: Follower, onClose: () => void) {
    this.seq = seq;
    this.#follower = follower;
    this.#onClose = onClose;
  }

  /** A follower that throws has missed a change, so its feed breaks; the commit and other feeds go on. */
  deliver(change: Change): void {
    if (change.seq <= this.seq) return;
    if (change.seq > this.seq + 1) return this.break();
    this.seq = change.seq;
    try {
      this.#follower?.onChange(change);
    } catch (error) {
      process.emitWarning(error instanceof Error ? error : String(error));
      this.break();
    }
  }

  break(): void {
    const follower = this.#follower;
    this.close();
    follower?.onBroken();
  }

  close(): void {
    if (!this.#follower) return;
    this.#follower = undefined;
    this.#onClose();
  }
}
