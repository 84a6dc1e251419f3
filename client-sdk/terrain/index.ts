export type { PlanetFacts, TerrainMode } from "./link.ts";
export type { ScatterChange } from "./scenery.ts";
export type { ViewChange } from "./stage.ts";
export type { ChunkSource } from "./supply.ts";
export type { Collider, Terrain, TerrainEvents } from "./terrain.ts";
export type { ViewMesh } from "./view-mesh.ts";
