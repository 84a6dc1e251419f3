import { quote, TerrellaError } from "../errors.ts";
import type { Generator } from "./generator.ts";
import { midpoint } from "./midpoint/index.ts";

type AnyGenerator = Generator<unknown>;

const generators: AnyGenerator[] = [midpoint];

/** What a spec that names no generator gets. */
export const DEFAULT_GENERATOR = "midpoint";

export function findGenerator(name: string, version: number): AnyGenerator | undefined {
  return generators.find((generator) => generator.name === name && generator.version === version);
}

export function requireGenerator(name: string, version: number): AnyGenerator {
  const generator = findGenerator(name, version);
  if (generator) return generator;
  const known = generators.map((each) => `${each.name} (version ${each.version})`).join(", ");
  throw new TerrellaError(
    "unsupported",
    `There is no generator ${quote(name)} of version ${version}; use one of ${known}.`,
  );
}

/** Adds a game's own generator to this thread. Each thread that makes its terrain needs it. */
export function registerGenerator(generator: AnyGenerator): void {
  const { name, version } = generator;
  const existing = findGenerator(name, version);
  if (existing === generator) return;
  if (existing) {
    throw new TerrellaError(
      "conflict",
      `The generator ${quote(name)} already has a version ${version}; pick another name or version.`,
    );
  }
  generators.push(generator);
}
