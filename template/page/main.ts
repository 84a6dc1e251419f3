import { joinPlanet, TerrellaError } from "terrella/client";
// Only the game's type comes into the page, and none of the server's code.
import type { game } from "../server/game.ts";
import { play, say } from "./play.ts";

/** Each tab keeps its token, so a reload is the same player and a second tab is another. */
async function join() {
  const token = sessionStorage.getItem("token") ?? undefined;
  try {
    const session = await joinPlanet<typeof game>(location.origin, { seed: "gaia", token });
    sessionStorage.setItem("token", session.token);
    return session;
  } catch (error) {
    // A server whose data was deleted no longer knows the token.
    if (!token || !(error instanceof TerrellaError) || error.code !== "unauthorized") throw error;
    sessionStorage.removeItem("token");
    return join();
  }
}

async function start() {
  const session = await join();
  session.on("close", (reason) => say(reason?.message ?? "You have left."));
  let stop = play(session);

  // Under `npm run dev`, a saved file takes the old one's place, and the session goes on.
  import.meta.hot?.accept("./play.ts", (saved) => {
    if (!saved) return;
    stop();
    stop = saved.play(session);
  });
}

start().catch((error: Error) => say(error.message));
