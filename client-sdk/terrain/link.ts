import type { BucketId } from "../../shared/edits/edit.ts";
import type { Spec } from "../../shared/generators/generator.ts";
import type { Watch } from "../../shared/protocol/messages.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";

export type TerrainMode = "hybrid" | "stream" | "local";

/** What the server says of a planet: enough to draw it without its generator. */
export interface PlanetFacts {
  readonly spec: Spec;
  readonly fingerprint: string;
  readonly deviationM: readonly number[];
  readonly biomes: readonly string[];
}

/** What the terrain asks of the server. The session carries it, and feeds the answers back. */
export interface TerrainLink {
  /** Asks for patches, and withdraws earlier requests. */
  wantChunks(add: readonly ChunkId[], drop: readonly ChunkId[]): void;
  /** Follows the edits of buckets, each from after the last `seq` held, and stops following others. */
  watchBuckets(add: readonly Watch[], drop: readonly BucketId[]): void;
  /** For a client without the generator: the encoded scatter of some chunks, and the encoded clouds. */
  fetchScatter(ids: readonly ChunkId[]): Promise<Uint8Array[]>;
  fetchClouds(): Promise<Uint8Array>;
  /** Likewise the far rivers and the groundwater. Both give nothing from a server that is too old to have them. */
  fetchChannels(id: ChunkId): Promise<Uint8Array>;
  fetchGroundwater(ids: readonly ChunkId[]): Promise<(Uint8Array | null)[]>;
}
