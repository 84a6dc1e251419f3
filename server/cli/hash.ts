import type { Command } from "commander";
import { planetFingerprint } from "../../shared/planet/fingerprint.ts";
import { addPlanetFlags, planetFromFlags, type PlanetFlags } from "./planet-flags.ts";

const EXAMPLES = `
Examples:
  terrella hash --seed gaia
  terrella hash --seed 42 --generator midpoint --radius 1737km --param oceanShare=0.3`;

export function define(command: Command): void {
  addPlanetFlags(command)
    .description("Print a planet's fingerprint. Two machines that agree on it make the same terrain.")
    .addHelpText("after", EXAMPLES)
    .action(async (flags: PlanetFlags) => {
      const planet = await planetFromFlags(flags);
      console.log(planetFingerprint(planet));
    });
}
