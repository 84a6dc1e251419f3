// Terrain is a pure function, with tests of its own. So every process and client of every run shares one planet,
// and no chunk is made or sent. The ground, its edits and all movement are real.

import { createPlanet, planetFingerprint } from "#dist/shared/index.js";
import { encodeScatter } from "#dist/shared/protocol/scenery.js";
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

/** Of all that workers make, only scatter is asked for. */
const maker = { make: async (_job, plots) => plots.map((id) => PLANET.scatter(id)) };
const lease = { planet: PLANET, maker, fingerprint: planetFingerprint(PLANET), release() {} };

/** In place of a server's `ChunkPool`. */
export const POOL = {
  openPlanet: async () => lease,
  runBrief: async (_lease, _task, plots) => plots.map((id) => encodeScatter(PLANET.plot(id))),
  openStream: () => ({ want() {}, flush() {}, close() {} }),
};

export const acquirePlanet = async () => lease;

/** The options with which a session asks for no chunks. */
export const NO_CHUNKS = { terrain: "local", view: false };
