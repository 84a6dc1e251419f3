// Map projections, from the ways in which files and people name them.

import * as geoKeys from "geotiff-geokeys-to-proj4";
import proj4, { type ProjectionDefinition as Definition } from "proj4";
import { quote } from "../../../shared/errors.ts";
import { BOUNDS_ADVICE, unsupported, type Pair, type Projection } from "../raster.ts";

const USER_DEFINED = 32_767;
const SCRATCH_NAME = "terrella";
/** Projections that the library takes, and then puts in the wrong place. */
const MISREAD =
  /"(New_Zealand_Map_Grid|Miller_Cylindrical)"\],PARAMETER\["False_E|\+proj=labrd.*\+lonc|\+proj=cass.*\+axis=sw|"Cassini_Soldner".*SOUTH/;
/**
 * Where the converter's table of EPSG codes is not to be trusted: it does not tell the two oblique Mercators apart
 * (they agree on the Swiss and Hungarian grids), and it has yards as feet.
 */
const MISLISTED = /\+proj=omerc(?!.*\+alpha=90 )|\+to_meter=(?!0\.3048(00609\d*)? )/;
const NOWHERE: Pair = [NaN, NaN];

export type GeoKeys = Partial<Record<string, unknown>>;

interface Converted {
  readonly proj4: string;
  readonly conversionParameters: { readonly x: number; readonly z: number };
  readonly errors: object;
}

// Its own declarations do not resolve under Node's rules.
const convert = (geoKeys as unknown as { toProj4: (keys: GeoKeys) => Converted }).toProj4;

function unknown(name: string) {
  return unsupported(
    `Its projection, ${quote(name)}, is not known. Convert the file (gdalwarp -t_srs EPSG:4326 -dstalpha ` +
      `IN OUT.tif), give a PROJ string with --elevation-crs, or ${BOUNDS_ADVICE}.`,
  );
}

/** The library says "nowhere" with null, Infinity or an exception. */
function total(project: (point: number[]) => number[] | null) {
  return (a: number, b: number): Pair => {
    try {
      const [x = NaN, y = NaN] = project([a, b]) ?? [];
      return Number.isFinite(x + y) ? [x, y] : NOWHERE;
    } catch {
      return NOWHERE;
    }
  };
}

/** The library's reading of a PROJ string or WKT, with the standard parallels that it misplaces put right. */
function definitionOf(text: string): Definition {
  proj4.defs(SCRATCH_NAME, text);
  const definition = proj4.defs(SCRATCH_NAME) as Definition;
  const { projName = "", lat1, lat_ts } = definition;
  if (lat1 === undefined || lat_ts) return definition;
  if (/^merc(ator(_2SP)?)?$/i.test(projName)) return { ...definition, lat_ts: lat1, lat0: 0 };
  if (projName === "Stereographic_North_Pole")
    return { ...definition, projName: "stere", lat_ts: lat1, lat0: Math.PI / 2 };
  return definition;
}

/** From a PROJ string or WKT. Null if its coordinates are degrees. */
function parsed(text: string, name: string): Projection | null {
  try {
    const definition = definitionOf(text);
    const { projName = "", to_meter: unitM = 1 } = definition;
    if (/^(longlat|identity)$/.test(projName)) return null;
    if (MISREAD.test(text)) throw new Error("It would be misplaced.");
    const { forward, inverse } = proj4(proj4.WGS84, new proj4.Proj(definition));
    // Southern Africa counts west and south.
    const sign = /\+axis=ws|South.Orientated/.test(text) ? -1 : 1;
    return {
      toMap: total((place) => forward(place).map((metres) => sign * metres)),
      toGlobe: total((point) => inverse(point.map((metres) => sign * metres))),
      unitM,
    };
  } catch {
    throw unknown(name);
  }
}

/** From `EPSG:32613`, a PROJ string or WKT. Null if its coordinates are degrees. */
export function projectionNamed(name: string): Projection | null {
  const [, code] = /^\s*(?:(?:\+init=)?epsg:+\s*)?(\d+)\s*$/i.exec(name) ?? [];
  if (code === undefined) return parsed(name.trim(), /"([^"]*)"/.exec(name)?.[1] ?? name);
  return projectionOfKeys({ ProjectedCSTypeGeoKey: Number(code) });
}

/**
 * The methods that a GeoTIFF may spell out and that come out as GDAL has them: Mercators but the oblique, conics,
 * azimuthals but the gnomonic, equirectangular, Cassini, polyconic, Robinson, sinusoidal and cylindrical equal-area.
 */
const METHODS = [1, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 21, 22, 23, 24, 28];
const [POLAR_STEREOGRAPHIC, EQUIRECTANGULAR] = [15, 17];

/** The parameters that the converter leaves out. */
function omitted(keys: Partial<Record<string, number>>): string {
  const { ProjCoordTransGeoKey: method, ProjStdParallel1GeoKey: parallel = 0 } = keys;
  const { ProjNatOriginLatGeoKey: lat = 90, ProjStraightVertPoleLongGeoKey: lon = 0 } = keys;
  if (method === POLAR_STEREOGRAPHIC) return `+lat_0=${lat < 0 ? -90 : 90} +lat_ts=${lat} +lon_0=${lon}`;
  return method === EQUIRECTANGULAR ? `+lat_ts=${parallel}` : "";
}

export function projectionOfKeys(keys: GeoKeys): Projection | null {
  const {
    ProjectedCSTypeGeoKey: code = USER_DEFINED,
    ProjLinearUnitsGeoKey,
    ProjCoordTransGeoKey: method,
  } = keys;
  const isListed = code !== USER_DEFINED;
  const citation = [keys.PCSCitationGeoKey, keys.GTCitationGeoKey].find((each) => typeof each === "string");
  const name = isListed ? `EPSG:${Number(code)}` : (citation ?? "unnamed");
  // Given a geographic system as well, the converter would ignore the projected one.
  const used = isListed ? { ProjectedCSTypeGeoKey: code, ProjLinearUnitsGeoKey } : keys;
  const { proj4: text, conversionParameters, errors } = convert(used);
  const isSound = isListed ? !MISLISTED.test(text) : method === undefined || METHODS.includes(Number(method));
  if (!isSound || Object.keys(errors).some((error) => /^(CRS|conversion|Proj)/.test(error)))
    throw unknown(name);
  const unit = ProjLinearUnitsGeoKey === undefined ? "" : `+to_meter=${conversionParameters.x}`;
  // It writes a Mercator's parallel under another name, and leaves the right one without a value.
  const projection = parsed(
    `${text.replace("+lat_ts ", "")} ${omitted(used as Record<string, number>)} ${unit}`,
    name,
  );
  if (projection || isListed) return projection;
  // GDAL writes a projection that has no code, such as Mollweide, into the citation.
  const [wkt] = /PROJCS\[.*\]/s.exec(name) ?? [];
  if (!wkt) throw unknown(name);
  return projectionNamed(wkt);
}

/** The metres in the unit of a vertical system; negative if it counts depths. */
export function verticalUnitM(code: number): number {
  return convert({ VerticalCSTypeGeoKey: code }).conversionParameters.z;
}
