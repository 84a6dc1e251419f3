import { Api, WrongToken } from "./api.ts";
import { Dashboard } from "./dashboard.ts";
import { byId } from "./dom.ts";

const REFRESH_MS = 3000;

// The token is kept in memory alone: a game's own page has the same origin, and could read any storage.
let dashboard: Dashboard | undefined;

function say(text: string, failed = false): void {
  Object.assign(byId("status"), { textContent: text, className: failed ? "danger" : "" });
}

function showSignedIn(signedIn: boolean): void {
  byId("sign-in").hidden = signedIn;
  byId("sign-out").hidden = document.querySelector("main")!.hidden = !signedIn;
}

function fail(error: unknown): void {
  say(error instanceof Error ? error.message : String(error), true);
  if (!(error instanceof WrongToken)) return;
  dashboard = undefined;
  showSignedIn(false);
}

/** The next refresh waits for the last, so that a slow server is not buried. */
async function keepFresh(current: Dashboard): Promise<void> {
  for (
    let failing = false;
    dashboard === current;
    await new Promise((resolve) => setTimeout(resolve, REFRESH_MS))
  ) {
    if (document.hidden) continue;
    try {
      await current.refresh();
      if (failing) say("");
      failing = false;
      showSignedIn(dashboard !== undefined);
    } catch (error) {
      failing = true;
      if (dashboard === current) fail(error);
    }
  }
}

byId("sign-in").onsubmit = (event) => {
  event.preventDefault();
  const token = byId<HTMLInputElement>("token");
  dashboard = new Dashboard(new Api(token.value.trim()), { say, fail });
  token.value = "";
  say("");
  void keepFresh(dashboard);
};
byId("sign-out").onclick = () => location.reload();
showSignedIn(false);
