import { Box3, Matrix4, Vector3, type Mesh, type PerspectiveCamera } from "three";
import type { Model } from "./objects-view.ts";
import { styledElement } from "./page-style.ts";

const LABEL_GAP_M = 0.3;
/** A label that is not before the camera by this much is hidden. */
const MIN_DEPTH_M = 0.7;

/** What lies over the canvas: the crosshair, and models' labels, always as text. */
export class Overlay {
  readonly #canvas: HTMLElement;
  readonly #element = styledElement("div", "overlay");
  readonly #labels = new Map<Model, { readonly element: HTMLElement; readonly heightM: number }>();

  constructor(canvas: HTMLElement, crosshair: boolean) {
    this.#canvas = canvas;
    if (crosshair) this.#element.append(styledElement("div", "crosshair"));
    canvas.after(this.#element);
  }

  update(models: readonly Model[], camera: PerspectiveCamera): void {
    const { left, top, width, height } = this.#canvas.getBoundingClientRect();
    for (const [name, pixels] of Object.entries({ left, top, width, height }))
      this.#element.style.setProperty(name, `${pixels}px`);
    for (const [model, { element }] of this.#labels) {
      if (model.parent && model.label) continue;
      element.remove();
      this.#labels.delete(model);
    }
    for (const model of models) {
      if (!model.label) continue;
      const { element, heightM } = this.#labels.get(model) ?? this.#add(model);
      const spot = model.localToWorld(new Vector3(0, heightM, 0)).applyMatrix4(camera.matrixWorldInverse);
      element.hidden = spot.z > -MIN_DEPTH_M;
      const { x, y } = spot.applyMatrix4(camera.projectionMatrix);
      element.style.transform = `translate(${((1 + x) * width) / 2}px, ${((1 - y) * height) / 2}px)`;
      if (element.textContent !== model.label) element.textContent = model.label;
    }
  }

  dispose(): void {
    this.#element.remove();
  }

  #add(model: Model) {
    const element = this.#element.appendChild(styledElement("div", "label"));
    const label = { element, heightM: topOf(model) + LABEL_GAP_M / model.scale.y };
    this.#labels.set(model, label);
    return label;
  }
}

/** The height of a model's highest point, in its own frame. */
function topOf(model: Model): number {
  const toModel = model.matrixWorld.clone().invert();
  let top = 0;
  model.traverse((part) => {
    const { geometry } = part as Partial<Mesh>;
    if (!geometry) return;
    if (!geometry.boundingBox) geometry.computeBoundingBox();
    const toOwn = new Matrix4().multiplyMatrices(toModel, part.matrixWorld);
    top = Math.max(top, new Box3().copy(geometry.boundingBox!).applyMatrix4(toOwn).max.y);
  });
  return top;
}
