export { z } from "zod";
export { TerrellaError, type ErrorCode } from "../shared/errors.ts";
export type { Material } from "../shared/edits/edit.ts";
export type { EditRequest } from "../shared/edits/request.ts";
export type { Place } from "../shared/sphere/coordinates.ts";
export { createServer, mountTerrella, type Mounted, type TerrellaServer } from "./create-server.ts";
export type { ElevationOptions } from "./elevation/options.ts";
export { readElevation } from "./elevation/read-elevation.ts";
export type { SolidShape } from "../shared/collision/shape.ts";
export type {
  BanOptions,
  Entity,
  EntityType,
  EntityUpdate,
  Footprint,
  GameWorld,
  Located,
} from "./game/api.ts";
export type { NearbyPlayer, NewEntity, Player, TimerRequest, Transaction, WorldHandle } from "./game/api.ts";
export { defineGame, handle, veto } from "./game/game.ts";
export type { Arrival, DefinedGame, Game, Handler, Identity, Login } from "./game/game.ts";
export type { ChangesOf, EntityOf, GamePart, PlayerOf, WorldOf } from "./game/game.ts";
export type { Ban } from "./store/store.ts";
export type { MountOptions, ServerOptions } from "./options.ts";
export type { WorldSettings } from "./cluster/catalogue.ts";
export type { Limits } from "./world/limits.ts";
export type { Actor, ActorDefinition, NewActor } from "./game/moving-api.ts";
export type { WorldHit } from "./world/raycast.ts";
