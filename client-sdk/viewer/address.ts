import type { JoinOptions, Session } from "../index.ts";

/** What the page's address says. Anything that it leaves out is undefined. */
export interface Address {
  readonly join: Pick<JoinOptions, "seed" | "world" | "key" | "terrain" | "name" | "detail" | "spawn">;
  readonly heading: number | undefined;
  readonly pitch: number | undefined;
}

const DEFAULT_SEED = "gaia";

/** A field of the address that cannot be read. */
export class AddressError extends Error {
  readonly field: string;

  constructor(field: string, message: string) {
    super(message);
    this.field = field;
  }
}

export function readAddress(search: string): Address {
  const query = new URLSearchParams(search);
  const text = (name: string) => query.get(name) ?? undefined;
  const number = (name: string, low = -Infinity, high = Infinity) => {
    const given = text(name);
    if (given === undefined) return undefined;
    const value = given.trim() === "" ? NaN : Number(given);
    if (Number.isFinite(value) && value >= low && value <= high) return value;
    const range = Number.isFinite(low) ? ` from ${low} to ${high}` : "";
    throw new AddressError(
      name,
      `The address has ${name}=${JSON.stringify(given.slice(0, 40))}; give a number${range}.`,
    );
  };
  const [lat, lon, altitude] = [number("lat", -90, 90), number("lon"), number("alt")];
  if ((lat === undefined) !== (lon === undefined) || (altitude !== undefined && lat === undefined)) {
    throw new AddressError(
      lat === undefined ? "lat" : "lon",
      "The address has only part of a place; give both lat and lon.",
    );
  }
  // The settings read it, once it has been checked.
  number("hour", 0, 24);
  return {
    join: {
      seed: text("seed") ?? DEFAULT_SEED,
      world: text("world"),
      key: text("key"),
      // The SDK checks it, and names the modes if it is wrong.
      terrain: text("terrain") as JoinOptions["terrain"],
      name: text("name"),
      detail: number("detail", 0.25, 2),
      spawn: lat === undefined || lon === undefined ? undefined : { lat, lon, altitude },
    },
    heading: number("heading"),
    pitch: number("pitch", -90, 90),
  };
}

/** The page's address, changed to say where the player is and looks. */
export function addressOf(
  { me, spec, world, terrainMode }: Session,
  look: { heading: number; pitch: number },
): URL {
  const url = new URL(location.href);
  const query = url.searchParams;
  query.set("seed", spec.seed);
  if (query.has("world") || world !== spec.seed) query.set("world", world);
  query.set("terrain", terrainMode);
  query.set("lat", me.lat.toFixed(6));
  query.set("lon", me.lon.toFixed(6));
  if (me.mode === "fly") query.set("alt", me.altitude.toFixed(1));
  else query.delete("alt");
  query.set("heading", look.heading.toFixed(0));
  query.set("pitch", look.pitch.toFixed(0));
  return url;
}

/** Marks the address as the page's own, which a reload keeps and a followed link does not. */
export function writeAddress({ href }: URL): void {
  if (href !== location.href || !isOwnAddress()) history.replaceState({ own: true }, "", href);
}

export function isOwnAddress(): boolean {
  return (history.state as { own?: boolean } | null)?.own === true;
}
