// How well a planet is drained. The tests and the benchmark share these measures; docs/watershed.md defines them.
import { partsOf } from "#dist/shared/generators/watershed/index.js";
import { REACH, slotOf } from "#dist/shared/generators/watershed/tiles.js";
import { HIGHER_END, LOWER_END, SITE } from "#dist/shared/generators/watershed/trunks.js";
import { Frontier } from "#dist/shared/geography/frontier.js";
import { chunkAt, directionOf, latLonOf } from "#dist/shared/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { Ground } from "#dist/shared/planet/ground.js";
import { contextOf } from "#dist/shared/planet/prepare.js";
import { compassAt } from "#dist/shared/sphere/coordinates.js";
import { LATTICE_INDICES } from "#dist/shared/sphere/lattice.js";

const POINTS_A_STEP = 12;
const WOODS = new Set(["forest", "rainforest", "taiga"]);

/** Dry places in woods below 65° of latitude, at random. */
export function woodedPlaces(planet, count) {
  const random = new Random(planet.spec.seed, "wooded places");
  const places = [];
  while (places.length < count) {
    const place = { lat: (Math.asin(random.between(-1, 1)) * 180) / Math.PI, lon: random.between(-180, 180) };
    const { water, biome } = planet.surfaceAt(place);
    if (!water && WOODS.has(biome) && Math.abs(place.lat) < 65) places.push(place);
  }
  return places;
}

/** Reads the ground so many metres east and north of a place. */
function surveyor(planet, place) {
  const { east, north, up } = compassAt(directionOf(place));
  const ground = new Ground(planet, planet.relief);
  return (eastM, northM) =>
    ground.sample(up.map((part, axis) => part + (eastM * east[axis] + northM * north[axis]) / planet.radius));
}

/** Whether a walk of 2 km north, east, south or west meets water. */
export function hasWaterNear(planet, place) {
  const read = surveyor(planet, place);
  for (let metres = 0; metres <= 2000; metres += 1.5) {
    for (const [eastM, northM] of [
      [0, metres],
      [metres, 0],
      [0, -metres],
      [-metres, 0],
    ]) {
      const { heightM, waterM } = read(eastM, northM);
      if (waterM > heightM) return true;
    }
  }
  return false;
}

/** Of 128 × 128 points 90 m apart: how many are dry, and how many of those lie over 10 m below where water would spill. */
export function hollowsAt(planet, place) {
  const SIDE = 128;
  const read = surveyor(planet, place);
  const heights = new Float32Array(SIDE * SIDE);
  const spills = new Float32Array(SIDE * SIDE).fill(Infinity);
  const frontier = new Frontier(spills);
  let [dry, hollow] = [0, 0];
  for (let at = 0; at < heights.length; at++) {
    const [column, row] = [at % SIDE, Math.floor(at / SIDE)];
    const { heightM, waterM } = read(90 * (column - SIDE / 2), 90 * (row - SIDE / 2));
    heights[at] = Math.max(heightM, waterM);
    if (waterM <= heightM) dry++;
    // Water leaves by the edge of the grid, and by any water in it.
    if (waterM <= heightM && column % (SIDE - 1) !== 0 && row % (SIDE - 1) !== 0) continue;
    spills[at] = heights[at];
    frontier.add(at);
  }
  while (frontier.size > 0) {
    const at = frontier.take();
    if (spills[at] - heights[at] > 10) hollow++;
    for (const next of [-1, 1, -SIDE - 1, -SIDE, -SIDE + 1, SIDE - 1, SIDE, SIDE + 1].map((by) => at + by)) {
      if (spills[next] !== Infinity) continue;
      spills[next] = Math.max(heights[next], spills[at]);
      frontier.add(next);
    }
  }
  return { dry, hollow };
}

