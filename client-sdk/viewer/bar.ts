import type { Session } from "../index.ts";
import type { Palette } from "../three/index.ts";
import { element, setText } from "./page.ts";

/** With commas. `toLocaleString` would stop the page while it loaded its tables. */
const grouped = (whole: number) => String(whole).replace(/\B(?=(\d{3})+$)/g, ",");

export function formatMetres(metres: number): string {
  if (Math.abs(metres) < 10_000) return `${grouped(Math.round(metres))} m`;
  return `${metres < 100_000 ? Math.round(metres / 100) / 10 : grouped(Math.round(metres / 1000))} km`;
}

function formatDegrees(degrees: number, positive: string, negative: string): string {
  return `${Math.abs(degrees).toFixed(4)}° ${degrees < 0 ? negative : positive}`;
}

/** Fills the colour key with the colours that the planet is drawn in. */
export function showKey({ biomes, water, height, latitude }: Palette, names: readonly string[]): void {
  const depths = water.map(([depth, colour]) => [`Water ${formatMetres(depth)} deep`, colour]).reverse();
  const land = biomes
    ? names.filter((name) => Object.hasOwn(biomes, name)).map((name) => [name, biomes[name]!.colour])
    : [
        ...latitude.map(([degrees, colour]) => [`Lowland at latitude ${degrees}°`, colour]),
        ...height
          .filter((stop) => stop[2] !== 0)
          .map(([m, colour]) => [`Land at ${formatMetres(m)}`, colour]),
      ];
  element("swatches").replaceChildren();
  for (const [name, colour] of [...depths, ...land]) {
    const swatch = element("swatches").appendChild(document.createElement("i"));
    swatch.style.background = colour!;
    swatch.title = name!;
    swatch.addEventListener("pointerenter", () => setText("key-name", name!));
    swatch.addEventListener("pointerleave", () => setText("key-name", "Colour key"));
  }
}

export function updateBar({ me, players, world, terrain, status }: Session): void {
  setText("world", world);
  setText("company", players.size === 0 ? "nobody in sight" : `${players.size} in sight`);
  setText("lat", formatDegrees(me.lat, "N", "S"));
  setText("lon", formatDegrees(me.lon, "E", "W"));
  setText("altitude", formatMetres(me.altitude));
  setText("speed", `${formatMetres(status === "connected" ? me.speed : 0)}/s`);
  element<HTMLProgressElement>("progress").value = terrain.progress;
}
