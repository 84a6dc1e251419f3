import type { Chunk, Planet } from "../../shared/index.ts";
import type { Session, TerrainMode } from "../index.ts";
import type { Tally } from "./tally.ts";

function sameLayer(a: ArrayLike<number> | undefined, b: ArrayLike<number> | undefined): boolean {
  if (!a || !b) return a === b;
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return false;
  return a.length === b.length;
}

function sameChunk(a: Chunk, b: Chunk): boolean {
  return sameLayer(a.heights, b.heights) && sameLayer(a.water, b.water) && sameLayer(a.biomes, b.biomes);
}

/** Compares each chunk that is streamed to a full view with the one that this process makes. */
export function checkTerrain(session: Session, planet: Planet, mode: TerrainMode, tally: Tally): void {
  if (session.terrainMode !== mode) {
    tally.terrainMismatches++;
    tally.note("Terrain mismatch", "the server's fingerprint of the planet differs from the bots' own.");
  }
  session.terrain.on("chunk", (chunk, source) => {
    if (source !== "streamed") return;
    tally.chunksChecked++;
    if (sameChunk(chunk, planet.chunk(chunk.id))) return;
    tally.terrainMismatches++;
    tally.note("Terrain mismatch", `the streamed chunk ${chunk.id} differs from the bots' own.`);
  });
}
