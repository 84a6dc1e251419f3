import type { Refusal, Seat } from "../../shared/protocol/messages.ts";
import type { Located } from "../game/api.ts";
import type { Territory, Ticket } from "./services.ts";

export interface PlayerListing extends Territory, Omit<Located, "position"> {
  readonly id: string;
  readonly name: string;
  readonly connected: boolean;
}

/** What any process may ask of a room. Arguments and results travel as JSON. */
export interface RoomCalls {
  /** Tries to take the territory's lease. A room that cannot closes itself. */
  open(territory: Territory): Promise<void>;
  reserve(ticket: Ticket): Promise<Seat>;
  list(): Promise<PlayerListing[]>;
  /** Whether the player was there. */
  kick(playerId: string, reason: string): Promise<boolean>;
}

export type CallAnswer = { readonly value: unknown } | { readonly refusal: Refusal };
