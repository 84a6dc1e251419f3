import { Mesh, MeshBasicMaterial, TorusGeometry, Vector3 } from "three";
import type { Session } from "../index.ts";
import { stand } from "../three/index.ts";
import { element, messageOf, onKey, toast } from "./page.ts";
import type { Stage } from "./stage.ts";

type Edit = Parameters<Session["edit"]>[0];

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
  readonly #session: Session;
  readonly #stage: Stage;
  readonly #buttons: HTMLButtonElement[];
  readonly #ring = new Mesh(
    new TorusGeometry(1, 0.015, 6, 64).rotateX(Math.PI / 2),
    new MeshBasicMaterial({ transparent: true, opacity: 0.7, depthTest: false }),
  );
  #tool: (typeof TOOLS)[number] | undefined;

  constructor(session: Session, stage: Stage) {
    this.#session = session;
    this.#stage = stage;
    stage.planet.add(this.#ring);
    this.#buttons = TOOLS.map((tool, i) => {
      const button = element("tools").appendChild(document.createElement("button"));
      button.append(Object.assign(document.createElement("kbd"), { textContent: i + 1 }), tool.name);
      button.addEventListener("click", () => this.#take(tool));
      onKey(`Digit${i + 1}`, () => this.#take(tool));
      return button;
    });
  }

  /** Rings the place that the tool would change. */
  update(): void {
    const target = this.#aim();
    this.#ring.visible = target !== undefined;
    if (!target) return;
    stand(this.#ring, target);
    this.#ring.scale.setScalar(this.#tool!.radius);
  }

  use(): void {
    if (!this.#tool) return;
    const target = this.#aim();
    if (target) this.#session.edit(target.edit).catch((error) => toast(messageOf(error)));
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

  #aim(): { position: readonly [number, number, number]; edit: Edit } | undefined {
    if (!this.#tool) return undefined;
    const { kind, radius, amount } = this.#tool;
    const { camera, planet } = this.#stage;
    const ahead = new Vector3(0, 0, -1).applyQuaternion(camera.quaternion);
    const hit = this.#session.terrain.raycast(camera.position.toArray(), ahead.toArray(), REACH_M);
    if (kind === "remove") {
      const item = planet.pickScatter(camera.position, ahead, hit?.distance ?? REACH_M);
      return item && { position: item.position, edit: { kind, scatterId: item.id } };
    }
    if (!hit) return undefined;
    return { position: hit.position, edit: { kind, at: { lat: hit.lat, lon: hit.lon }, radius, amount } };
  }
}
