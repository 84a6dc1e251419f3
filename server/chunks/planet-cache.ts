import { createHash, randomUUID, subtle } from "node:crypto";
import { mkdir, readdir, rename, rm, stat, utimes } from "node:fs/promises";
import { endianness } from "node:os";
import { join } from "node:path";
import { messageOf } from "../../shared/errors.ts";
import type { Spec } from "../../shared/generators/generator.ts";
import { specKey } from "../../shared/planet/spec.ts";
import { codeHash } from "./code-hash.ts";
import type { PrepareResult } from "./jobs.ts";
import { readPlanetFile, writePlanetFile } from "./planet-file.ts";

/** Ten to twenty planets of the usual size. Past this, the one that was opened longest ago goes. */
const MAX_BYTES = 256 * 1024 * 1024;
/** Ours, and those that a crash left half written. Nothing else in the folder is touched. */
const FILE_NAME = /^[0-9a-f]{64}\.planet(\.[0-9a-f-]+)?$/;

export interface PlanetCacheOptions {
  /** The server's data folder. If there is no such folder, nothing is kept. */
  readonly data: string;
  /** The URLs of the modules of a game's own generators. */
  readonly generators: readonly string[];
  /** Told why a planet could not be read or kept, which costs nothing but time. */
  readonly onMiss: (reason: string) => void;
  readonly maxBytes?: number;
}

/**
 * Prepared planets on the disk, so that a restart need not prepare them again. A file is named for the spec and for
 * the code that made it, so after any change to either it is simply not found. No call of this class fails.
 */
export class PlanetCache {
  readonly #options: PlanetCacheOptions;
  readonly #folder: string;
  /** Undefined if the code cannot be read, as in a bundle. */
  readonly #code: string | undefined;
  #writing = Promise.resolve();

  constructor(options: PlanetCacheOptions) {
    this.#options = options;
    this.#folder = join(options.data, "planets");
    try {
      this.#code = codeHash(options.generators);
    } catch (error) {
      this.#report("kept", error);
    }
  }

  async read(spec: Spec, elevation: Uint8Array | undefined): Promise<PrepareResult | undefined> {
    try {
      const key = this.#keyOf(spec);
      if (!key) return undefined;
      const path = this.#pathOf(key);
      const { tables, fingerprint, key: itsKey } = await readPlanetFile(path);
      // With the wrong elevation, it is for the preparing to say what is wrong.
      if (itsKey !== key || (elevation && (await sha256(elevation))) !== spec.elevation) return undefined;
      await utimes(path, new Date(), new Date()).catch(() => {});
      return {
        fingerprint,
        prepared: { key: specKey(spec), tables, ...(elevation && { elevation: shared(elevation) }) },
      };
    } catch (error) {
      this.#report("read", error);
      return undefined;
    }
  }

  /** Resolves once the writing has begun, which waits for the last to end. */
  async keep(spec: Spec, result: PrepareResult): Promise<void> {
    const before = this.#writing;
    this.#writing = before
      .then(() => this.#write(spec, result))
      .catch((error) => this.#report("kept", error));
    await before;
  }

  /** Waits for what is being written. */
  close(): Promise<void> {
    return this.#writing;
  }

  async #write(spec: Spec, { prepared: { tables }, fingerprint }: PrepareResult): Promise<void> {
    const { generators, maxBytes = MAX_BYTES } = this.#options;
    const key = this.#keyOf(spec);
    const bytes = Object.values(tables).reduce<number>(
      (sum, table) => sum + (typeof table === "number" ? 0 : table.byteLength),
      0,
    );
    if (!key || bytes === 0) return;
    if (bytes > maxBytes) throw new Error(`its ${bytes} bytes are more than the cache holds`);
    // After an upgrade under a running server, a new worker has other code than the key names.
    if (codeHash(generators) !== this.#code) throw new Error("the code has changed since the start");
    await mkdir(this.#folder).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== "EEXIST") throw error;
    });
    await this.#trim(maxBytes - bytes);
    // Another process may be reading or writing the same planet.
    const draft = `${this.#pathOf(key)}.${randomUUID()}`;
    try {
      await writePlanetFile(draft, { key, fingerprint, tables });
      await rename(draft, this.#pathOf(key));
    } finally {
      await rm(draft, { force: true });
    }
  }

  async #trim(roomBytes: number): Promise<void> {
    const names = (await readdir(this.#folder)).filter((name) => FILE_NAME.test(name));
    const paths = names.map((name) => join(this.#folder, name));
    const files = await Promise.all(paths.map(async (path) => ({ path, stats: await stat(path) })));
    for (const { path, stats } of files.sort((a, b) => b.stats.mtimeMs - a.stats.mtimeMs)) {
      roomBytes -= stats.size;
      if (roomBytes < 0) await rm(path, { force: true });
    }
  }

  #keyOf(spec: Spec): string | undefined {
    const code = this.#code;
    return (
      code &&
      createHash("sha256")
        .update([code, endianness(), specKey(spec)].join())
        .digest("hex")
    );
  }

  #pathOf(key: string): string {
    return join(this.#folder, `${key}.planet`);
  }

  #report(deed: "read" | "kept", error: unknown): void {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return;
    this.#options.onMiss(
      `A planet could not be ${deed} in ${this.#folder}, so it takes longer to open: ${messageOf(error)}`,
    );
  }
}

/** Off the main thread, since elevation may be hundreds of megabytes. */
async function sha256(bytes: Uint8Array): Promise<string> {
  return Buffer.from(await subtle.digest("SHA-256", bytes as Uint8Array<ArrayBuffer>)).toString("hex");
}

function shared(bytes: Uint8Array): Uint8Array {
  const copy = new Uint8Array(new SharedArrayBuffer(bytes.length));
  copy.set(bytes);
  return copy;
}
