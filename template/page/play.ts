import type { SessionOf } from "terrella/client";
import { Stage } from "terrella/three";
import type { game } from "../server/game.ts";
import { pumpkin, sprout } from "./models.ts";

const REACH_M = 14;

export function say(text: string) {
  document.querySelector("#news")!.textContent = text;
}

/** Draws the game and lets the player act. Returns a function that stops it. */
export function play(session: SessionOf<typeof game>) {
  const stage = new Stage(session, {
    distanceM: 5,
    entity: (crop) => (crop.data.ripe ? pumpkin() : sprout()),
  });
  stage.controls.pitch = -20;

  // Each message's name, payload and answer are checked against server/game.ts.
  async function use() {
    const hit = stage.pick(REACH_M);
    if (hit?.kind === "entity") {
      await session.request("pick", hit.id);
      return "A pumpkin, and two more seeds!";
    }
    if (hit?.kind !== "ground") return "Aim at the ground nearby.";
    await session.request("plant", { lat: hit.lat, lon: hit.lon });
    return "Planted. Pick it when it has grown into a pumpkin.";
  }
  stage.controls.onUse = () => void use().then(say, (refusal: Error) => say(refusal.message));

  function showScore() {
    const { seeds, pumpkins } = session.me.data;
    document.querySelector("#score")!.textContent = `Seeds: ${seeds} · Pumpkins: ${pumpkins}`;
  }
  session.on("data", showScore);
  showScore();
  say(
    matchMedia("(pointer: coarse)").matches
      ? "Drag on the left to walk, and on the right to look. Tap to plant a seed."
      : "Click to take the mouse, and walk with WASD. Click the ground to plant a seed.",
  );

  return () => {
    session.off("data", showScore);
    stage.dispose();
  };
}
