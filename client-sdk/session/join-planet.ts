import type { Json } from "../../shared/generators/generator.ts";
import type { TypedGame } from "../../shared/protocol/game-types.ts";
import type { TypedEntity } from "./entities.ts";
import type { JoinOptions } from "./options.ts";
import { Session } from "./session.ts";
import { systemPlatform } from "./system-platform.ts";

/** The session that `joinPlanet<typeof game>` gives. */
export type SessionOf<Game extends TypedGame> = Session<Game["~types"]["data"], Game["~types"]["client"]>;

/** One of that session's entities, told apart by `type`. */
export type EntityOf<Game extends TypedGame> = TypedEntity<Game["~types"]["client"]>;

/** Without a game, or with `any`, a call goes on to the second signature. */
type OptionsFor<Game> = [Game] extends [never] ? never : 0 extends 1 & Game ? never : JoinOptions;

/**
 * Joins a world, through a server's address or any of a cluster's. It resolves once the player is in;
 * `session.terrain.ready()` waits for the view. Its type argument is `typeof game`, or the type of a player's data.
 */
export function joinPlanet<Game extends TypedGame = never>(
  addresses: string | readonly string[],
  options: OptionsFor<Game>,
): Promise<SessionOf<Game>>;
export function joinPlanet<Data = Json>(
  addresses: string | readonly string[],
  options: JoinOptions,
): Promise<Session<Data>>;
export function joinPlanet(addresses: string | readonly string[], options: JoinOptions): Promise<Session> {
  return Session.join(addresses, options, systemPlatform);
}
