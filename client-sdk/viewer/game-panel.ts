import {
  CylinderGeometry,
  Group,
  Mesh,
  MeshBasicMaterial,
  MeshLambertMaterial,
  OctahedronGeometry,
} from "three";
import { z } from "zod";
import type { Entity, Session } from "../index.ts";
import type { Model, Stage } from "../three/index.ts";
import { element, messageOf, setText, toast, togglePanel } from "./page.ts";

// What the viewer can show of a game that it knows nothing of.

const MAX_SHOWN_LENGTH = 300;

/** What a game sends as `viewer:actions`, to have buttons. */
const actionsSchema = z
  .array(z.object({ name: z.string(), type: z.string(), fields: z.array(z.string()).max(8).default([]) }))
  .max(8);
type Action = z.infer<typeof actionsSchema>[number];

const POST = new CylinderGeometry(0.05, 0.09, 2, 8).translate(0, 1, 0);
const LAMP = new OctahedronGeometry(0.3).scale(1, 1.4, 1).translate(0, 2.3, 0);
const WOOD = new MeshLambertMaterial({ color: "#6b4a2f" });
const GLOW = new MeshBasicMaterial({ color: "#ffc04a", toneMapped: false });

/** A lamp on a post, for an entity that has no solid to be drawn in. */
export function markerOf({ solid, type, data }: Entity): Model | undefined {
  if (solid) return undefined;
  const { label } = Object(data) as { label?: unknown };
  const marker = new Group().add(
    Object.assign(new Mesh(POST, WOOD), { castShadow: true }),
    new Mesh(LAMP, GLOW),
  );
  return Object.assign(marker, { label: typeof label === "string" ? label : type });
}

/** Shows the player's data, the game's messages that are text, and its actions. */
export function showGame(session: Session, { controls }: Stage): void {
  const showHoldings = () => {
    const lines = [session.me.data, session.me.account]
      .flatMap((data) => Object.entries(typeof data === "object" ? (data ?? {}) : { data }))
      .map(([name, value]) => `${name}: ${typeof value === "string" ? value : JSON.stringify(value)}`);
    setText("holdings", lines.join("\n").slice(0, MAX_SHOWN_LENGTH));
    element("holdings").hidden = lines.length === 0;
  };
  let unbind = (): void => {};
  const showActions = (actions: Action[]) => {
    const buttons = actions.map((action) =>
      Object.assign(document.createElement("button"), {
        textContent: action.name,
        onclick: () => begin(session, action),
      }),
    );
    buttons[0]?.prepend(Object.assign(document.createElement("kbd"), { textContent: "E" }));
    unbind();
    unbind = controls.onKey("KeyE", () => buttons[0]?.click());
    element("actions").replaceChildren(...buttons);
    element("actions").hidden = buttons.length === 0;
  };
  showHoldings();
  showActions([]);
  session.on("data", showHoldings).on("account", showHoldings);
  session.on("close", () => unbind());
  session.on("message", (type, payload) => {
    if (type !== "viewer:actions")
      return typeof payload === "string" ? toast(payload.slice(0, MAX_SHOWN_LENGTH)) : undefined;
    const { data, error } = actionsSchema.safeParse(payload);
    if (data) showActions(data);
    else toast(`The game's viewer:actions cannot be read: ${error.issues[0]!.message}`);
  });
}

/** Sends an action's message, after asking for its fields if it has any. */
function begin(session: Session, { name, type, fields }: Action): void {
  const send = (payload?: object) => session.request(type, payload).catch((error) => toast(messageOf(error)));
  if (fields.length === 0) return void send();
  const inputs = fields.map(() => document.createElement("input"));
  const labels = fields.map((field, i) => {
    const label = document.createElement("label");
    label.append(field, inputs[i]!);
    return label;
  });
  element("action-fields").replaceChildren(...labels);
  setText("action-send", name);
  element("action").onsubmit = (event) => {
    event.preventDefault();
    togglePanel("");
    void send(Object.fromEntries(fields.map((field, i) => [field, inputs[i]!.value])));
  };
  togglePanel("action");
  inputs[0]!.focus();
}
