import { contentHash } from "../math/hash.ts";
import type { Chunk } from "../sphere/chunk.ts";
import { childOf, ROOT_IDS, type ChunkId } from "../sphere/chunk-id.ts";
import type { Planet } from "./planet.ts";

const FINGERPRINT_LENGTH = 16;

/** A short hash of everything in a chunk. */
export function chunkFingerprint({ id, heights, water, biomes }: Chunk): string {
  const text = [id, heights.join(), water?.join(), biomes?.join()].join(";");
  return contentHash(text).slice(0, FINGERPRINT_LENGTH);
}

/** One chunk of each depth, each the child with the most land, where generators do the most work. */
export function landwardChunks(planet: Planet): Chunk[] {
  const landOf = (chunk: Chunk) => chunk.heights.reduce((sum, heightMm) => sum + Math.max(heightMm, 0), 0);
  const chunks: Chunk[] = [];
  let candidates: readonly ChunkId[] = ROOT_IDS;
  for (let depth = 0; depth <= planet.maxDepth; depth++) {
    const best = candidates.map((id) => planet.chunk(id)).reduce((a, b) => (landOf(b) > landOf(a) ? b : a));
    chunks.push(best);
    candidates = [0, 1, 2, 3].map((child) => childOf(best.id, child));
  }
  return chunks;
}

const fingerprints = new WeakMap<Planet, string>();

/** A short hash of a planet's terrain. Two machines that agree on it make the same planet. */
export function planetFingerprint(planet: Planet): string {
  let fingerprint = fingerprints.get(planet);
  if (fingerprint === undefined) {
    const parts = [planet.radius, ...landwardChunks(planet).map(chunkFingerprint)];
    fingerprint = contentHash(parts.join()).slice(0, FINGERPRINT_LENGTH);
    fingerprints.set(planet, fingerprint);
  }
  return fingerprint;
}