/** Points down the middle of a stream and of all that it joins: `perStep` to a step, and fewer on the cells' rivers. */
function* downstreamOf(tables, { courses, sizes }, triangle, column, row, perStep) {
  const steps = 1 << sizes.levels;
  while (column > 0 && row > 0 && column + row < steps) {
    for (let i = 0; i < perStep; i++) yield courses.onReach(triangle, column, row, i / perStep).direction;
    const at = REACH.SIZE * slotOf(tables.tiles[triangle], steps, column, row);
    const end = (start, way) =>
      tables.reaches[at + start] + tables.reaches[at + REACH.LENGTH] * tables.reaches[at + way];
    const [x, y] = [end(REACH.X, REACH.TO_X), end(REACH.Y, REACH.TO_Y)];
    row = Math.round(y / Math.sqrt(0.75));
    column = Math.round(x - row / 2);
  }
  const side = row === 0 ? 2 : column === 0 ? 1 : 0;
  const along = side === 2 ? column : row;
  const river = tables.tiles[triangle] & (2 << side);
  const way = !river && along > tables.passRises.indexOf(Math.max(...tables.passRises)) ? 1 : -1;
  for (let i = along * perStep; i >= 0 && i <= steps * perStep; i += way)
    yield courses.onSide(triangle, side, i / (steps * perStep)).direction;
  for (
    let cell = tables.corners[3 * triangle + (way > 0 ? HIGHER_END : LOWER_END)[side]];
    tables.downstream[cell] >= 0;
  ) {
    for (let i = 1; i <= 40; i++) yield courses.riverAt(cell, i / 40);
    cell = tables.downstream[cell];
  }
}

/** The most by which water stands above the dry ground at the next vertex, `stepM` away. */
function tallestFaceM({ heights, water }, stepM) {
  let tallestMm = 0;
  for (let at = 0; water && at < LATTICE_INDICES.length; at++) {
    const [a, b] = [LATTICE_INDICES[at], LATTICE_INDICES[at % 3 === 2 ? at - 2 : at + 1]];
    for (const [wet, dry] of [
      [a, b],
      [b, a],
    ]) {
      if (water[wet] <= heights[wet] || water[dry] > heights[dry]) continue;
      // Where the dry vertex has a level of its own, the water slopes down to that, as it does to the sea at a mouth.
      if (water[dry] === 0 && water[wet] > 1000 * stepM)
        tallestMm = Math.max(tallestMm, water[wet] - heights[dry]);
    }
  }
  return tallestMm / 1000;
}

/**
 * Follows streams from springs at random down to the sea, reading the finest mesh, and lists what is wrong with
 * each. A level may rise by `slackM`: the mesh blends two streams' levels over the triangles in which they meet.
 */
export function followStreams(planet, tables, count, slackM = 0.01) {
  const parts = partsOf(contextOf(planet.spec, undefined), tables);
  const steps = 1 << parts.sizes.levels;
  const random = new Random(planet.spec.seed, "springs");
  const ground = new Ground(planet, planet.relief);
  const pick = (limit) => Math.floor(limit * random.unit());
  const result = { points: 0, faults: [] };
  for (let found = 0; found < count;) {
    const [triangle, column, row] = [pick(tables.tiles.length), 1 + pick(steps), 1 + pick(steps)];
    if (column + row >= steps) continue;
    const spring = parts.courses.onReach(triangle, column, row, 0);
    const lakeM = tables.siteRecords[SITE.SIZE * tables.corners[3 * triangle] + SITE.LAKE];
    if (spring.halfWidthM === 0 || spring.levelM <= lakeM) continue;
    found++;
    let [lowestM, last, index] = [Infinity, undefined, 0];
    for (const direction of downstreamOf(tables, parts, triangle, column, row, POINTS_A_STEP)) {
      const { heightM, waterM } = ground.sample(direction);
      const fault = (kind, byM) => result.faults.push({ kind, byM, ...latLonOf(direction) });
      if (waterM <= heightM) fault("is dry", heightM - waterM);
      else if (waterM > lowestM + slackM) fault("climbs", waterM - lowestM);
      if (index++ % 16 === 0) {
        const chunk = planet.chunk(chunkAt(latLonOf(direction), planet.maxDepth));
        const faceM = tallestFaceM(chunk, parts.sizes.groundM);
        if (faceM > 0) fault("lies above its banks", faceM);
      }
      if (waterM > heightM) lowestM = Math.min(lowestM, waterM);
      last = direction;
      result.points++;
    }
    if (planet.surfaceAt(latLonOf(last)).water !== "ocean")
      result.faults.push({ kind: "ends on land", ...latLonOf(last) });
  }
  return result;
}
