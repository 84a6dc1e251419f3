import { defineGame, z } from "terrella/server";

export const base = defineGame({
  version: 1,
  playerData: { wood: 0 },
  accountData: { gold: 0 },
  entities: {
    chest: { data: z.object({ label: z.string() }), secret: z.object({ gold: z.number().default(0) }) },
    crop: { followsGround: true },
  },
});

/** Compiles only if the value has exactly this type. */
export declare function is<Expected>(): <Found>(
  value: Found,
  ...same: 0 extends 1 & Found ? [never] : [Found, Expected] extends [Expected, Found] ? [] : [never]
) => void;
