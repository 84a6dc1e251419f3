// Terrain is a pure function, with tests of its own. So every process and client of every run shares one planet,
// and no chunk is made or sent. The ground, its edits and all movement are real.

import { instantMaker, InstantPool } from "#dist/server/testing/terrain.js";
import { createPlanet, planetFingerprint } from "#dist/shared/index.js";
import { chunkAt, triangleOf } from "#dist/shared/sphere/chunk-id.js";
import { latLonOf } from "#dist/shared/sphere/coordinates.js";
import { triangleCorners, trianglePoint } from "#dist/shared/sphere/triangle.js";

export const PLANET_OPTIONS = { generator: "midpoint", resolution: 4 };
export const PLANET = createPlanet({ seed: "gaia", ...PLANET_OPTIONS });

/** Regions of this depth have sides of about 400 m. */
export const REGION_DEPTH = 14;
const region = triangleOf(chunkAt({ lat: 20, lon: 30 }, REGION_DEPTH));
/** The middle of a region, where it meets one other, and where six meet. */
export const INLAND = latLonOf(trianglePoint(region, 1 / 3, 1 / 3));
export const BORDER = latLonOf(trianglePoint(region, 0.5, 0));
export const CORNER = latLonOf(triangleCorners(region)[0]);

const maker = instantMaker(PLANET);
const lease = { planet: PLANET, maker, fingerprint: planetFingerprint(PLANET), release() {} };

export const acquirePlanet = async () => lease;
export const POOL = new InstantPool(acquirePlanet);

/** The options with which a session asks for no chunks. */
export const NO_CHUNKS = { terrain: "local", view: false };
