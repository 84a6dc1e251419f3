// Where a grid lies: by a flag, by its file or by the files beside it.

import type { ElevationOptions } from "../options.ts";
import { BOUNDS_ADVICE, invalid } from "../raster.ts";
import type { Bounds, Footprint, Grid, Projection, Raster } from "../raster.ts";
import { checkDegrees } from "./frame.ts";
import { projectionFileOf, worldFileOf } from "./sidecars.ts";
import { warp } from "./warp.ts";

type Located = Raster & { readonly place: Bounds | Footprint };

const WHOLE_PLANET: Bounds = [-180, -90, 180, 90];

/** The side of the square in which web maps draw the world. */
const WEB_MAP_M = 2 * Math.PI * 6_378_137;

/** For a grid in degrees. Its longitudes may be any turn round from those asked for. */
export function degreesAbout({ corner, across, down }: Footprint): Projection {
  const middle = corner[0] + (across[0] + down[0]) / 2;
  return {
    toMap: (lon, lat) => [lon - 360 * Math.round((lon - middle) / 360), lat],
    toGlobe: (x, y) => [x, Math.abs(y) <= 90 ? y : NaN],
  };
}

/** Null if it names degrees. The library behind it is loaded only now. */
export async function projectionNamed(name: string): Promise<Projection | null> {
  return (await import("./projection.ts")).projectionNamed(name);
}

function tileFootprint([zoom, x, y]: NonNullable<ElevationOptions["tile"]>): Footprint {
  const side = WEB_MAP_M / 2 ** zoom;
  return {
    corner: [x * side - WEB_MAP_M / 2, WEB_MAP_M / 2 - y * side],
    across: [side, 0],
    down: [0, -side],
  };
}

function footprintOf(place: Bounds | Footprint): Footprint {
  if ("corner" in place) return place;
  const [west, south, east, north] = place;
  return { corner: [west, north], across: [east - west, 0], down: [0, south - north] };
}

function edgesOf({ corner, across, down }: Footprint): Bounds {
  const ends = (axis: 0 | 1) =>
    [0, across[axis], down[axis], across[axis] + down[axis]].map((step) => corner[axis] + step);
  return [Math.min(...ends(0)), Math.min(...ends(1)), Math.max(...ends(0)), Math.max(...ends(1))];
}

/** A grid whose sides run along x and y, flipped or transposed to start in the north-west. */
export function upright(grid: Grid, { across, down }: Footprint): Grid {
  const isTransposed = across[0] === 0;
  const [eastward, northward] = [across[0] + down[0] > 0, across[1] + down[1] > 0];
  if (!isTransposed && eastward && !northward) return grid;
  const [columns, rows] = isTransposed ? [grid.rows, grid.columns] : [grid.columns, grid.rows];
  const values = new Float32Array(columns * rows);
  for (let row = 0, at = 0; row < rows; row++) {
    const y = northward ? rows - 1 - row : row;
    for (let column = 0; column < columns; column++) {
      const x = eastward ? column : columns - 1 - column;
      values[at++] = grid.values[isTransposed ? x * rows + y : y * columns + x]!;
    }
  }
  return { columns, rows, values };
}

/** Stated bounds may cross the antimeridian, as 170,-20,-170,-10 does. */
function statedBounds([west, south, east, north]: Bounds): Bounds {
  if (Math.max(Math.abs(west), Math.abs(east - west)) > 360) {
    throw invalid(`--elevation-bounds has the longitudes ${west} and ${east}; keep them within 360°.`);
  }
  return [west, south, east < west ? east + 360 : east, north];
}

/** A raster with the place and the projection that count. Without any, it covers the planet. */
export async function located(raster: Raster, options: ElevationOptions, path: string): Promise<Located> {
  const { bounds, tile, crs } = options;
  if (bounds) return { ...raster, place: statedBounds(bounds), projection: null };
  if (tile) return { ...raster, place: tileFootprint(tile), projection: await projectionNamed("EPSG:3857") };
  const place = raster.place ?? (await worldFileOf(path, raster));
  if (!place && crs) {
    throw invalid(
      `It has no coordinates for --elevation-crs to explain. Leave that out, and ${BOUNDS_ADVICE}.`,
    );
  }
  if (!place) return { ...raster, place: WHOLE_PLANET, projection: null };
  if (raster.projection !== undefined) return { ...raster, place };
  const name = crs ?? (await projectionFileOf(path));
  return { ...raster, place, projection: name ? await projectionNamed(name) : null };
}

/** A raster as a grid of latitude and longitude from the north-west, and its edges. */
export function inDegrees(raster: Located): [Grid, Bounds] {
  const { place, projection } = raster;
  if (projection) return warp(raster, footprintOf(place), projection);
  if (!("corner" in place)) return [raster, place];
  const { across, down } = place;
  if ((across[1] === 0 && down[0] === 0) || (across[0] === 0 && down[1] === 0)) {
    return [upright(raster, place), edgesOf(place)];
  }
  checkDegrees(raster, edgesOf(place));
  return warp(raster, place, degreesAbout(place));
}
