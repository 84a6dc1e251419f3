import { styledElement } from "./page-style.ts";

const MOUSE_DEGREES_PER_PIXEL = 0.12;
const DRAG_DEGREES_PER_PIXEL = 0.25;
const STICK_PIXELS = 56;
/** Pushed this far, the stick runs. */
const RUN_PIXELS = 90;
/** A press that moves no further and lasts no longer than this is a tap. */
const TAP_PIXELS = 8;
const TAP_MS = 600;

export interface Stick {
  readonly forward: number;
  readonly right: number;
  readonly run: boolean;
}

export const STICK_AT_REST: Stick = { forward: 0, right: 0, run: false };

export interface PointerListener {
  onTurn(rightDegrees: number, upDegrees: number): void;
  onStick(stick: Stick): void;
  onUse(): void;
}

/** The mouse and the fingers on one element. A thumb on its left half moves, and any other drag looks round. */
export class Pointers {
  readonly #element: HTMLElement;
  readonly #listener: PointerListener;
  readonly #signal: AbortSignal;
  readonly #stick = styledElement("div", "stick");
  readonly #knob = this.#stick.appendChild(styledElement("div", "knob"));

  constructor(element: HTMLElement, listener: PointerListener, signal: AbortSignal) {
    this.#element = element;
    this.#listener = listener;
    this.#signal = signal;
    element.style.touchAction = "none";
    element.addEventListener("pointerdown", (press) => this.#onPress(press), { signal });
    element.addEventListener("mousemove", (move) => this.#onMouseMove(move), { signal });
    addEventListener("touchend", clickWithSecondFinger, { signal, passive: false });
    signal.addEventListener("abort", () => this.#stick.remove());
  }

  #onMouseMove({ movementX, movementY }: MouseEvent): void {
    if (document.pointerLockElement !== this.#element) return;
    this.#listener.onTurn(movementX * MOUSE_DEGREES_PER_PIXEL, -movementY * MOUSE_DEGREES_PER_PIXEL);
  }

  #onPress(press: PointerEvent): void {
    if (press.button !== 0) return;
    if (document.pointerLockElement === this.#element) return this.#listener.onUse();
    const { left, width } = this.#element.getBoundingClientRect();
    const steers = press.pointerType === "touch" && press.clientX < left + width / 2;
    let [last, travelled] = [press, 0];

    const move = (event: PointerEvent) => {
      const [x, y] = [event.clientX - last.clientX, event.clientY - last.clientY];
      travelled += Math.hypot(x, y);
      last = event;
      if (!steers) this.#listener.onTurn(x * DRAG_DEGREES_PER_PIXEL, -y * DRAG_DEGREES_PER_PIXEL);
      else if (travelled > TAP_PIXELS) this.#pushStick(press, event);
    };
    const end = (event: PointerEvent) => {
      if (steers) {
        this.#stick.remove();
        this.#listener.onStick(STICK_AT_REST);
      }
      if (event.type === "pointercancel" || travelled > TAP_PIXELS) return;
      // A browser refuses the lock just after Esc; the next click will do.
      if (press.pointerType === "mouse") Promise.resolve(this.#element.requestPointerLock()).catch(() => {});
      else if (event.timeStamp - press.timeStamp < TAP_MS) this.#listener.onUse();
    };
    this.#track(press, move, end);
  }

  /** The stick appears where the thumb came down. */
  #pushStick(press: PointerEvent, { clientX, clientY }: PointerEvent): void {
    const [x, y] = [clientX - press.clientX, clientY - press.clientY];
    const reach = Math.max(Math.hypot(x, y), STICK_PIXELS);
    Object.assign(this.#stick.style, { left: `${press.clientX}px`, top: `${press.clientY}px` });
    this.#knob.style.transform = `translate(${(STICK_PIXELS * x) / reach}px, ${(STICK_PIXELS * y) / reach}px)`;
    if (!this.#stick.isConnected) this.#element.after(this.#stick);
    this.#listener.onStick({ forward: -y / reach, right: x / reach, run: reach > RUN_PIXELS });
  }

  /** Follows one pointer until it lifts. */
  #track(press: PointerEvent, move: (event: PointerEvent) => void, end: typeof move): void {
    const tracking = new AbortController();
    const on = (type: "pointermove" | "pointerup" | "pointercancel", listener: typeof move) =>
      addEventListener(
        type,
        (event) => event.pointerId === press.pointerId && !this.#signal.aborted && listener(event),
        { signal: tracking.signal },
      );
    on("pointermove", move);
    for (const type of ["pointerup", "pointercancel"] as const) {
      on(type, (event) => {
        tracking.abort();
        end(event);
      });
    }
  }
}

/** A browser makes no click of a tap while another finger is down, and in a game one usually is. */
function clickWithSecondFinger(event: TouchEvent): void {
  if (event.touches.length === 0) return;
  for (const { target, clientX, clientY } of Array.from(event.changedTouches)) {
    const button = target instanceof Element ? target.closest("button") : null;
    if (!button?.contains(document.elementFromPoint(clientX, clientY))) continue;
    if (event.cancelable) event.preventDefault();
    button.click();
  }
}
