import { existsSync } from "node:fs";
import { pathToFileURL } from "node:url";
import type { Script } from "../../client-sdk/bots/script.ts";
import { messageOf, TerrellaError } from "../../shared/errors.ts";

const SHAPE = "export a function `play(session, bot)` as the default, and perhaps `joinOptions(index)`.";

/** A module exports `play` by default or by name, or one object with both functions by default. */
export async function readScript(path: string): Promise<Script> {
  const refusal = (why: string) => new TerrellaError("invalid", `The script ${JSON.stringify(path)} ${why}`);
  if (!existsSync(path)) throw refusal("is not there.");
  const module = await import(pathToFileURL(path).href).catch((error: NodeJS.ErrnoException) => {
    const advice =
      error.code === "ERR_UNKNOWN_FILE_EXTENSION" ? '. For TypeScript, set NODE_OPTIONS="--import tsx".' : "";
    throw refusal(`did not load: ${messageOf(error)}${advice}`);
  });
  const main = typeof module.default === "function" ? { play: module.default } : module.default;
  const { play, joinOptions } = { ...module, ...main };
  const given = [play, joinOptions].filter((each) => each !== undefined);
  if (given.length === 0 || given.some((each) => typeof each !== "function")) throw refusal(`must ${SHAPE}`);
  return { play, joinOptions };
}
