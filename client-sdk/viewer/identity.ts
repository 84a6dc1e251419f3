import { keep, recall } from "./storage.ts";

// The token is kept for each tab, so that a reload is the same player and a second tab is a second one.

/** Set while a page plays. A page that finds it set is a duplicate of that tab, or follows a crash. */
const PLAYING = "terrella-playing";
const ANSWER_MS = 3000;

const tabs = new BroadcastChannel("terrella");
const keyOf = (world: string) => `terrella:${world}`;
let ownToken: string | undefined;

/** This tab's token, unless it came with a copy of a tab that is still playing. */
export async function recallToken(world: string): Promise<string | undefined> {
  const token = recall("sessionStorage", keyOf(world));
  if (token === undefined || !recall("sessionStorage", PLAYING)) return token;
  return (await isInUse(token)) ? undefined : token;
}

export function keepToken(world: string, token: string): void {
  ownToken = token;
  keep("sessionStorage", keyOf(world), token);
  keep("sessionStorage", PLAYING, "yes");
}

function isInUse(token: string): Promise<boolean> {
  return new Promise((resolve) => {
    tabs.addEventListener("message", ({ data }) => data.has === token && resolve(true));
    tabs.postMessage({ whoHas: token });
    setTimeout(resolve, ANSWER_MS, false);
  });
}

tabs.addEventListener("message", ({ data }) => {
  if (ownToken && data.whoHas === ownToken) tabs.postMessage({ has: ownToken });
});
addEventListener("pagehide", () => ownToken && keep("sessionStorage", PLAYING, undefined));
addEventListener("pageshow", () => ownToken && keep("sessionStorage", PLAYING, "yes"));
