import { messageOf, TerrellaError } from "../../shared/errors.ts";
import type { Generator } from "../../shared/generators/generator.ts";
import { registerGenerator } from "../../shared/generators/registry.ts";

/** Registers on this thread the generator that each module exports by default. */
export async function loadGenerators(moduleUrls: readonly string[]): Promise<Generator<unknown>[]> {
  const loaded: Generator<unknown>[] = [];
  for (const url of moduleUrls) {
    const module: { default?: Partial<Generator<unknown>> } = await import(url).catch((cause: unknown) => {
      throw new TerrellaError(
        "invalid",
        `The generator module ${JSON.stringify(url)} did not load (${messageOf(cause)}); give the path of a module that Node can import.`,
        { cause },
      );
    });
    if (typeof module.default?.create !== "function") {
      throw new TerrellaError(
        "invalid",
        `The module ${JSON.stringify(url)} has no generator; make the generator its default export.`,
      );
    }
    loaded.push(module.default as Generator<unknown>);
    registerGenerator(loaded.at(-1)!);
  }
  return loaded;
}
