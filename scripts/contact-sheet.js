// Draws twelve dry places of a `watershed` planet, taken at random, from the ground, 1 km and 30 km.
// It casts rays at the ground itself, which needs no browser, and is far plainer than the viewer.
// Usage: node scripts/contact-sheet.js [SEED] [FILE.png] [RADIUS_M]
import { writeFileSync } from "node:fs";
import { encode } from "fast-png";
import { readNearest } from "#dist/shared/generators/earthlike/nearest.js";
import { chunkAt, compassAt, createPlanet, directionOf } from "#dist/shared/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { dot, subtract, times } from "#dist/shared/math/vector.js";
import { Ground } from "#dist/shared/planet/ground.js";
import { groundLevel } from "#dist/shared/sphere/scale.js";

const [seed = "gaia", path = "docs/images/watershed-places.png", radius = 6_371_000] = process.argv.slice(2);
const [WIDTH, HEIGHT, GAP] = [256, 160, 2];
const [COLUMNS, ROWS] = [6, 6];
const FOCUS = 0.75 * WIDTH;
/** Metres above the ground, radians above the horizon, and the growth from one step of a ray to the next. */
const VIEWS = [
  [1.7, 0, 1.025],
  [1000, -0.33, 1.012],
  [30_000, -0.8, 1.006],
];
/** Within this, the ground is read between its vertices, and its trees are drawn. */
const NEAR_M = 400;
// prettier-ignore
const COLOURS = {
  sky: [176, 203, 236], water: [58, 104, 160], rock: [135, 125, 118], trunk: [70, 55, 40],
  ocean: [190, 180, 140], lake: [120, 110, 80], river: [120, 110, 80], beach: [214, 198, 150], ice: [225, 232, 240],
  snow: [235, 238, 245], tundra: [140, 135, 105], taiga: [72, 108, 70], grassland: [135, 155, 75], forest: [74, 124, 56],
  shrubland: [165, 150, 95], desert: [215, 180, 120], savanna: [170, 160, 80], rainforest: [52, 114, 48],
};
/** The height of each kind of plant, and the radius of its crown. */
// prettier-ignore
const PLANTS = { conifer: [13, 2.2], broadleaf: [11, 3.4], acacia: [6, 2.6], palm: [11, 1.8], shrub: [1, 0.8], cactus: [2, 0.4] };

const planet = createPlanet({ seed, generator: "watershed", radius: Number(radius) });
const ground = new Ground(planet, planet.relief);
const data = new Uint8Array(3 * COLUMNS * WIDTH * ROWS * HEIGHT);
const mix = (from, to, share) =>
  from.map((part, i) => part + Math.min(Math.max(share, 0), 1) * (to[i] - part));

function groundAt(point, near) {
  if (near) return ground.sample(point);
  const vertex = {};
  readNearest(planet.relief, groundLevel(planet), point, vertex);
  return { heightM: vertex.heightMm / 1000, waterM: vertex.waterMm / 1000 };
}

