import { joinPlanet, TerrellaError, type Session } from "../index.ts";
import { isOwnAddress, readAddress, type Address } from "./address.ts";
import { followLink } from "./arrival.ts";
import { showFailure } from "./failure.ts";
import { play } from "./game.ts";
import { keepToken, recallToken } from "./identity.ts";
import { headingToWater } from "./outlook.ts";
import { element, messageOf, setText, showState, toast } from "./page.ts";

const MOUSE_HINT = "Click to look round. W, A, S and D move, F flies and H shows help.";
const TOUCH_HINT = "Your left thumb moves, and your right looks round.";

/** Lets the page answer its user between two long steps. */
const nextTask = () => new Promise((resolve) => setTimeout(resolve));

/** Shows what becomes of a session, and of those that follow it in other worlds. */
function watch(session: Session): void {
  keepToken(session.world, session.token);
  document.title = `${session.world} · Terrella`;
  session.on("status", (status) => status === "closed" || showState(status));
  session.on("warning", (warning) => toast(messageOf(warning)));
  session.on("error", (error) => (session.destination ? showFailure(error) : toast(messageOf(error))));
  session.on("close", (reason) => {
    if (session.destination) return showJoining(`Travelling to ${session.destination}…`);
    if (reason?.code === "forbidden") showFailure(`You were removed from this world. ${reason.message}`);
    else showFailure(reason?.message ?? "You have left the planet.");
  });
  session.on("travel", (next) => {
    watch(next);
    showState("connected");
  });
}

function showJoining(text: string): void {
  setText("curtain-text", text);
  showState("joining");
}

async function join(address: Address, token: string | undefined): Promise<void> {
  await nextTask();
  // Starting the GPU holds up the page too, so it gets a task of its own. The stage takes this context over.
  element<HTMLCanvasElement>("scene").getContext("webgl2", {
    alpha: false,
    powerPreference: "high-performance",
  });
  await nextTask();
  const server = new URL(".", location.href).href.replace(/^http/, "ws");
  const session = await joinPlanet(server, { ...address.join, token });
  const { spawn } = address.join;
  // The page's own address is a little behind a moving player, so a reload must not lead back there.
  const resumes = token !== undefined && isOwnAddress();
  // At once, or a player who starts in the air would fall while the scene is being built.
  const flying = session.me.mode === "fly" || (!resumes && spawn?.altitude !== undefined);
  session.input({ fly: flying });
  watch(session);
  if (spawn && !resumes) await followLink(session, spawn, address.heading ?? 0);
  await nextTask();
  const faced = facing(session, address);
  await nextTask();
  // Its end is on the screen already. A journey that has begun is met in the next world.
  if (session.status === "closed") {
    return void session.on("travel", (next) => start(next, facing(next, address), false));
  }
  start(session, faced, flying);
  if (!token && element("toast").hidden)
    toast(matchMedia("(pointer: coarse)").matches ? TOUCH_HINT : MOUSE_HINT);
}

function facing(session: Session, address: Address): Address {
  return { ...address, heading: address.heading ?? headingToWater(session) };
}

function start(session: Session, address: Address, flying: boolean): void {
  try {
    // For the browser's console.
    Object.assign(window, { terrella: play(session, address, flying) });
    showState("connected");
  } catch (error) {
    void session.leave();
    showFailure(error);
  }
}

export async function main(afresh = false): Promise<void> {
  let token: string | undefined;
  try {
    const address = readAddress(location.search);
    const world = String(address.join.world ?? address.join.seed)
      .trim()
      .normalize();
    showJoining(`Joining ${world}…`);
    token = afresh ? undefined : await recallToken(world);
    await join(address, token);
  } catch (error) {
    const tokenRefused =
      token !== undefined && error instanceof TerrellaError && error.code === "unauthorized";
    showFailure(error, tokenRefused ? () => void main(true) : undefined);
  }
}
