import type { IncomingHttpHeaders } from "node:http";
import { z, type ZodType } from "zod";
import { EDIT_KINDS, type EditKind } from "../../shared/edits/edit.ts";
import { parse, Veto, type TerrellaError } from "../../shared/errors.ts";
import type { Json } from "../../shared/generators/generator.ts";
import type { MovementSettings } from "../../shared/movement/body.ts";
import { movementSchema } from "../../shared/movement/settings.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import type { TypedGame, Untyped } from "../../shared/protocol/game-types.ts";
import { PROTOCOLS } from "../../shared/protocol/versions.ts";
import type { EditRequest } from "../../shared/edits/request.ts";
import type { Place } from "../../shared/sphere/coordinates.ts";
import type { Declared, DeclaredEntity, Entity, EntityTypes, GameWorld, Player, Stored } from "./api.ts";
import type { Transaction, WorldHandle } from "./api.ts";
import { checkId, MAX_ENTITY_RANGE_M, MAX_PLAYER_DATA_BYTES, storable } from "./data.ts";
import { movingGameFields, type MovingGame } from "./moving-api.ts";

type Eventually<T> = T | Promise<T>;

export interface Login {
  /** What the client passed to `joinPlanet` as `auth`. */
  readonly auth: unknown;
  readonly headers: IncomingHttpHeaders;
  readonly address: string;
  readonly world: string;
  /** The name that the client asked for, if it did. */
  readonly name: string | undefined;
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
export type Handler<Data = Json, Payload = unknown, D extends Declared = Untyped, Answer = unknown> = (
  world: GameWorld<Data, D>,
  player: Player<Data, D>,
  payload: Payload,
) => Answer;

/** Its changes and its own end are one commit. The payload is as it was scheduled, perhaps by an earlier version. */
type Timer<Data, D extends Declared> = (
  world: WorldHandle<Data, D>,
  payload: Untyped,
  changes: Transaction<Data, D>,
) => unknown;

/** Each is given a copy of what a game of the version `from` stored, and returns it as this version has it. */
export interface Migrations<Data = Json, Account = Json> {
  player?(data: Untyped, from: number): Data;
  account?(data: Untyped, from: number): Account;
  /** It may change `data` and `secret`. */
  entity?(entity: Entity<string, Untyped, Untyped>, from: number): Partial<Entity>;
}

/** A game's own rules. Everything is optional. */
export interface Game<Data = Json, D extends Declared = Untyped> extends MovingGame<
  GameWorld<NoInfer<Data>, D>
> {
  /** The version of the game's data. What was stored without one is at 0. */
  readonly version?: number;
  readonly migrate?: Migrations<NoInfer<Data>, D["account"]>;
  /** A new player's data. */
  readonly playerData?: Data;
  /** A new player's account: their data in all worlds. */
  readonly accountData?: D["account"];
  readonly entities?: D["entities"];
  /** A login ends the player's session in any other world. */
  readonly oneWorldAtATime?: boolean;
  readonly movement?: Partial<MovementSettings>;
  /** The kinds of edit that clients may ask for. By default: raise, lower, flatten, crater and remove. */
  readonly edits?: readonly EditKind[];
  /** 2 refuses clients of the first release, with words that tell the player to update. */
  readonly minProtocol?: number;
  /** Runs on every join and rejoin. Return who the player is, or null to refuse. */
  authenticate?(login: Login): Eventually<Identity | null>;
  /** Chooses where a new player starts. */
  onSpawn?(arrival: Arrival): Eventually<Place>;
  /** Runs for each new world, in one commit, before anyone is let in. */
  onCreate?(world: WorldHandle<Data, D>, changes: Transaction<Data, D>): unknown;
  onJoin?(world: GameWorld<Data, D>, player: Player<Data, D>): unknown;
  onLeave?(world: GameWorld<Data, D>, player: Player<Data, D>): unknown;
  /** Runs in each room, 20 times a second, after movement. */
  onTick?(world: GameWorld<Data, D>): unknown;
  /** Return false, or throw `veto(reason)`, to refuse. `changes` are committed together with the edit. */
  onEdit?(
    world: GameWorld<Data, D>,
    player: Player<Data, D>,
    edit: EditRequest,
    changes: Transaction<Data, D>,
  ): unknown;
  /** Return true to let a client go to a place. Without this hook, a game's clients cannot. */
  onTeleport?(world: GameWorld<Data, D>, player: Player<Data, D>, place: Place): Eventually<boolean>;
  readonly messages?: Readonly<Record<string, Handler<NoInfer<Data>, unknown, D>>>;
  readonly timers?: Readonly<Record<string, Timer<NoInfer<Data>, D>>>;
}

/** What `handle` returns. Its last parameter is never given: it carries the type of what a client may send. */
type CheckedHandler<Data, D extends Declared, Input, Answer> = (
  world: GameWorld<Data, D>,
  player: Player<Data, D>,
  payload: unknown,
  sent?: [Input],
) => Answer;

/** An alias, since the compiler cannot write a hidden interface into a game's own declarations. */
type ClientOf<D extends Declared, Messages> = {
  readonly account: D["account"];
  readonly entities: { readonly [Name in keyof D["entities"]]: Stored<D["entities"][Name], "data"> };
  readonly messages: {
    readonly [Name in keyof Messages]: {
      readonly payload: Messages[Name] extends CheckedHandler<Untyped, Untyped, infer Input, unknown>
        ? Input
        : unknown;
      readonly answer: Messages[Name] extends (...args: never[]) => infer Answer ? Awaited<Answer> : never;
    };
  };
};

/** What `defineGame` returns: the game, with its types for `joinPlanet<typeof game>` and for other files. */
export type DefinedGame<Data, D extends Declared, Messages> = Game<Data, D> &
  TypedGame<Data, ClientOf<D, Messages>> & { readonly "~types": { readonly declared: D } };

type AnyGame = { readonly "~types": { readonly data: unknown; readonly declared: Declared } };

/** For a game in several files: more hooks, messages and timers for the game that declares the data. */
export type GamePart<G extends AnyGame> = Game<G["~types"]["data"], G["~types"]["declared"]>;
export type WorldOf<G extends AnyGame> = GameWorld<G["~types"]["data"], G["~types"]["declared"]>;
/** What timers and `onCreate` get, and `server.world` gives. A room's world is one too. */
export type WorldHandleOf<G extends AnyGame> = WorldHandle<G["~types"]["data"], G["~types"]["declared"]>;
export type PlayerOf<G extends AnyGame> = Player<G["~types"]["data"], G["~types"]["declared"]>;
export type ChangesOf<G extends AnyGame> = Transaction<G["~types"]["data"], G["~types"]["declared"]>;
export type EntityOf<G extends AnyGame> = DeclaredEntity<G["~types"]["declared"]>;

/** While the compiler checks a call of `handle`, what a game has not declared is still `never`, and not its default. */
type Or<Inferred, Default> = [Inferred] extends [never] ? Default : Inferred;

/** Returns its argument, with the types of its data, entities, timers and messages carried wherever they are used. */
export function defineGame<
  Data = Json,
  Account = Json,
  Entities extends EntityTypes = EntityTypes,
  TimerName extends string = Untyped,
  Messages = Readonly<Record<string, unknown>>,
>(
  game: Game<
    Data,
    NoInfer<Declared<Or<Account, Json>, Or<Entities, EntityTypes>, Or<TimerName, Untyped>>>
  > & {
    readonly accountData?: Account;
    readonly entities?: Entities;
    readonly timers?: Readonly<
      Record<TimerName, NoInfer<Timer<Data, Declared<Account, Entities, TimerName>>>>
    >;
    readonly messages?: Messages;
  },
): DefinedGame<Data, Declared<Account, Entities, TimerName>, Messages> {
  return game as never;
}

/** A handler whose payload is checked by a zod schema. What it returns is the answer to a request. */
export function handle<Payload, Data = Json, D extends Declared = Untyped, Answer = unknown, Input = unknown>(
  schema: ZodType<Payload, Input>,
  run: Handler<Data, Payload, D, Answer>,
): CheckedHandler<Data, D, Input, Answer> {
  return (world, player, payload) => run(world, player, parse(schema, payload, "payload"));
}

/** Throw this from a hook to refuse, with a reason that the player is told. The error's `code` is by default `vetoed`. */
export function veto(reason: string, options?: { readonly code?: string | undefined }): TerrellaError {
  return new Veto(reason, options?.code === undefined ? undefined : checkId(options.code, "A veto's code"));
}

const aFunction = z.custom((value) => typeof value === "function", "give a function");
const hook = aFunction.optional();
const schema = z.custom(
  (value) => typeof (value as ZodType | null)?.safeParse === "function",
  "give a zod schema",
);

const gameSchema = z.strictObject({
  version: z
    .int()
    .min(0)
    .max(2 ** 31 - 1)
    .optional(),
  migrate: z.strictObject({ player: hook, account: hook, entity: hook }).optional(),
  playerData: z.unknown().optional(),
  accountData: z.unknown().optional(),
  entities: z
    .record(
      z.string(),
      z
        .strictObject({
          data: schema,
          secret: schema,
          rangeM: z.number().positive().max(MAX_ENTITY_RANGE_M),
          priority: z.number(),
          followsGround: z.boolean(),
        })
        .partial(),
    )
    .optional(),
  timers: z.record(z.string(), aFunction).optional(),
  oneWorldAtATime: z.boolean().optional(),
  movement: movementSchema.optional(),
  ...movingGameFields,
  edits: z.array(z.enum(EDIT_KINDS)).optional(),
  minProtocol: z.literal(PROTOCOLS).optional(),
  authenticate: hook,
  onSpawn: hook,
  onCreate: hook,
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
  const { version, migrate, playerData = null, accountData = null } = parse(gameSchema, game, "game");
  if (migrate) parse(z.number("give the version that `migrate` brings data to"), version, "game.version");
  storable(playerData, "game.playerData", MAX_PLAYER_DATA_BYTES);
  storable(accountData, "game.accountData", MAX_PLAYER_DATA_BYTES);
  return game as Game;
}
