import type { RoomServices } from "../room/needs.ts";
import type { Catalogue } from "./catalogue.ts";
import type { Tokens } from "./tokens.ts";

/** What all the parts of one server share. */
export interface Services extends RoomServices {
  readonly catalogue: Catalogue;
  readonly tokens: Pick<Tokens, "issue" | "verify">;
  readonly regionDepth: number | undefined;
}
