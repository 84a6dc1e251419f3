import type { PlanetView, Stage } from "../three/index.ts";
import { element } from "./page.ts";
import { keep, recall } from "./storage.ts";

const keyOf = (id: string) => `terrella-setting:${id}`;
const inputOf = (id: string) => element<HTMLInputElement>(id);
/** The address may give these two, and then overrides what was kept. */
const IN_ADDRESS = ["detail", "hour"];

/** Gives the stage what the settings' panel says. A new world needs it again. */
export function applySettings(stage: Stage): void {
  const { planet, controls, session } = stage;
  controls.throttle = inputOf("throttle").valueAsNumber;
  session.terrain.detail = inputOf("detail").valueAsNumber;
  stage.hour = inputOf("hour").valueAsNumber;
  stage.distanceM = inputOf("behind").checked ? 5 : 0;
  planet.clouds.visible = inputOf("clouds").checked;
  planet.grass.visible = inputOf("grass").checked;
  planet.shadows = inputOf("shadows").checked;
  planet.wireframe = inputOf("wireframe").checked;
  planet.tint = inputOf("tint").value as PlanetView["tint"];
  element("debug").hidden = !inputOf("debugging").checked;
}

export function connectSettings(stage: Stage): void {
  const query = new URLSearchParams(location.search);
  for (const input of element("settings").querySelectorAll<HTMLInputElement>("input, select")) {
    const { id, type } = input;
    const given = (IN_ADDRESS.includes(id) ? query.get(id) : null) ?? recall("localStorage", keyOf(id));
    if (given !== undefined && type === "checkbox") input.checked = given === "true";
    else if (given !== undefined) input.value = given;
    input.addEventListener("input", () => {
      keep("localStorage", keyOf(id), String(type === "checkbox" ? input.checked : input.value));
      const url = new URL(location.href);
      url.searchParams.delete(id);
      history.replaceState(history.state, "", url);
      applySettings(stage);
    });
  }
  stage.controls.onKey("KeyI", () => element("debugging").click());
  stage.controls.onKey("KeyV", () => element("behind").click());
}
