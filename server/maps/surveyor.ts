import type { Vec3 } from "../../shared/math/vector.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import { spacingM } from "../../shared/sphere/scale.ts";
import { Canvas } from "./canvas.ts";
import { LatticeReader } from "./lattice-reader.ts";
import type { MapOptions } from "./options.ts";
import { splitIntoBands, Survey, type Band } from "./survey.ts";

const TILE = 64;
/** Rows surveyed at once: with their margin, one tile. This bounds the memory that a wide map takes. */
const SURVEY_ROWS = TILE - 2;

/** The pixels of a square along a Hilbert curve, from its top left corner to its top right. */
function hilbertCurve(side: number): [column: number, row: number][] {
  if (side === 1) return [[0, 0]];
  const half = side / 2;
  const quarter = hilbertCurve(half);
  return [
    ...quarter.map(([x, y]): [number, number] => [y, x]),
    ...quarter.map(([x, y]): [number, number] => [x, y + half]),
    ...quarter.map(([x, y]): [number, number] => [x + half, y + half]),
    ...quarter.map(([x, y]): [number, number] => [side - 1 - y, half - 1 - x]),
  ];
}

const TILE_ORDER = Uint8Array.from(hilbertCurve(TILE).flat());

/** Reads the terrain under a survey's pixels, a tile at a time. */
class Surveyor {
  readonly #planet: Planet;
  readonly #pixelsAVertex: number;
  readonly #reader: LatticeReader;
  readonly #sketchAboveM: number;
  readonly #direction: Vec3 = [0.5, 0.5, 0.5];
  // For each pixel of the tile that is to be sketched.
  readonly #pixels = new Int32Array(TILE * TILE);
  readonly #directions = new Float64Array(3 * TILE * TILE);
  readonly #detailsM = new Float64Array(TILE * TILE);
  readonly #heightsM = new Float64Array(TILE * TILE);

  constructor(planet: Planet, pixelsAVertex: number) {
    this.#planet = planet;
    this.#pixelsAVertex = pixelsAVertex;
    this.#reader = new LatticeReader(planet);
    // A generator that works point by point gains nothing from whole chunks, and can leave out what is too fine.
    const sketches = planet.relief.sketch && pixelsAVertex >= 1;
    this.#sketchAboveM = sketches ? 2 * spacingM(planet.radius, planet.maxDepth) : Infinity;
  }

  read(survey: Survey): void {
    for (let left = 0; left < survey.stride; left += TILE) this.#sketch(survey, this.#readTile(survey, left));
  }

  /**
   * Reads the pixels that need chunks, lists the others for `#sketch`, and gives how many those are. Generators
   * share work between points that are close, and a curve that lingers in each small square has more such than rows do.
   */
  #readTile(survey: Survey, left: number): number {
    const { stride, directions, heightsM, sidesM } = survey;
    const reader = this.#reader;
    const listed = this.#directions;
    const detailsM = this.#detailsM;
    const pixels = this.#pixels;
    const pixelsAVertex = this.#pixelsAVertex;
    const sketchAboveM = this.#sketchAboveM;
    let count = 0;
    for (let step = 0; step < TILE_ORDER.length; step += 2) {
      const column = left + TILE_ORDER[step]!;
      const at = TILE_ORDER[step + 1]! * stride + column;
      if (column >= stride || at >= heightsM.length || Number.isNaN(directions[3 * at])) continue;
      const detailM = pixelsAVertex * sidesM[at]!;
      if (detailM > sketchAboveM) {
        listed[3 * count] = directions[3 * at]!;
        listed[3 * count + 1] = directions[3 * at + 1]!;
        listed[3 * count + 2] = directions[3 * at + 2]!;
        detailsM[count] = detailM;
        pixels[count++] = at;
        continue;
      }
      reader.read(survey.directionAt(at, this.#direction), detailM);
      heightsM[at] = reader.heightM;
      survey.watersM[at] = reader.waterM;
      survey.biomes[at] = reader.biome;
    }
    return count;
  }

  #sketch(survey: Survey, count: number): void {
    const { relief } = this.#planet;
    const pixels = this.#pixels;
    const detailsM = this.#detailsM.subarray(0, count);
    const heightsM = this.#heightsM.subarray(0, count);
    if (relief.sketchMany) relief.sketchMany(this.#directions.subarray(0, 3 * count), detailsM, heightsM);
    else {
      for (let i = 0; i < count; i++)
        heightsM[i] = relief.sketch!(survey.directionAt(pixels[i]!, this.#direction), detailsM[i]!);
    }
    const surveyedM = survey.heightsM;
    for (let i = 0; i < count; i++) surveyedM[pixels[i]!] = heightsM[i]!;
  }
}

/** Surveys a band from the top, some rows at a time, on vertices that lie at most so many pixels apart. */
export function* surveysOf(
  planet: Planet,
  options: MapOptions,
  band: Band,
  pixelsAVertex: number,
): Generator<Survey> {
  const canvas = new Canvas(options);
  const surveyor = new Surveyor(planet, pixelsAVertex);
  for (const part of splitIntoBands(band, SURVEY_ROWS)) {
    const survey = new Survey(planet.radius, canvas, options.width, part);
    surveyor.read(survey);
    yield survey;
  }
}
