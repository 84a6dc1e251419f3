import { messageOf, TerrellaError } from "../../shared/errors.ts";
import type { Generator } from "../../shared/generators/generator.ts";
import { registerGenerator } from "../../shared/generators/registry.ts";

/** Registers on this thread the generator that each module exports by default. */
export async function loadGenerators(moduleUrls: readonly string[]): Promise<void> {
  for (const url of moduleUrls) {
    const module: { default?: Partial<Generator<unknown>> } = await import(url).catch((cause: unknown) => {
      throw new TerrellaError(
        "invalid",
        `The generator module ${JSON.stringify(url)} did not load (${messageOf(cause)}); give its file: URL.`,
        { cause },
      );
    });
    if (typeof module.default?.create !== "function") {
      throw new TerrellaError(
        "invalid",
        `The module ${JSON.stringify(url)} has no generator; make the generator its default export.`,
      );
    }
    registerGenerator(module.default as Generator<unknown>);
  }
}
