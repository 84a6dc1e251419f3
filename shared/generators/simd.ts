// Loads the WebAssembly kernels that scripts/build-kernel.js compiles.

// The libraries that shared/ is compiled with know only the language itself.
declare const atob: (base64: string) => string;
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: unknown };
};

/** What every kernel exports besides its functions: its memory, and the address of each array. */
export type Arrays<Name extends string> = Record<Name, { value: number }> & {
  memory: { buffer: ArrayBuffer };
};

export function instantiate(base64: string): unknown {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  return new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports;
}

/**
 * An instance reserves gigabytes of addresses, so all the planets of a thread share one. It is null where WebAssembly
 * is missing, forbidden, without SIMD or refused its memory.
 */
export function oneForThread<Kernel>(make: () => Kernel): () => Kernel | null {
  let shared: Kernel | null | undefined;
  return () => {
    if (shared !== undefined) return shared;
    try {
      return (shared = make());
    } catch {
      return (shared = null);
    }
  };
}
