// Nothing is exported by accident: whatever these lists gain is supported for good once it is released.
// test/release/types.test.ts checks that no released export is lost, and that each keeps its type.
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";

const EXPORTS = {
  terrella: {
    values: `chunkAt compassAt createPlanet decodePatch defineGenerator depthOf directionOf encodePatch
      latLonOf neighboursOf planetFingerprint preparePlanet registerGenerator TerrellaError`,
    types: `Cell Cells Chunk ChunkId Clouds Description ErrorCode Generator GeneratorContext
      GeneratorDefinition HeightFunction Json LatLon Mesh Place Planet Prepared RayHit Relief River
      ScatterItem Spec SpecInput Surface TerrainTools Vec3`,
  },
  "terrella/client": {
    values: `joinPlanet TerrellaError`,
    types: `Actor SolidShape ChunkSource Collider Controls Edit EditKind EditRequest Material Entity EntityOf ErrorCode JoinOptions JoinProgress Me Place
      PlanetFacts Player ScatterChange Session SessionEvents SessionOf SessionStats Status Terrain
      TerrainEvents TerrainMode ViewChange ViewMesh`,
  },
  "terrella/server": {
    values: `createServer defineGame handle mountTerrella readElevation TerrellaError veto z`,
    types: `Actor ActorDefinition NewActor WorldHit Arrival EditRequest Material ElevationOptions Entity EntityUpdate ErrorCode Game GameWorld Handler Identity Limits Located Login Mounted
      MountOptions NearbyPlayer NewEntity Place Player ServerOptions SolidShape TerrellaServer Transaction
      WorldSettings Ban BanOptions ChangesOf DefinedGame EntityOf EntityType Footprint GamePart PlayerOf
      TimerRequest WorldHandle WorldHandleOf WorldOf Declared EditKind MovementChanges`,
  },
  "terrella/testing": { values: `testGame`, types: `Bot TestGame TestOptions` },
  "terrella/three": {
    values: `DEFAULT_PALETTE ObjectsView PlanetView PlayerControls Stage stand sunAt`,
    types: `BiomeLook Gradient Model ObjectsViewOptions Palette Picked PlanetViewOptions Pose StageOptions`,
  },
};

const sorted = (names) => names.toSorted((a, b) => a.localeCompare(b));

it.each(Object.entries(EXPORTS))(
  "%s exports what it promises, and no more",
  async (entry, { values, types }) => {
    const url = import.meta.resolve(entry);
    const declarations = readFileSync(new URL(url.replace(/\.js$/, ".d.ts")), "utf8");
    const declared = Array.from(declarations.matchAll(/\{([^}]*)\}/g)).flatMap(([, list]) =>
      list.match(/(\w+)(?=\s*(,|$))/g),
    );
    expect(sorted(Object.keys(await import(url)))).toEqual(sorted(values.split(/\s+/)));
    expect(sorted(declared)).toEqual(sorted(`${values} ${types}`.split(/\s+/)));
  },
);
