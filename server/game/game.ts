import type { IncomingHttpHeaders } from "node:http";
import { z, type ZodType } from "zod";
import { parse, TerrellaError } from "../../shared/errors.ts";
import type { Json } from "../../shared/generators/generator.ts";
import type { MovementSettings } from "../../shared/movement/body.ts";
import { movementSchema } from "../../shared/movement/settings.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import { PROTOCOLS } from "../../shared/protocol/versions.ts";
import type { EditRequest } from "../../shared/edits/request.ts";
import type { Place } from "../../shared/sphere/coordinates.ts";
import type { GameWorld, Player, Transaction } from "./api.ts";
import { movingGameFields, type MovingGame } from "./moving-api.ts";

type Eventually<T> = T | Promise<T>;

export interface Login {
  /** What the client passed to `joinPlanet` as `auth`. */
  readonly auth: unknown;
  readonly headers: IncomingHttpHeaders;
  readonly address: string;
  readonly world: string;
  /** Who the client would be without this hook: the player of a valid token, or else a new guest. */
  readonly id: string;
  /** Whether `id` comes from a token. */
  readonly returning: boolean;
}

export interface Identity {
  readonly id: string;
  readonly name?: string | undefined;
}

export interface Arrival {
  readonly world: string;
  readonly planet: Planet;
  readonly player: { readonly id: string; readonly name: string };
  /** Where the client asked to start, if it did. */
  readonly wanted: Place | undefined;
  /** The player's spot among the others, on dry, gentle land. */
  readonly usual: Place;
}

/** Answers one type of message, whether the client sent it with `send` or with `request`. */
export type Handler<Data = Json, Payload = unknown> = (
  world: GameWorld<Data>,
  player: Player<Data>,
  payload: Payload,
) => unknown;

/** A game's own rules. Everything is optional. */
export interface Game<Data = Json> extends MovingGame<GameWorld<NoInfer<Data>>> {
  /** A new player's data. */
  readonly playerData?: Data;
  readonly movement?: Partial<MovementSettings>;
  /** 2 refuses clients of the first release, with words that tell the player to update. */
  readonly minProtocol?: number;
  /** Runs on every join and rejoin. Return who the player is, or null to refuse. */
  authenticate?(login: Login): Eventually<Identity | null>;
  /** Chooses where a new player starts. */
  onSpawn?(arrival: Arrival): Eventually<Place>;
  onJoin?(world: GameWorld<Data>, player: Player<Data>): unknown;
  onLeave?(world: GameWorld<Data>, player: Player<Data>): unknown;
  /** Runs in each room, 20 times a second, after movement. */
  onTick?(world: GameWorld<Data>): unknown;
  /** Return false, or throw `veto(reason)`, to refuse. `changes` are committed together with the edit. */
  onEdit?(
    world: GameWorld<Data>,
    player: Player<Data>,
    edit: EditRequest,
    changes: Transaction<Data>,
  ): unknown;
  /** Return true to let a client go to a place. Without this hook, a game's clients cannot. */
  onTeleport?(world: GameWorld<Data>, player: Player<Data>, place: Place): Eventually<boolean>;
  readonly messages?: Readonly<Record<string, Handler<NoInfer<Data>>>>;
}

/** Returns its argument, with the type of `playerData` carried into every hook. */
export function defineGame<Data = Json>(game: Game<Data>): Game<Data> {
  return game;
}

/** A handler whose payload is checked by a zod schema. What it returns is the answer to a request. */
export function handle<Payload, Data = Json>(
  schema: ZodType<Payload>,
  run: Handler<Data, Payload>,
): Handler<Data> {
  return (world, player, payload) => run(world, player, parse(schema, payload, "payload"));
}

/** Throw this from a hook to refuse, with a reason that the player is told. */
export function veto(reason: string): TerrellaError {
  return new TerrellaError("vetoed", reason);
}

const hook = z.custom((value) => typeof value === "function", "give a function").optional();

const gameSchema = z.strictObject({
  playerData: z.unknown().optional(),
  movement: movementSchema.optional(),
  ...movingGameFields,
  minProtocol: z.literal(PROTOCOLS).optional(),
  authenticate: hook,
  onSpawn: hook,
  onJoin: hook,
  onLeave: hook,
  onTick: hook,
  onEdit: hook,
  onTeleport: hook,
  messages: z
    .record(
      z.string(),
      z.custom((value) => typeof value === "function", "use handle(schema, run)"),
    )
    .optional(),
});

export function checkGame(game: unknown): Game {
  parse(gameSchema, game, "game");
  return game as Game;
}
