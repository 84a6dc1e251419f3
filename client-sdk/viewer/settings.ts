import type { Session } from "../index.ts";
import type { PlanetView } from "../three/index.ts";
import type { Controls } from "./controls.ts";
import { element, onKey } from "./page.ts";
import type { Stage } from "./stage.ts";

function bind(id: string, apply: (input: HTMLInputElement) => void, value?: number): void {
  const input = element<HTMLInputElement>(id);
  if (value !== undefined) input.valueAsNumber = value;
  // A browser may have restored what it held before a reload.
  else apply(input);
  input.addEventListener("input", () => apply(input));
}

export function connectSettings({ terrain }: Session, stage: Stage, controls: Controls): void {
  const { planet } = stage;
  bind("throttle", ({ valueAsNumber }) => (controls.throttle = valueAsNumber));
  bind("detail", ({ valueAsNumber }) => (terrain.detail = valueAsNumber), terrain.detail);
  bind("hour", ({ valueAsNumber }) => (stage.hour = valueAsNumber), stage.hour);
  bind("clouds", ({ checked }) => (planet.clouds.visible = checked));
  bind("grass", ({ checked }) => (planet.grass.visible = checked));
  bind("shadows", ({ checked }) => (planet.shadows = checked));
  bind("debugging", ({ checked }) => (element("debug").hidden = !checked));
  bind("wireframe", ({ checked }) => (planet.wireframe = checked));
  bind("tint", ({ value }) => (planet.tint = value as PlanetView["tint"]));
  onKey("KeyI", () => element("debugging").click());
}
