import { TerrellaError } from "../../shared/errors.ts";
import type { Limits } from "../world/limits.ts";

/** The worlds that are open in one process. Those that the server names always open, and one address gets a share of the rest. */
export class WorldSlots {
  readonly #limits: Limits;
  readonly #isConfigured: (world: string) => boolean;
  /** For each open world, how many rooms and joins use it, and the address that opened it. */
  readonly #open = new Map<string, { users: number; readonly opener: string | undefined }>();

  constructor(limits: Limits, isConfigured: (world: string) => boolean) {
    this.#limits = limits;
    this.#isConfigured = isConfigured;
  }

  get size(): number {
    return this.#open.size;
  }

  /** Counts a world as open until the function that it returns is called. An address that is exempt gives no `opener`. */
  take(world: string, opener: string | undefined): () => void {
    let slot = this.#open.get(world);
    if (!slot) {
      const configured = this.#isConfigured(world);
      if (!configured) this.#checkCapacity(opener);
      this.#open.set(world, (slot = { users: 0, opener: configured ? undefined : opener }));
    }
    slot.users++;
    return () => {
      if (--slot.users === 0) this.#open.delete(world);
    };
  }

  #checkCapacity(opener: string | undefined): void {
    const { maxWorlds, worldsPerAddressShare } = this.#limits;
    if (this.#open.size >= maxWorlds) {
      throw new TerrellaError(
        "full",
        `This server is full: it has ${maxWorlds} worlds open. Join one of those.`,
      );
    }
    const share = Math.ceil(maxWorlds * worldsPerAddressShare);
    if (
      opener === undefined ||
      [...this.#open.values()].filter((slot) => slot.opener === opener).length < share
    )
      return;
    throw new TerrellaError(
      "full",
      `Your address has opened ${share} worlds, which is its share. Join an open one.`,
    );
  }
}
