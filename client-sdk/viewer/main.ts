import "./no-eval.ts";
import { directionOf } from "../../shared/index.ts";
import { joinPlanet, type Session } from "../index.ts";
import { readAddress, type Address } from "./address.ts";
import { play } from "./game.ts";
import { keepToken, recallToken } from "./identity.ts";
import { element, messageOf, setText, showFailure, showState, toast } from "./page.ts";
import { createRenderer } from "./stage.ts";

/** The address is a little behind a moving player, so a place this near is where they already are. */
const SAME_PLACE_M = 30;
const MOUSE_HINT = "Click to look round. W, A, S and D move, F flies and H shows help.";
const TOUCH_HINT = "Your left thumb moves, and your right looks round.";

/** A returning player starts where they were, but a link to somewhere else should still lead there. */
async function followLink(session: Session, { join: { spawn } }: Address): Promise<void> {
  if (!spawn) return;
  const { me, spec } = session;
  const [here, there] = [directionOf(me), directionOf(spawn)];
  const alongM = spec.radius * Math.hypot(...here.map((part, axis) => part - there[axis]!));
  if (Math.hypot(alongM, (spawn.altitude ?? me.altitude) - me.altitude) < SAME_PLACE_M) return;
  await session.teleport(spawn).catch((error) => toast(messageOf(error)));
}

async function main(): Promise<void> {
  let world = "";
  element("retry").addEventListener("click", () => location.reload());
  element("start-afresh").addEventListener("click", () => {
    keepToken(world, undefined);
    location.assign(`?${new URLSearchParams(world ? location.search : "").toString()}`);
  });

  const address = readAddress(location.search);
  const renderer = createRenderer();
  world = String(address.join.world ?? address.join.seed)
    .trim()
    .normalize();
  setText("curtain-text", `Joining ${world}…`);
  const server = new URL(".", location.href).href.replace(/^http/, "ws");
  const token = recallToken(world);
  const session = await joinPlanet(server, { ...address.join, token });
  // At once, or a player who starts in the air would fall while the scene is being built.
  const flying = address.join.spawn?.altitude !== undefined || session.me.mode === "fly";
  session.input({ fly: flying });
  keepToken(world, session.token);
  document.title = `${session.world} · Terrella`;
  session.on("status", (status) => {
    if (status === "connected" || status === "reconnecting") showState(status);
  });
  session.on("warning", (warning) => toast(messageOf(warning)));
  session.on("error", (error) => toast(messageOf(error)));
  session.on("close", (reason) => showFailure(reason ?? "You have left the planet."));
  await followLink(session, address);

  // For the browser's console.
  Object.assign(window, { terrella: play(session, renderer, address, flying) });
  showState("connected");
  if (!token && element("toast").hidden)
    toast(matchMedia("(pointer: coarse)").matches ? TOUCH_HINT : MOUSE_HINT);
}

main().catch(showFailure);
