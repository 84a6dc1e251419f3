import type { Session } from "../index.ts";
import { Stage } from "../three/index.ts";
import { addressOf, writeAddress, type Address } from "./address.ts";
import { showKey, updateBar } from "./bar.ts";
import { Debug } from "./debug.ts";
import { markerOf, showGame } from "./game-panel.ts";
import { PlanetMap } from "./map.ts";
import { connectPanels, element, messageOf, toast, togglePanel } from "./page.ts";
import { applySettings, connectSettings } from "./settings.ts";
import { Tools } from "./tools.ts";

/** Browsers limit how often a page may rewrite its address. */
const ADDRESS_PERIOD_MS = 1000;

/** Connects a session to the page, and draws it from then on. */
export function play(first: Session, address: Address, flying: boolean) {
  const canvas = element<HTMLCanvasElement>("scene");
  const stage: Stage = new Stage(first, { canvas, canFly: true, entity: markerOf });
  const { controls } = stage;
  const tools = new Tools(stage);
  const debug = new Debug(stage);
  const map = new PlanetMap(stage, address.join.key, (place) => {
    togglePanel("");
    stage.session.teleport(place).catch((error) => toast(messageOf(error)));
  });

  controls.heading = address.heading ?? first.me.heading;
  controls.pitch = address.pitch ?? 0;
  controls.flying = flying;
  controls.update();
  connectPanels(controls);
  connectSettings(stage);
  element("fly").addEventListener("click", () => (controls.flying = !controls.flying));
  element("share").addEventListener("click", () => void share(addressOf(stage.session, controls)));
  canvas.addEventListener("webglcontextlost", () => (element("no-picture").hidden = false));
  canvas.addEventListener("webglcontextrestored", () => (element("no-picture").hidden = true));

  // The stage listens for `travel` first, so it is in the new world by the time that this runs.
  const enter = (session: Session) => {
    applySettings(stage);
    showKey(stage.planet.palette, session.terrain.facts.biomes);
    showGame(session, stage);
    map.clear();
    const timer = setInterval(() => writeAddress(addressOf(session, controls)), ADDRESS_PERIOD_MS);
    session.on("close", () => clearInterval(timer)).on("travel", enter);
  };
  enter(first);

  stage.onFrame = () => {
    element("fly").ariaPressed = String(controls.flying);
    tools.update();
    updateBar(stage.session);
    map.update();
    debug.update(performance.now());
  };
  return {
    get session() {
      return stage.session;
    },
    stage,
    controls,
  };
}

async function share(link: URL): Promise<void> {
  link.searchParams.delete("name");
  try {
    await navigator.clipboard.writeText(link.href);
    toast("Copied a link to this place.");
  } catch {
    toast("Copy the address from the address bar: it leads to this place.");
  }
}
