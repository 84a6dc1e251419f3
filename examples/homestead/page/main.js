import { joinPlanet } from "terrella/client";
import { Stage } from "terrella/three";
import { HOME, listOf, MOON } from "../rules.js";
import { actionAt, connectButtons, showButtons } from "./actions.js";
import { showGoal } from "./goals.js";
import { actorModel, entityModel, MOON_LOOK, moonSky } from "./models.js";
import { element, make, notice, setText } from "./screen.js";

// prettier-ignore
const COLOURS = { wood: "#b07f48", stone: "#a9a59c", wheat: "#f0c445", hide: "#8a5530", ore: "#58b7a5", moonstone: "#cfe0ff", ticket: "#ef5b48" };
const query = new URLSearchParams(location.search);
/** The browser remembers its player. To be a second one in another tab, open `/?player=2`. */
const SAVE = `homestead:${query.get("player") ?? 1}`;

function showCurtain(text, { login = false } = {}) {
  document.exitPointerLock?.();
  setText("curtain-text", text);
  element("login").hidden = !login;
  element("curtain").hidden = false;
}

async function join(name) {
  showCurtain("Finding the valley…");
  const options = { world: HOME, name, detail: Number(query.get("detail") ?? 1) };
  const saved = JSON.parse(localStorage.getItem(SAVE));
  const session = await joinPlanet(location.origin, { ...options, ...saved }).catch((error) => {
    // A server with a new store does not know the token.
    if (error.code !== "unauthorized") throw error;
    return joinPlanet(location.origin, options);
  });
  play(session);
}

function play(first) {
  const stage = new Stage(first, {
    distanceM: 4.5,
    planet: ({ world }) => (world === MOON ? MOON_LOOK : undefined),
    entity: (entity) => entityModel(entity, stage.session),
    actor: actorModel,
  });
  const { controls } = stage;
  controls.pitch = -12;
  controls.onUse = () => actionAt(stage)?.run?.();
  connectButtons(stage);
  stage.onFrame = () => {
    stage.camera.fov = innerWidth < innerHeight ? 78 : 60;
    controls.enabled = !element("panel").open;
    setText("prompt", (controls.enabled && actionAt(stage)?.text) || "");
    showGoal(stage);
    showButtons(stage.session);
  };
  enter(first, stage);
  // For the browser's console.
  window.terrella = {
    stage,
    controls,
    get session() {
      return stage.session;
    },
  };
}

/** Runs for the first session, and again after each flight. */
function enter(session, stage) {
  const { planet } = stage;
  localStorage.setItem(SAVE, JSON.stringify({ token: session.token, world: session.world }));
  if (session.world === MOON) {
    planet.sky.visible = planet.clouds.visible = planet.water.visible = false;
    planet.add(moonSky(session.me));
  }
  let held = session.me.account.goods;
  const showGoods = ({ goods }) => {
    const gains = Object.entries(goods).map(([good, count]) => [good, count - (held[good] ?? 0)]);
    if (gains.some(([, count]) => count > 0)) notice(`You got ${listOf(Object.fromEntries(gains))}.`);
    const chips = Object.entries((held = goods)).filter(([, count]) => count > 0);
    const chip = ([good, count]) =>
      make("span", {}, make("i", { style: `background: ${COLOURS[good]}` }), `${count} ${good}`);
    element("goods").replaceChildren(...chips.map(chip));
  };
  showGoods(session.me.account);
  session.on("account", showGoods);
  session.on("status", (status) => status === "reconnecting" && notice("Connection lost. Reconnecting…"));
  session.on("error", ({ message }) => (session.destination ? showCurtain(message) : notice(message)));
  session.on("close", (reason) =>
    showCurtain(session.destination ? "Lift off!" : `${reason?.message} Reload to come back.`),
  );
  session.on("travel", (next) => enter(next, stage));
  element("curtain").hidden = true;
}

const start = (name) => join(name).catch((error) => showCurtain(error.message, { login: true }));
element("curtain").onsubmit = (event) => {
  event.preventDefault();
  void start(element("name").value || undefined);
};
if (localStorage.getItem(SAVE)) void start();
