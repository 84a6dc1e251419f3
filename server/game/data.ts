import { quote, TerrellaError } from "../../shared/errors.ts";
import type { Json } from "../../shared/generators/generator.ts";
import { length, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import { checkPlain } from "../../shared/protocol/msgpack.ts";
import { MAX_ID_BYTES } from "../../shared/protocol/limits.ts";
import { latLonOf } from "../../shared/sphere/coordinates.ts";
import type { EntityRecord } from "../store/store.ts";
import type { Entity, EntityType, Located, PlayerOrId } from "./api.ts";
import type { Game } from "./game.ts";

// A game's values, on their way in and out.

export const MAX_PLAYER_DATA_BYTES = 16 * 1024;
export const MAX_ENTITY_DATA_BYTES = 4 * 1024;
export const MAX_ENTITY_RANGE_M = 10_000;

export function frozen<T>(value: T): T {
  if (typeof value === "object" && value !== null) Object.values(Object.freeze(value)).forEach(frozen);
  return value;
}

/** A frozen copy, exactly as it will come back from the store. */
export function storable(value: unknown, what: string, maxBytes: number): Json {
  if (value === undefined) throw new TerrellaError("invalid", `${what} is undefined; return the new value.`);
  checkPlain(value, what);
  const text = JSON.stringify(value);
  const bytes = Buffer.byteLength(text);
  if (bytes <= maxBytes) return frozen(JSON.parse(text) as Json);
  throw new TerrellaError("too-large", `${what} is ${bytes} bytes as JSON, over the limit of ${maxBytes}.`);
}

export function checkId(id: unknown, what: string): string {
  const fits = typeof id === "string" && id !== "" && Buffer.byteLength(id) <= MAX_ID_BYTES;
  if (fits && !/\p{Surrogate}/u.test(id)) return id;
  throw new TerrellaError("invalid", `${what} ${quote(id)} is not text of 1 to ${MAX_ID_BYTES} bytes.`);
}

/** Wherever a game gives an id, it may give the thing that has it. */
export function idOf(given: string | { readonly id: string }, what: string): string {
  return checkId(typeof given === "object" && given !== null ? given.id : given, what);
}

export function playerIdOf(player: PlayerOrId): string {
  return idOf(player, "The player's id");
}

export function checkRange(rangeM: number, mostM: number): number {
  if (typeof rangeM === "number" && rangeM >= 0 && rangeM <= mostM) return rangeM;
  throw new TerrellaError("invalid", `The range ${quote(rangeM)} is not from 0 to ${mostM} metres.`);
}

export function checkAccounts({ accountData }: Game): void {
  if (accountData !== undefined) return;
  throw new TerrellaError(
    "invalid",
    "This game has no accounts; give it `accountData`, which a new one holds.",
  );
}

export function entityTypeOf({ entities }: Game, type: string): EntityType | undefined {
  return entities && Object.hasOwn(entities, type) ? entities[type] : undefined;
}

export function anyFollowGround({ entities = {} }: Game): boolean {
  return Object.values<EntityType>(entities).some(({ followsGround }) => followsGround);
}

/** With a type, an entity of any other counts as none. */
export function ofType<Name extends string>(
  entity: Entity | undefined,
  type?: Name,
): Entity<Name> | undefined {
  return type === undefined || entity?.type === type ? (entity as Entity<Name> | undefined) : undefined;
}

/** From 0 to under 360. */
export function checkHeading(heading: unknown, what: string): number {
  if (typeof heading !== "number" || !Number.isFinite(heading))
    throw new TerrellaError("invalid", `${what}: give degrees (got ${quote(heading)})`);
  const turned = heading % 360;
  return turned < 0 ? (turned + 360) % 360 : Math.abs(turned);
}

export function locate(position: ReadonlyVec3, radius: number): Located {
  return { ...latLonOf(position), altitude: length(position) - radius, position: [...position] };
}

export function entityOf(record: Omit<EntityRecord, "version">, radius: number): Entity {
  const { id, type, position, data, secret = null, owner = null, heading = 0, solid = null } = record;
  return { id, type, ...locate(position, radius), ...frozen({ data, secret, solid }), owner, heading };
}
