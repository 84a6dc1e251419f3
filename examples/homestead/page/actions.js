// What a click or a tap does depends on what is under the crosshair, and the prompt says so beforehand.
import { HUNT_M, listOf, MOON, REACH_M, STAGES, yieldOf } from "../rules.js";
import { openChest, openMarket } from "./panels.js";
import { ask, element, notice, setText } from "./screen.js";

/** `{ text, run }`, where `run` is missing if there is nothing to do; or undefined. */
export function actionAt(stage) {
  const hit = stage.pick(HUNT_M);
  const action = hit && actionOn(hit, stage);
  const near = hit?.actor?.type === "deer" || hit?.distance <= REACH_M;
  if (!action?.run || near) return action;
  return hit.distance < 3 * REACH_M ? { text: `${action.text}: go closer` } : undefined;
}

function actionOn({ item, actor, entity }, stage) {
  const { session } = stage;
  const request = (text, type, payload) => ({ text, run: () => ask(session, type, payload) });
  if (item) {
    const verb = item.kind === "rock" ? "Break" : "Chop";
    const run = () =>
      session.edit({ kind: "remove", scatterId: item.id }).catch(({ message }) => notice(message));
    return { text: `${verb} for ${listOf(yieldOf(item.kind, session.world))}`, run };
  }
  if (actor)
    return actor.type === "deer" ? request("Hunt", "hunt", stage.aim) : request("Climb in", "ride", actor.id);

  const mine = entity?.owner === session.me.id;
  switch (entity?.type) {
    case "plot": {
      const next = mine && STAGES[entity.data.stage];
      if (next) return request(`Build ${next.name} for ${listOf(next.cost)}`, "build");
      return mine ? undefined : { text: `${entity.data.name}'s house` };
    }
    case "bed": {
      const { state, ripeAt } = entity.data;
      if (state === "growing")
        return { text: `Ripe in ${Math.max(Math.ceil((ripeAt - session.now) / 1000), 1)} s` };
      return mine ? request(state === "ripe" ? "Harvest" : "Sow wheat", "farm", entity.id) : undefined;
    }
    case "door":
      return request(entity.solid ? "Open" : "Shut", "door", entity.id);
    case "chest":
      if (entity.data.locked && !mine) return { text: "Locked" };
      return { text: "Open the chest", run: () => openChest(session, entity.id) };
    case "market":
      return { text: "Trade", run: () => openMarket(session) };
    case "rocket":
      return request(session.world === MOON ? "Fly home" : "Fly to the moon", "launch");
    default:
      return undefined;
  }
}

/** The buttons along the bottom, and their keys. */
export function connectButtons(stage) {
  const buttons = {
    claim: () => ask(stage.session, "claim"),
    dig: () => ask(stage.session, "dig", { pitch: stage.controls.pitch }),
    ride: () => ask(stage.session, stage.session.me.mount ? "alight" : "ride"),
    home: () => ask(stage.session, "home"),
  };
  Object.entries(buttons).forEach(([id, run], index) => {
    element(id).onclick = run;
    stage.controls.onKey(`Digit${index + 1}`, () => element(id).hidden || run());
  });
}

export function showButtons({ me }) {
  element("claim").hidden = me.data.home !== null;
  setText("ride-text", me.mount ? "Get out" : "Buggy");
}
