export interface Cached<T> {
  readonly value: T;
  readonly loaded: boolean;
}

export interface Loader<T> {
  create(key: number): T;
  /** The piece that is kept whenever this one is, if any. */
  parentOf?(key: number): number | undefined;
  /** Fills the value from the store. It is called again after a failure. */
  load(key: number, value: T): Promise<void>;
  onLoaded?(key: number, value: T): void;
  drop?(key: number, value: T): void;
}

interface Entry<T> {
  readonly value: T;
  loaded: boolean;
  loading: Promise<void> | undefined;
  users: number;
}

/** Pieces of a stored world, by chunk id, each kept in memory while someone uses it and a little longer. */
export class CountedCache<T> {
  readonly #loader: Loader<T>;
  readonly #entries = new Map<number, Entry<T>>();
  readonly #failed = new Set<number>();
  /** Let go since the last sweep, and before it. */
  #released = new Set<number>();
  #expiring = new Set<number>();

  constructor(loader: Loader<T>) {
    this.#loader = loader;
  }

  get size(): number {
    return this.#entries.size;
  }

  get(key: number): Cached<T> | undefined {
    return this.#entries.get(key);
  }

  /** Starts loading a piece if need be, and keeps it until `release` is called as often. */
  retain(key: number): Cached<T> {
    const parent = this.#loader.parentOf?.(key);
    if (parent !== undefined) this.retain(parent);
    let entry = this.#entries.get(key);
    if (!entry) {
      entry = { value: this.#loader.create(key), loaded: false, loading: undefined, users: 0 };
      this.#entries.set(key, entry);
      void this.#load(key, entry);
    }
    entry.users++;
    this.#released.delete(key);
    this.#expiring.delete(key);
    return entry;
  }

  release(key: number): void {
    if (--this.#entries.get(key)!.users === 0) this.#released.add(key);
    const parent = this.#loader.parentOf?.(key);
    if (parent !== undefined) this.release(parent);
  }

  /** Resolves once a retained piece is loaded. */
  ready(key: number): Promise<void> | undefined {
    const entry = this.#entries.get(key)!;
    return entry.loaded ? undefined : this.#load(key, entry);
  }

  /** Does some work while pieces are loaded. */
  async with<R>(keys: readonly number[], work: (values: T[]) => R | Promise<R>): Promise<R> {
    const values = keys.map((key) => this.retain(key).value);
    try {
      await Promise.all(keys.flatMap((key) => this.ready(key) ?? []));
      return await work(values);
    } finally {
      for (const key of keys) this.release(key);
    }
  }

  /** Tries failed loads again, and drops what nobody has used since the sweep before last. */
  sweep(): void {
    for (const key of this.#expiring) {
      const entry = this.#entries.get(key)!;
      if (entry.loading) {
        this.#released.add(key);
        continue;
      }
      this.#entries.delete(key);
      this.#failed.delete(key);
      this.#loader.drop?.(key, entry.value);
    }
    this.#expiring = this.#released;
    this.#released = new Set();
    for (const key of this.#failed) void this.#load(key, this.#entries.get(key)!);
  }

  #load(key: number, entry: Entry<T>): Promise<void> {
    if (entry.loading) return entry.loading;
    this.#failed.delete(key);
    const loading = this.#loader.load(key, entry.value).then(() => {
      entry.loaded = true;
      entry.loading = undefined;
      this.#loader.onLoaded?.(key, entry.value);
    });
    loading.catch(() => {
      entry.loading = undefined;
      this.#failed.add(key);
    });
    return (entry.loading = loading);
  }
}
