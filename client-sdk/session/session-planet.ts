import type { Spec } from "../../shared/generators/generator.ts";
import type { LocalPlanet } from "../terrain/planets.ts";
import type { Addresses } from "./addresses.ts";
import type { JoinProgress } from "./options.ts";
import type { Platform } from "./platform.ts";

/** One session's use of the planet that it makes for itself: loaded at most once, and released when it ends. */
export class SessionPlanet {
  local: LocalPlanet | undefined;
  readonly #platform: Platform;
  readonly #addresses: Addresses;
  readonly #report: (progress: JoinProgress) => void;
  #loading: Promise<LocalPlanet> | undefined;
  #released = false;

  constructor(platform: Platform, addresses: Addresses, report: (progress: JoinProgress) => void) {
    this.#platform = platform;
    this.#addresses = addresses;
    this.#report = report;
  }

  /** After a failure it can be tried again. */
  load(spec: Spec): Promise<LocalPlanet> {
    return (this.#loading ??= this.#load(spec).catch((error: unknown) => {
      this.#loading = undefined;
      throw error;
    }));
  }

  release(): void {
    if (!this.#released) this.local?.release();
    this.#released = true;
  }

  async #load(spec: Spec): Promise<LocalPlanet> {
    this.#report(
      spec.elevation === undefined ? { step: "preparing" } : { step: "downloading", loadedBytes: 0 },
    );
    this.local = await this.#platform.acquirePlanet(spec, async (hash) => {
      const bytes = await this.#addresses.elevation(hash, (loadedBytes, totalBytes) =>
        this.#report({ step: "downloading", loadedBytes, totalBytes }),
      );
      this.#report({ step: "preparing" });
      return bytes;
    });
    if (this.#released) this.local.release();
    return this.local;
  }
}
