import { Mesh, MeshBasicMaterial, TorusGeometry } from "three";
import type { Vec3 } from "../../shared/index.ts";
import type { EditRequest } from "../index.ts";
import { stand, type Stage } from "../three/index.ts";
import { element, messageOf, toast } from "./page.ts";

/** A little inside the server's default, which counts from the feet. */
const REACH_M = 45;

const TOOLS = [
  { name: "Dig", kind: "lower", radius: 3, amount: 1.2 },
  { name: "Build", kind: "raise", radius: 3, amount: 1.2 },
  { name: "Flatten", kind: "flatten", radius: 6, amount: 2 },
  { name: "Blast", kind: "crater", radius: 12, amount: 4 },
  { name: "Fell", kind: "remove", radius: 1.2, amount: 0 },
] as const;

/** Digging, building and felling, at the middle of the screen. */
export class Tools {
  readonly #stage: Stage;
  readonly #buttons: HTMLButtonElement[];
  readonly #ring = new Mesh(
    new TorusGeometry(1, 0.015, 6, 64).rotateX(Math.PI / 2),
    new MeshBasicMaterial({ transparent: true, opacity: 0.7, depthTest: false }),
  );
  #tool: (typeof TOOLS)[number] | undefined;

  constructor(stage: Stage) {
    this.#stage = stage;
    stage.controls.onUse = () => this.#use();
    this.#buttons = TOOLS.map((tool, i) => {
      const button = element("tools").appendChild(document.createElement("button"));
      button.append(Object.assign(document.createElement("kbd"), { textContent: i + 1 }), tool.name);
      button.addEventListener("click", () => this.#take(tool));
      stage.controls.onKey(`Digit${i + 1}`, () => this.#take(tool));
      return button;
    });
  }

  /** Rings the place that the tool would change. */
  update(): void {
    const target = this.#aim();
    this.#ring.visible = target !== undefined;
    if (!target) return;
    stand(this.#ring, target);
    if (this.#ring.parent !== this.#stage.planet) this.#stage.planet.add(this.#ring);
    this.#ring.scale.setScalar(this.#tool!.radius);
  }

  #use(): void {
    if (!this.#tool) return;
    const target = this.#aim();
    if (target) this.#stage.session.edit(target.edit).catch((error) => toast(messageOf(error)));
    else
      toast(
        `Aim at ${this.#tool.kind === "remove" ? "a tree or a rock" : "the ground"} within ${REACH_M} m.`,
      );
  }

  /** Taking the tool in hand puts it away. */
  #take(tool: (typeof TOOLS)[number]): void {
    this.#tool = tool === this.#tool ? undefined : tool;
    this.#buttons.forEach((button, i) => (button.ariaPressed = String(TOOLS[i] === this.#tool)));
  }

  #aim(): { position: Vec3; edit: EditRequest } | undefined {
    if (!this.#tool) return undefined;
    const { kind, radius, amount } = this.#tool;
    const hit = this.#stage.pick(REACH_M, kind === "remove" ? ["ground", "scatter"] : ["ground"]);
    if (!hit) return undefined;
    const { position, lat, lon } = hit;
    if (kind === "remove")
      return hit.kind === "scatter" ? { position, edit: { kind, scatterId: hit.id } } : undefined;
    return { position, edit: { kind, at: { lat, lon }, radius, amount } };
  }
}
