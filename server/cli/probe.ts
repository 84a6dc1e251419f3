import type { Command } from "commander";
import { dot } from "../../shared/math/vector.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import { chunkAt } from "../../shared/sphere/chunk-id.ts";
import { directionOf, type LatLon } from "../../shared/sphere/coordinates.ts";
import { anyNumber, numberFrom } from "./flag-values.ts";
import { addPlanetFlags, planetFromFlags, type PlanetFlags } from "./planet-flags.ts";

const EXAMPLES = `
Heights are metres above sea level, the slope is degrees, and moisture runs from 0 to 1.

Examples:
  terrella probe --seed gaia --lat 48.1 --lon 11.6
  terrella probe --elevation earth.tif --lat -33.9 --lon 18.4 --json`;

function factsAt(planet: Planet, { lat, lon }: LatLon) {
  const place = { lat, lon };
  const upness = Math.min(dot(planet.normalAt(place), directionOf(place)), 1);
  const slope = (Math.acos(upness) * 180) / Math.PI;
  return { ...place, ...planet.surfaceAt(place), slope, chunk: chunkAt(place, planet.maxDepth) };
}

function asTable(facts: ReturnType<typeof factsAt>): string {
  const amount = (value: number | null, digits: number, unit = "") =>
    value === null ? null : `${value.toFixed(digits)}${unit}`;
  const rows = {
    height: amount(facts.height, 3, " m"),
    slope: amount(facts.slope, 1, "°"),
    water: facts.water ?? "none",
    waterLevel: amount(facts.waterLevel, 3, " m"),
    biome: facts.biome,
    temperature: amount(facts.temperature, 1, " °C"),
    moisture: amount(facts.moisture, 2),
    chunk: facts.chunk,
  };
  return Object.entries(rows)
    .filter(([, value]) => value !== null)
    .map(([name, value]) => `${name.padEnd(12)} ${value}`)
    .join("\n");
}

export function define(command: Command): void {
  command
    .description("Print the ground's height at one place, and what else the generator knows of it.")
    .requiredOption("--lat <degrees>", "latitude, north positive", numberFrom(-90, 90))
    .requiredOption("--lon <degrees>", "longitude, east positive", anyNumber)
    .option("--json", "print one JSON object");
  addPlanetFlags(command)
    .addHelpText("after", EXAMPLES)
    .action(async (flags: PlanetFlags & LatLon & { json?: boolean }) => {
      const planet = await planetFromFlags(flags);
      const facts = factsAt(planet, flags);
      console.log(flags.json ? JSON.stringify(facts) : asTable(facts));
    });
}
