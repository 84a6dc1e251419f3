import { MathUtils } from "three";
import { element, onKey } from "./page.ts";

const MOUSE_DEGREES_PER_PIXEL = 0.12;
const TOUCH_DEGREES_PER_PIXEL = 0.25;
const STICK_PIXELS = 56;
/** A press that moves no further than this is a tap. */
const TAP_PIXELS = 8;

/** Turns keyboard, mouse and touch into a session's input. */
export class Controls {
  heading = 0;
  pitch = 0;
  /** The share of full speed to move at. */
  throttle = 1;
  /** Called on a click or a tap on the scene. */
  onUse = (): void => {};
  #flying = false;
  #stick = { forward: 0, right: 0, run: false };
  readonly #held = new Set<string>();
  /** Keys that went down since the last reading, so that a tap between two frames still counts. */
  readonly #struck = new Set<string>();

  constructor() {
    this.#listenToKeys();
    const scene = element("scene");
    scene.addEventListener("pointerdown", (press) => {
      if (document.pointerLockElement) this.onUse();
      else if (press.pointerType === "touch" && press.clientX < innerWidth / 2) this.#steer(press);
      else this.#drag(press);
    });
    scene.addEventListener("mousemove", ({ movementX, movementY }) => {
      if (document.pointerLockElement) this.#turn(movementX, movementY, MOUSE_DEGREES_PER_PIXEL);
    });
  }

  get flying(): boolean {
    return this.#flying;
  }

  set flying(flying: boolean) {
    this.#flying = flying;
    element("fly").ariaPressed = String(flying);
  }

  read() {
    const down = (...codes: string[]) => codes.some((code) => this.#held.has(code));
    const axis = (more: string[], less: string[]) => Number(down(...more)) - Number(down(...less));
    const jump = !this.#flying && (down("Space") || this.#struck.has("Space"));
    this.#struck.clear();
    return {
      forward: this.throttle * (axis(["KeyW", "ArrowUp"], ["KeyS", "ArrowDown"]) || this.#stick.forward),
      right: this.throttle * (axis(["KeyD", "ArrowRight"], ["KeyA", "ArrowLeft"]) || this.#stick.right),
      up: this.throttle * axis(["Space"], ["KeyC"]),
      heading: this.heading,
      pitch: this.pitch,
      run: down("ShiftLeft", "ShiftRight") || this.#stick.run,
      jump,
      fly: this.#flying,
    };
  }

  /** Lets go of everything, as when the window loses the keyboard. */
  release(): void {
    this.#held.clear();
  }

  #listenToKeys(): void {
    const press = (code: string) => {
      this.#held.add(code);
      this.#struck.add(code);
    };
    addEventListener("keydown", (event) => {
      const inPanel = event.target instanceof Element && event.target.closest(".panel") !== null;
      if (event.ctrlKey || event.metaKey || (inPanel && !event.code.startsWith("Key"))) return;
      press(event.code);
    });
    addEventListener("keyup", ({ code }) => this.#held.delete(code));
    for (const button of document.querySelectorAll<HTMLElement>("[data-key]")) {
      button.addEventListener("pointerdown", () => press(button.dataset.key!));
      button.addEventListener("pointerleave", () => this.#held.delete(button.dataset.key!));
      button.addEventListener("pointerup", () => this.#held.delete(button.dataset.key!));
    }
    const toggleFlight = () => (this.flying = !this.flying);
    onKey("KeyF", toggleFlight);
    element("fly").addEventListener("click", toggleFlight);
  }

  #turn(x: number, y: number, degreesPerPixel: number): void {
    this.heading = MathUtils.euclideanModulo(this.heading + x * degreesPerPixel, 360);
    this.pitch = MathUtils.clamp(this.pitch - y * degreesPerPixel, -90, 90);
  }

  /** Dragging looks round. A tap uses the tool, and a click takes hold of the mouse. */
  #drag(press: PointerEvent): void {
    let last = press;
    let travelled = 0;
    const move = (event: PointerEvent) => {
      const [x, y] = [event.clientX - last.clientX, event.clientY - last.clientY];
      this.#turn(x, y, TOUCH_DEGREES_PER_PIXEL);
      travelled += Math.hypot(x, y);
      last = event;
    };
    track(press, move, () => {
      if (travelled > TAP_PIXELS) return;
      if (press.pointerType !== "mouse") this.onUse();
      // A browser refuses just after Esc; the next click will do.
      else Promise.resolve(element("scene").requestPointerLock()).catch(() => {});
    });
  }

  /** A stick appears under the thumb. Pushed well past its rim, it runs. */
  #steer(press: PointerEvent): void {
    const stick = element("stick");
    const knob = stick.firstElementChild as HTMLElement;
    const move = ({ clientX, clientY }: PointerEvent) => {
      const [x, y] = [clientX - press.clientX, clientY - press.clientY];
      const reach = Math.max(Math.hypot(x, y), STICK_PIXELS);
      this.#stick = { forward: -y / reach, right: x / reach, run: reach > 1.6 * STICK_PIXELS };
      knob.style.transform = `translate(${(STICK_PIXELS * x) / reach}px, ${(STICK_PIXELS * y) / reach}px)`;
    };
    Object.assign(stick.style, { left: `${press.clientX}px`, top: `${press.clientY}px` });
    stick.hidden = false;
    move(press);
    track(press, move, () => {
      move(press);
      stick.hidden = true;
    });
  }
}

/** Follows one pointer until it lifts. */
function track(press: PointerEvent, move: (event: PointerEvent) => void, end: () => void): void {
  const tracking = new AbortController();
  const on = (type: "pointermove" | "pointerup" | "pointercancel", listener: typeof move) =>
    addEventListener(type, (event) => event.pointerId === press.pointerId && listener(event), {
      signal: tracking.signal,
    });
  const finish = () => {
    tracking.abort();
    end();
  };
  on("pointermove", move);
  on("pointerup", finish);
  on("pointercancel", finish);
}
