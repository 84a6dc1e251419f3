// Stored data as this version of the game knows it. Nothing is written here: a record keeps its old shape until a
// commit changes it.

import { quote, TerrellaError } from "../../shared/errors.ts";
import type { Json } from "../../shared/generators/generator.ts";
import type { EntityRecord, GameData } from "../store/store.ts";
import type { Entity } from "./api.ts";
import type { DataContext } from "./context.ts";
import { entityOf, entityTypeOf, frozen, MAX_ENTITY_DATA_BYTES, MAX_PLAYER_DATA_BYTES } from "./data.ts";
import { storable } from "./data.ts";
import { atOnce } from "./hooks.ts";

type Rules = Pick<DataContext, "game" | "hooks">;

/** The two kinds of data that a player has: in one world, and in all. */
export type DataKind = "player" | "account";

/** What queries and collisions go by. They read it as it is stored, so a migration cannot change it. */
const FIXED_FIELDS = ["type", "owner", "heading", "solid"] as const;

function isFields(value: unknown): value is Record<string, Json> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function withDefaults(data: Json, defaults: unknown): Json {
  if (!isFields(defaults)) return data;
  // It was stored before the game had any data of this kind.
  const fields = data ?? {};
  if (!isFields(fields) || Object.keys(defaults).every((name) => Object.hasOwn(fields, name))) return data;
  return { ...(JSON.parse(JSON.stringify(defaults)) as typeof defaults), ...fields };
}

/** Without a record, it is what a new player starts with. The result is frozen. */
export function currentData({ game, hooks }: Rules, kind: DataKind, record: GameData | undefined): Json {
  const defaults = (kind === "player" ? game.playerData : game.accountData) ?? null;
  if (!record) return storable(defaults, `game.${kind}Data`, MAX_PLAYER_DATA_BYTES);
  const { data, dataVersion: from = 0 } = record;
  const { version } = game;
  if (version === undefined || from > version) return frozen(data);
  if (from === version || !game.migrate?.[kind]) return frozen(withDefaults(data, defaults));
  const name = `migrate.${kind}`;
  const migrated = hooks.callNow(name, () => atOnce(game.migrate![kind]!(structuredClone(data), from), name));
  return frozen(withDefaults(storable(migrated, `The result of ${name}`, MAX_PLAYER_DATA_BYTES), defaults));
}

export function currentEntity(rules: Rules, record: EntityRecord, radius: number): EntityRecord {
  const { game, hooks } = rules;
  const { dataVersion: from = 0 } = record;
  if (game.version === undefined || from > game.version) return record;
  const current =
    from < game.version && game.migrate?.entity
      ? hooks.callNow("migrate.entity", () => migrateEntity(rules, record, radius))
      : { ...record };
  for (const field of ["data", "secret"] as const) {
    const value = current[field] ?? null;
    const schema = entityTypeOf(game, record.type)?.[field];
    const parsed = schema && hooks.callNow("entity schema", () => schema.safeParse(value ?? {}).data);
    Object.assign(current, { [field]: withDefaults(value, parsed) });
  }
  return current;
}

/** A stored entity as the game is handed it. */
export function gameEntityOf(rules: Rules, record: EntityRecord, radius: number): Entity {
  return entityOf(currentEntity(rules, record, radius), radius);
}

/** For clients and searches, where one entity that cannot be migrated is logged, and must not hide the rest. */
export function currentEntityIfSound(
  rules: Rules,
  record: EntityRecord,
  radius: number,
): EntityRecord | undefined {
  try {
    return currentEntity(rules, record, radius);
  } catch {
    return undefined;
  }
}

/** A fault here is the game's, so it is thrown as a plain error, which `Hooks` logs. */
function migrateEntity({ game }: Rules, record: EntityRecord, radius: number): EntityRecord {
  const before = entityOf(record, radius);
  try {
    const after = atOnce(
      game.migrate!.entity!(structuredClone(before), record.dataVersion ?? 0),
      "migrate.entity",
    );
    if (!isFields(after)) throw new TerrellaError("invalid", "Return the entity.");
    const { data = before.data, secret = before.secret } = after;
    const differs = (field: (typeof FIXED_FIELDS)[number]) =>
      after[field] !== undefined && JSON.stringify(after[field]) !== JSON.stringify(before[field]);
    const fixed = FIXED_FIELDS.find(differs);
    if (fixed)
      throw new TerrellaError(
        "invalid",
        `Only data and secret can be migrated; change ${fixed} in a commit.`,
      );
    return {
      ...record,
      data: storable(data, "Its data", MAX_ENTITY_DATA_BYTES),
      secret: storable(secret, "Its secret", MAX_ENTITY_DATA_BYTES),
    };
  } catch (cause) {
    throw new Error(`The entity ${quote(record.id)} could not be migrated.`, { cause });
  }
}
