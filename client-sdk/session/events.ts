import type { Edit } from "../../shared/edits/edit.ts";
import type { TerrellaError } from "../../shared/errors.ts";
import type { Json } from "../../shared/generators/generator.ts";
import type { ClientTypes, Untyped } from "../../shared/protocol/game-types.ts";
import type { Actor } from "./actors.ts";
import type { TypedEntity } from "./entities.ts";
import type { Player } from "./player.ts";
import type { Session } from "./session.ts";

export type Status = "connected" | "reconnecting" | "closed";

export interface SessionEvents<Data = Json, Types extends ClientTypes = Untyped> {
  status: [status: Status];
  /** The session has ended: with a reason, unless by `leave`. */
  close: [reason: TerrellaError | undefined];
  /** The server refused something that has no promise to reject, such as a `send`. */
  error: [error: TerrellaError];
  /** The session works, but not as asked; it streams, say, because it lacks the generator. */
  warning: [warning: TerrellaError];
  /** One of the server's ticks has been taken in. */
  frame: [];
  "player-enter": [player: Player];
  "player-leave": [player: Player];
  "actor-enter": [actor: Actor];
  "actor-leave": [actor: Actor];
  /** An entity has come into range, or changed. */
  entity: [entity: TypedEntity<Types>];
  "entity-leave": [entity: TypedEntity<Types>];
  /** An edit in view has come, whether new or old. */
  edit: [edit: Edit];
  /** One of the game's own messages. */
  message: [type: string, payload: unknown];
  /** The player's own data has changed. */
  data: [data: Data];
  /** Their account has changed, in this world or another. */
  account: [account: Types["account"]];
  /** The game has sent the player to another world. This session has closed, and `next` has joined there. */
  travel: [next: Session<Data, Types>];
}

export interface SessionStats {
  bytesIn: number;
  bytesOut: number;
  /** The version of the protocol that the player's room speaks. */
  protocol: number;
  /** The room's tick in the last frame, and how many frames have come. */
  tick: number;
  frames: number;
  roundTripMs: number;
  /** From making an input to seeing it applied. */
  inputLatencyMs: number;
  /** How often the server's state has differed from the prediction by over a millimetre. */
  corrections: number;
  /** The game's messages that were lost because too many were waiting for the first listener. */
  messagesDropped: number;
}
