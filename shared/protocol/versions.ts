import { TerrellaError } from "../errors.ts";
import type { Codec } from "./codec.ts";
import { PROTOCOL_1 } from "./v1/codec.ts";
import { PROTOCOL_2 } from "./v2/codec.ts";

const CODECS = [PROTOCOL_1, PROTOCOL_2];

/** The versions that this release speaks, oldest first. */
export const PROTOCOLS: readonly number[] = CODECS.map(({ version }) => version);

export function codecOf(version: number): Codec {
  const codec = CODECS.find((each) => each.version === version);
  if (codec) return codec;
  throw new TerrellaError("unsupported", `Protocol ${version} is newer than this program; upgrade it.`);
}

/** The highest version that both sides speak. The words of a refusal are for a player, and then for a developer. */
export function negotiate(offered: readonly number[], minProtocol: number): number {
  const spoken = PROTOCOLS.filter((version) => version >= minProtocol);
  const chosen = spoken.findLast((version) => offered.includes(version));
  if (chosen !== undefined) return chosen;
  const advice = offered.some((version) => version > minProtocol)
    ? "This server is older than your game, and must be updated."
    : "Your game is too old for this world. Reload the page, or update the game.";
  throw new TerrellaError(
    "unsupported",
    `${advice} (This server speaks protocol ${spoken.join(" or ")} here, and the client offered ${offered.join(" or ") || "none"}.)`,
  );
}
