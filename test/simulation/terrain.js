// Terrain is a pure function, with tests of its own. So every process and client of every run shares one planet,
// and no chunk is made or sent. The ground, its edits and all movement are real.

import { createPlanet, planetFingerprint } from "#dist/shared/index.js";

export const PLANET_OPTIONS = { generator: "midpoint", resolution: 4 };
export const PLANET = createPlanet({ seed: "gaia", ...PLANET_OPTIONS });

const lease = { planet: PLANET, fingerprint: planetFingerprint(PLANET), release() {} };

/** In place of a server's `ChunkPool`. */
export const POOL = {
  openPlanet: async () => lease,
  openStream: () => ({ want() {}, flush() {}, close() {} }),
};

export const acquirePlanet = async () => lease;

/** The options with which a session asks for no chunks. */
export const NO_CHUNKS = { terrain: "local", view: false };
