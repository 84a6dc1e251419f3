import { parseSolid } from "../../shared/collision/shape.ts";
import { parse } from "../../shared/errors.ts";
import type { Json } from "../../shared/generators/generator.ts";
import type { EntityRecord } from "../store/store.ts";
import type { EntityUpdate } from "./api.ts";
import { checkHeading, checkId, entityTypeOf, MAX_ENTITY_DATA_BYTES, storable } from "./data.ts";
import type { Game } from "./game.ts";

/** An entity as a commit writes it. */
export type EntityValue = Omit<EntityRecord, "id" | "version" | "dataVersion">;

/** An entity, but for its place, after an update. Whatever the update gives is checked. */
export function updatedFields(
  game: Game,
  before: EntityValue | undefined,
  update: EntityUpdate & { readonly type: string },
): Omit<EntityValue, "position" | "cell"> {
  const { type, owner = before?.owner ?? null, heading = before?.heading ?? 0, solid } = update;
  const valueOf = (field: "data" | "secret"): Json => {
    const given = update[field];
    if (given === undefined && before) return before[field] ?? null;
    const schema = entityTypeOf(game, type)?.[field];
    const value = schema ? parse(schema, given, `${type}.${field}`) : given;
    return storable(value ?? null, `An entity's ${field}`, MAX_ENTITY_DATA_BYTES);
  };
  return {
    type,
    data: valueOf("data"),
    secret: valueOf("secret") ?? undefined,
    owner: owner === null ? undefined : checkId(owner, "The entity's owner"),
    heading: checkHeading(heading, "entity.heading") || undefined,
    solid:
      solid === undefined ? before?.solid : solid === null ? undefined : parseSolid(solid, "entity.solid"),
  };
}
