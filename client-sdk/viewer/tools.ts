import { Mesh, MeshBasicMaterial, TorusGeometry, Vector3 } from "three";
import { latLonOf, type Vec3 } from "../../shared/index.ts";
import type { EditRequest, Material } from "../index.ts";
import { stand, type Stage } from "../three/index.ts";
import { element, messageOf, toast } from "./page.ts";

/** A little inside the server's default, which counts from the feet. */
const REACH_M = 45;
/** One stroke of the tunnel tool goes this far past the point that is aimed at. */
const ADVANCE_M = 1;
/** Its axis lies this far above that point, so that one who aims level keeps the floor level. */
const LIFT_M = 0.3;

const TOOLS = [
  { name: "Dig", kind: "lower", radius: 3, amount: 1.2 },
  { name: "Build", kind: "raise", radius: 3, amount: 1.2 },
  { name: "Flatten", kind: "flatten", radius: 6, amount: 2 },
  { name: "Blast", kind: "crater", radius: 12, amount: 4 },
  { name: "Fell", kind: "remove", radius: 1.2 },
  { name: "Tunnel", kind: "tunnel", radius: 2 },
  { name: "Fill", kind: "fill", radius: 2.5 },
  { name: "Level", kind: "level", radius: 6 },
  { name: "Paint", kind: "paint", radius: 2 },
] as const;
const PAINTS: readonly Material[] = ["road", "field", "grass", "dirt", "sand", "rock", "snow"];

type Tool = (typeof TOOLS)[number];

/** Digging, building, felling and painting, at the middle of the screen. */
export class Tools {
  readonly #stage: Stage;
  readonly #buttons: HTMLButtonElement[];
  readonly #ring = new Mesh(
    new TorusGeometry(1, 0.015, 6, 64).rotateX(Math.PI / 2),
    new MeshBasicMaterial({ transparent: true, opacity: 0.7, depthTest: false }),
  );
  #tool: Tool | undefined;
  /** The place in `PAINTS` of the paint in hand. */
  #paint = 0;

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
    this.#show();
  }

  /** Rings the place that the tool would change. */
  update(): void {
    const target = this.#aim();
    this.#ring.visible = target !== undefined;
    if (!target) return;
    stand(this.#ring, target);
    if (target.normal)
      this.#ring.quaternion.setFromUnitVectors(new Vector3(0, 1, 0), new Vector3(...target.normal));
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

  /** Taking the tool in hand puts it away, but for the paint, which first goes through its materials. */
  #take(tool: Tool): void {
    if (!this.#stage.session.edits.includes(tool.kind)) return;
    const again = tool === this.#tool;
    if (again && tool.kind === "paint") this.#paint = (this.#paint + 1) % PAINTS.length;
    this.#tool = again && (tool.kind !== "paint" || this.#paint === 0) ? undefined : tool;
    this.#show();
  }

  #show(): void {
    TOOLS.forEach((tool, i) => {
      const button = this.#buttons[i]!;
      const held = tool === this.#tool;
      button.hidden = !this.#stage.session.edits.includes(tool.kind);
      button.ariaPressed = String(held);
      button.lastChild!.textContent =
        held && tool.kind === "paint" ? `Paint ${PAINTS[this.#paint]}` : tool.name;
    });
    element("tools").hidden = this.#buttons.every((button) => button.hidden);
  }

  #aim(): { position: Vec3; normal?: Vec3; edit: EditRequest } | undefined {
    const tool = this.#tool;
    const hit =
      tool && this.#stage.pick(REACH_M, tool.kind === "remove" ? ["ground", "scatter"] : ["ground"]);
    if (!hit) return undefined;
    const { position, normal, lat, lon, altitude } = hit;
    const [at, { radius }] = [{ lat, lon }, tool];
    switch (tool.kind) {
      case "remove":
        return hit.kind === "scatter" ? { position, edit: { kind: "remove", scatterId: hit.id } } : undefined;
      case "tunnel": {
        // It starts where the stroke before it ended, so a row of them makes one smooth tube.
        const along = (metres: number) => {
          const point = new Vector3(...position).addScaledVector(
            new Vector3(...this.#stage.aim.direction),
            metres,
          );
          return {
            ...latLonOf(point.toArray()),
            altitude: point.length() - this.#stage.session.spec.radius + LIFT_M,
          };
        };
        return {
          position,
          normal,
          edit: { kind: "tunnel", at: along(-radius), to: along(ADVANCE_M), radius },
        };
      }
      case "fill":
        return { position, normal, edit: { kind: "fill", at: { lat, lon, altitude }, radius } };
      case "level":
        return { position, edit: { kind: "level", at, radius } };
      case "paint":
        return { position, edit: { kind: "paint", at, radius, material: PAINTS[this.#paint]! } };
      default:
        return { position, edit: { kind: tool.kind, at, radius, amount: tool.amount } };
    }
  }
}