function draw(picture, place, heading, [aboveM, pitch, growth]) {
  const { east, north, up } = compassAt(directionOf(place));
  const eyeM = planet.heightAt(place) + aboveM;
  const toward = (angle) => east.map((part, axis) => part * Math.sin(angle) + north[axis] * Math.cos(angle));
  const rowOf = (aheadM, upM) => HEIGHT / 2 - FOCUS * Math.tan(Math.atan2(upM, aheadM) - pitch);
  const ranges = new Float64Array(WIDTH * HEIGHT).fill(Infinity);
  const put = (x, y, rangeM, colour) => {
    if (x < 0 || x >= WIDTH - GAP || y < 0 || y >= HEIGHT - GAP || rangeM > ranges[y * WIDTH + x]) return;
    ranges[y * WIDTH + x] = rangeM;
    const [left, top] = [WIDTH * (picture % COLUMNS), HEIGHT * Math.floor(picture / COLUMNS)];
    const hazy = mix(colour, COLOURS.sky, 1 - Math.exp(-rangeM / (50_000 + 12 * aboveM)));
    data.set(
      hazy.map((part) => Math.min(part, 255) & 0xfc),
      3 * ((top + y) * COLUMNS * WIDTH + left + x),
    );
  };

  const steps = [];
  const farthestM = Math.min(60_000 + 2 * aboveM, planet.radius);
  for (let metres = Math.max(3, 0.35 * aboveM); metres < farthestM; metres *= growth) steps.push(metres);
  let beside = [];
  for (let x = -1; x < WIDTH; x++) {
    const heightsM = [];
    let top = HEIGHT;
    steps.forEach((aheadM, i) => {
      const spreadM = (aheadM * Math.cos(pitch) - aboveM * Math.sin(pitch)) / FOCUS;
      const rightM = (x - WIDTH / 2) * spreadM;
      const outM = Math.hypot(aheadM, rightM);
      const point = toward(heading + Math.atan2(rightM, aheadM)).map(
        (part, axis) => up[axis] + (part * outM) / planet.radius,
      );
      const { heightM, waterM } = groundAt(point, outM < NEAR_M);
      heightsM[i] = heightM;
      const upM = Math.max(heightM, waterM) - eyeM - (outM * outM) / (2 * planet.radius);
      const row = Math.max(Math.ceil(rowOf(aheadM, upM)), 0);
      if (x < 0 || i === 0 || row >= top) return;
      const [across, along] = [
        (heightM - beside[i]) / spreadM,
        (heightM - heightsM[i - 1]) / (aheadM - steps[i - 1]),
      ];
      const slope = Math.hypot(across, along);
      const light =
        0.35 + (1.4 * Math.max(0.35 + 0.9 * across + 0.25 * along, 0)) / Math.hypot(1, 1.5 * slope);
      const cover = mix(
        COLOURS[planet.relief.climateAt(point, heightM, false).biome],
        COLOURS.rock,
        4 * slope - 3,
      );
      while (top > row)
        put(x, --top, Math.hypot(outM, upM), waterM > heightM ? COLOURS.water : times(cover, light));
    });
    while (top > 0) put(x, --top, Infinity, COLOURS.sky);
    beside = heightsM;
  }

  // Far streams are lines, as in the viewer.
  const strokes = aboveM > NEAR_M ? planet.relief.channels(up, aboveM) : [];
  for (let at = 0; at < strokes.length; at += 8) {
    for (let share = 0; share < 1; share += 0.2) {
      const [x, y, z, halfWidthM] = mix(
        [...strokes.subarray(at, at + 4)],
        strokes.subarray(at + 4, at + 8),
        share,
      );
      const offset = subtract([x, y, z], times(up, planet.radius + eyeM));
      const [aheadM, upM, rangeM] = [dot(offset, toward(heading)), dot(offset, up), Math.hypot(...offset)];
      const column =
        WIDTH / 2 +
        (FOCUS * dot(offset, toward(heading + Math.PI / 2))) /
          (aheadM * Math.cos(pitch) + upM * Math.sin(pitch));
      if (aheadM > 0 && halfWidthM > rangeM / 6000)
        put(Math.round(column), Math.round(rowOf(aheadM, upM)), 0.97 * rangeM, COLOURS.water);
    }
  }

  const plots = new Set();
  for (let i = 0; aboveM < NEAR_M && i < 400; i++) {
    const offset = { east: NEAR_M * ((i % 20) / 10 - 1), north: NEAR_M * (Math.floor(i / 20) / 10 - 1) };
    plots.add(chunkAt(planet.offset(place, offset), planet.scatterDepth));
  }
  for (const { kind, position, size, turn } of [...plots].flatMap((id) => planet.scatter(id))) {
    const offset = subtract(position, times(up, planet.radius + eyeM));
    const aheadM = dot(offset, toward(heading));
    if (!PLANTS[kind] || aheadM < 8) continue;
    const [tall, crown] = PLANTS[kind].map((metres) => (FOCUS * size * metres) / aheadM);
    const [middle, foot] = [
      WIDTH / 2 + (FOCUS * dot(offset, toward(heading + Math.PI / 2))) / aheadM,
      rowOf(aheadM, dot(offset, up)),
    ];
    for (let y = Math.round(foot - tall); y <= foot; y++) {
      const down = (y - foot + tall) / (kind === "conifer" ? 0.85 * tall : 2 * crown);
      const half =
        down > 1
          ? 0.07 * crown
          : crown * (kind === "conifer" ? down : 2 * Math.sqrt(Math.max(down - down * down, 0)));
      for (let x = Math.round(middle - half); x <= middle + half; x++)
        put(
          x,
          y,
          aheadM - 3,
          down > 1
            ? COLOURS.trunk
            : times(COLOURS.rainforest, 0.6 + turn / 1200 + (0.2 * (middle - x)) / crown),
        );
    }
  }
}

const random = new Random(seed, "contact sheet");
// A small planet is seen from lower down.
const views = VIEWS.map(([aboveM, ...rest], i) => [
  Math.min(aboveM, (i * i * planet.radius) / 40 + 1.7),
  ...rest,
]);
for (let picture = 0; picture < COLUMNS * ROWS;) {
  const place = { lat: (Math.asin(random.between(-1, 1)) * 180) / Math.PI, lon: random.between(-180, 180) };
  const { water, biome, height } = planet.surfaceAt(place);
  if (water) continue;
  const heading = random.between(0, 2 * Math.PI);
  for (const view of views) draw(picture++, place, heading, view);
  console.log(`${place.lat.toFixed(4)}, ${place.lon.toFixed(4)}: ${biome}, ${height.toFixed(0)} m`);
}
writeFileSync(
  path,
  encode({ width: COLUMNS * WIDTH, height: ROWS * HEIGHT, data, channels: 3 }, { zlib: { level: 9 } }),
);
