import type { WebGLRenderer } from "three";
import type { LatLon } from "../../shared/index.ts";
import type { Session } from "../index.ts";
import { addressOf, type Address } from "./address.ts";
import { Avatars } from "./avatars.ts";
import { showKey, updateBar } from "./bar.ts";
import { Controls } from "./controls.ts";
import { Debug } from "./debug.ts";
import { PlanetMap } from "./map.ts";
import { headingToWater } from "./outlook.ts";
import { connectPanels, element, messageOf, toast, togglePanel } from "./page.ts";
import { connectSettings } from "./settings.ts";
import { Stage } from "./stage.ts";
import { Tools } from "./tools.ts";

/** Browsers limit how often a page may rewrite its address. */
const ADDRESS_PERIOD_MS = 1000;

/** Connects a session to the page, and draws it from then on. */
export function play(session: Session, renderer: WebGLRenderer, address: Address, flying: boolean) {
  const stage = new Stage(renderer, session);
  const controls = new Controls();
  const avatars = new Avatars(session, stage);
  const tools = new Tools(session, stage);
  const debug = new Debug(session, stage);
  const map = new PlanetMap(session, address.join.key, (place: LatLon) => {
    togglePanel("");
    session.teleport(place).catch((error) => toast(messageOf(error)));
  });

  stage.hour = address.hour ?? stage.hour;
  controls.heading = address.heading ?? headingToWater(session) ?? session.me.heading;
  controls.pitch = address.pitch ?? 0;
  controls.flying = flying;
  controls.onUse = () => tools.use();
  connectPanels();
  connectSettings(session, stage, controls);
  showKey(stage.planet.palette, session.terrain.facts.biomes);
  element("share").addEventListener("click", () => void share(addressOf(session, controls)));

  // Keys do not wait for a frame: a slow machine draws few, and a hidden page none.
  let given = session.me.heading;
  const steer = () => {
    // Along a straight line the heading changes by itself, and the view turns with it.
    given = controls.heading = (controls.heading + session.me.heading - given + 360) % 360;
    session.input({ ...controls.read(), straight: true });
  };
  addEventListener("blur", () => controls.release());
  for (const type of ["keydown", "keyup", "blur"]) addEventListener(type, steer);
  const addressTimer = setInterval(() => {
    const { href } = addressOf(session, controls);
    if (href !== location.href) history.replaceState(null, "", href);
  }, ADDRESS_PERIOD_MS);
  session.on("close", () => {
    clearInterval(addressTimer);
    renderer.setAnimationLoop(null);
  });

  let lastMs = 0;
  steer();
  renderer.setAnimationLoop((timeMs) => {
    steer();
    stage.update(controls);
    avatars.update((timeMs - lastMs) / 1000);
    tools.update();
    stage.draw();
    updateBar(session);
    map.update(controls.heading);
    debug.update(timeMs);
    lastMs = timeMs;
  });
  return { session, stage, controls };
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
