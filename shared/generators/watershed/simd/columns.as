// The addresses of the arrays that ./kernel.ts sees. A loop counts in bytes, and gives a column as a load's offset.
// The last three places of a column belong to no point. They are worked on like the rest, and never read.

export const COUNT = 561;
/** The bytes of a column of 64-bit numbers, of one of 32-bit numbers, and of a record of `sides` and of `runs`. */
export const COLUMN = 8 * 564;
export const NARROW = 4 * 564;
export const SIDE = 20;
export const RUN = 192;
export const SWING_MASK = 8191;

export const swings = memory.data(8 * (SWING_MASK + 2), 16);
export const swingSlopes = memory.data(8 * (SWING_MASK + 2), 16);
export const wiggles = memory.data(8 * (SWING_MASK + 2), 16);

export const points = memory.data(3 * COLUMN, 16);
export const swayed = memory.data(3 * COLUMN, 16);
export const normals = memory.data(8 * 9, 16);
export const shares = memory.data(3 * COLUMN, 16);
export const sides = memory.data(3 * SIDE * COUNT, 16);
export const firstSides = memory.data(NARROW, 16);
export const triangles = memory.data(NARROW, 16);
export const places = memory.data(3 * COLUMN, 16);
export const U = places;
export const V = places + COLUMN;
export const SQUEEZE = places + 2 * COLUMN;

export const runs = memory.data(RUN * COUNT, 16);
export const spurs = memory.data(COLUMN, 16);
export const homes = memory.data(NARROW, 16);
export const wets = memory.data(NARROW, 16);
export const samples = memory.data(12 * COLUMN, 16);
export const GROUND = samples;
export const STREAM = samples + COLUMN;
export const SHORE = samples + 2 * COLUMN;
export const CLOSENESS = samples + 3 * COLUMN;
export const AWAY = samples + 4 * COLUMN;
export const SLOPE = samples + 5 * COLUMN;
export const STILL = samples + 6 * COLUMN;
export const SILT = samples + 7 * COLUMN;
export const TOPS = samples + 8 * COLUMN;
export const RUGGED = samples + 9 * COLUMN;
export const WARMTH = samples + 10 * COLUMN;
export const MOISTURE = samples + 11 * COLUMN;

export const bumps = memory.data(COLUMN, 16);
export const mottles = memory.data(2 * COLUMN, 16);
export const heightsM = memory.data(COLUMN, 16);
export const watersM = memory.data(COLUMN, 16);
export const temperatures = memory.data(COLUMN, 16);
export const moistures = memory.data(COLUMN, 16);
export const dunes = memory.data(COLUMN, 16);
export const covers = memory.data(COLUMN, 16);

export const biomeLookUp = memory.data(4096, 16);
export const heightsMm = memory.data(NARROW, 16);
export const watersMm = memory.data(NARROW, 16);
export const biomes = memory.data(COUNT + 3, 16);

/** Room for the tiles of every size, of which only those in use take up memory. Growing it later would slow every typed array. */
export const heldTiles = memory.data(19_000_000, 64);
