export { testGame, type TestGame, type TestOptions } from "./test-game.ts";
