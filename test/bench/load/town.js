// A stored world full of entities, written straight to its store.
import { openSqliteStore } from "#dist/server/store/sqlite/index.js";
import { EntityTable } from "#dist/server/world/entity-table.js";
import { homeOf } from "#dist/server/world/spawn.js";
import { createPlanet, directionOf, latLonOf } from "#dist/shared/index.js";
import { times } from "#dist/shared/math/vector.js";
import { withFolder } from "./scene.js";

const ENTITIES_PER_COMMIT = 250;

export const planet = createPlanet({ seed: "gaia" });
export const home = latLonOf(homeOf(planet));

/** Runs some work on the folder of a world that holds entities. Each has an `id`, and an `at` in place of a position. */
export function withEntities(entities, work) {
  return withFolder(async (folder) => {
    const store = await openSqliteStore(folder);
    const { epoch } = await store.addWorld({ name: "gaia", spec: planet.spec });
    const cells = new EntityTable(planet.radius, {});
    const writes = entities.map(({ id, at, ...fields }) => {
      const position = times(directionOf(at), planet.radius + (at.altitude ?? planet.heightAt(at)));
      return { id, expected: 0, value: { ...fields, position, cell: cells.cellOf(position) } };
    });
    for (let from = 0; from < writes.length; from += ENTITIES_PER_COMMIT) {
      const batch = writes.slice(from, from + ENTITIES_PER_COMMIT);
      await store.commit({ world: "gaia", epoch }, { id: `build-${from}`, entities: batch });
    }
    await store.close();
    return work(folder);
  });
}
