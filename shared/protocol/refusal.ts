import { kindOf, TerrellaError, Veto, type OwnErrorCode } from "../errors.ts";

/** Where a game has sent a player. The key lets that player alone in, and says where they arrive. */
export interface Destination {
  readonly world: string;
  readonly key: string;
}

/** An error on the wire. A client that knows neither optional field still does the right thing by `code`. */
export interface Refusal {
  readonly code: OwnErrorCode;
  readonly message: string;
  /** With `vetoed`: the game's own word for why. */
  readonly gameCode?: string;
  /** With `replaced`. */
  readonly travel?: Destination;
}

/** Ends a session whose player goes on in another world. */
export class Departure extends TerrellaError {
  readonly to: Destination;

  constructor(message: string, to: Destination) {
    super("replaced", message);
    this.to = to;
  }
}

export function refusalOf(error: TerrellaError): Refusal {
  const code = kindOf(error);
  return {
    code,
    message: error.message,
    ...(code !== error.code && { gameCode: error.code }),
    ...(error instanceof Departure && { travel: error.to }),
  };
}

export function errorOf({ code, message, gameCode, travel }: Refusal): TerrellaError {
  if (travel) return new Departure(message, travel);
  return code === "vetoed" ? new Veto(message, gameCode) : new TerrellaError(code, message);
}
