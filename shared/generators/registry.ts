import { quote, TerrellaError } from "../errors.ts";
import { earthlike } from "./earthlike/index.ts";
import { withBaseElevation } from "./elevation/relief.ts";
import type { Generator } from "./generator.ts";
import { greatCircle } from "./great-circle/index.ts";
import { midpoint } from "./midpoint/index.ts";
import { noise } from "./noise.ts";
import { terraformer } from "./terraformer/index.ts";
import { tetrahedral } from "./tetrahedral/index.ts";
import { watershed } from "./watershed/index.ts";

type AnyGenerator = Generator<unknown>;

const generators: AnyGenerator[] = [
  earthlike,
  withBaseElevation(midpoint),
  tetrahedral,
  terraformer,
  noise,
  greatCircle,
  watershed,
];

/** What a spec that names no generator gets. */
export const DEFAULT_GENERATOR = "earthlike";

/** The generators that this thread knows. */
export function listGenerators(): readonly AnyGenerator[] {
  return generators;
}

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
  if (typeof generator?.create !== "function" || typeof generator.params?.safeParse !== "function") {
    throw new TerrellaError(
      "invalid",
      `A generator is what defineGenerator returns, not ${quote(generator)}.`,
    );
  }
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
