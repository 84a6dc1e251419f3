// The card that tells a player what to do next, and which way to go.
import { CAMPS, CLAIM_COST, DEALS, listOf, MOON, STAGES } from "../rules.js";
import { element, setText } from "./screen.js";

const house = (stage, title, hint) => ({
  id: `build${stage}`,
  title,
  hint: `${hint} It takes ${listOf(STAGES[stage].cost)}.`,
  to: "home",
});

/** `id` is what the server puts in `account.done`. `to` is where the arrow points, and `button` what lights up. */
// prettier-ignore
const GOALS = [
  { id: "gather", title: "Gather wood", hint: "Walk up to a tree, aim at its trunk, and click or tap." },
  { id: "claim", title: "Claim land", hint: `Leave the camp, face open ground, and press Claim. It takes ${listOf(CLAIM_COST)}.`, button: "claim" },
  { id: "sow", title: "Sow wheat", hint: "Aim at a bed in front of your house. Wheat grows even while you are away.", to: "home" },
  house(0, "Build the walls", "Chop trees and break a rock, then use the pale outline."),
  house(1, "Hang a door", "Use your walls again."),
  house(2, "Add an upper floor", "Use your walls again. It comes with stairs."),
  house(3, "Make a chest", "Use your walls once more."),
  { id: "lock", title: "Lock your chest", hint: "It stands inside. Until you lock it, anyone can help themselves.", to: "home" },
  { id: "harvest", title: "Harvest your wheat", hint: "It is ripe when it is golden.", to: "home" },
  { id: "hunt", title: "Hunt a deer", hint: "Aim at it from a little way off. It runs if you come close.", to: "deer" },
  { id: "mine", title: "Mine for ore", hint: "Away from houses, look down and press Dig. Walk in, and dig on. Home gets you out.", button: "dig" },
  { id: "ride", title: "Go for a ride", hint: "Press Buggy, and steer by looking. Three friends can climb in.", button: "ride" },
  { id: "ticket", title: "Trade for a ticket", hint: `The market wants ${listOf(DEALS[0].pay)}. You can trade with other players there too.`, to: "camp" },
  { id: "moon", title: "Fly to the moon", hint: "Use the rocket. Your goods go with you.", to: "camp" },
];
const FREE = {
  title: "Make yourself at home",
  hint: "Moon rocks fetch a good price, and you can build up there too.",
};

export function showGoal({ session, controls }) {
  const { me, planet, world } = session;
  const { done } = me.account;
  const goal = GOALS.find(({ id }) => !done.includes(id)) ?? {
    ...FREE,
    to: world === MOON ? "camp" : "home",
  };
  setText("goal-count", `${GOALS.filter(({ id }) => done.includes(id)).length} of ${GOALS.length} goals`);
  setText("goal-title", goal.title);
  setText("goal-hint", goal.hint);
  for (const button of document.querySelectorAll("footer button"))
    button.classList.toggle("next", button.id === goal.button);

  const deer = [...session.actors.values()].filter(({ type }) => type === "deer");
  const [nearest] = deer.sort((a, b) => planet.distance(me, a) - planet.distance(me, b));
  const place = { home: me.data.home, camp: CAMPS[world], deer: nearest }[goal.to];
  const metres = place ? planet.distance(me, place) : 0;
  element("way").hidden = metres < 12;
  if (!place) return;
  element("way-arrow").style.rotate = `${planet.bearing(me, place) - controls.heading}deg`;
  setText("way-text", `${goal.to}, ${Math.round(metres)} m`);
}
