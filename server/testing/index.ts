export type { Bot } from "../../client-sdk/bots/script.ts";
export { testGame, type TestGame, type TestOptions } from "./test-game.ts";
