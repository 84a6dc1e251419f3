import { MathUtils } from "three";
import type { Controls } from "../../shared/movement/controls.ts";
import type { Player } from "../session/player.ts";
import type { Session } from "../session/session.ts";
import { Keyboard } from "./keyboard.ts";
import { styledElement } from "./page-style.ts";
import { Pointers, STICK_AT_REST, type Stick } from "./pointers.ts";

/** One who stops flying higher than this is flown down, since a fall from orbit would take days. */
const SAFE_FALL_M = 30;

/** The part of a session that is steered. */
export interface Steerable extends Pick<Session, "input" | "terrain" | "status"> {
  readonly me: Player;
}

/** Steers a session's player by keyboard, mouse and touch. */
export class PlayerControls {
  /** Where the player looks, in degrees from north and above the horizon. */
  heading: number;
  pitch = 0;
  /** Whether F starts and ends flight. */
  canFly = false;
  flying: boolean;
  /** The share of full speed to move at. */
  throttle = 1;
  /** While it is false the player stands still, and `onUse` is not called. */
  enabled = true;
  /** Called on a click while the mouse is held, and on a tap. */
  onUse = (): void => {};

  #session: Steerable;
  /** The heading that the session was last given. */
  #given: number;
  #stick: Stick = STICK_AT_REST;
  readonly #life = new AbortController();
  readonly #keyboard = new Keyboard(() => this.update(), this.#life.signal);
  readonly #buttons = styledElement("div", "buttons");
  readonly #sink: HTMLElement;

  /** `element` is what the player clicks and drags on: the canvas. */
  constructor(session: Steerable, element: HTMLElement) {
    this.#session = session;
    this.heading = this.#given = session.me.heading;
    this.flying = session.me.mode === "fly";
    this.#addButton("Space", "▲", "Jump or rise");
    this.#sink = this.#addButton("KeyC", "▼", "Sink");
    element.after(this.#buttons);
    this.onKey("KeyF", () => {
      if (this.canFly) this.flying = !this.flying;
      this.update();
    });
    const listener = {
      onTurn: (right: number, up: number) => {
        if (!this.enabled) return;
        this.heading = MathUtils.euclideanModulo(this.heading + right, 360);
        this.pitch = MathUtils.clamp(this.pitch + up, -90, 90);
      },
      onStick: (stick: Stick) => {
        this.#stick = stick;
        this.update();
      },
      onUse: () => {
        if (this.enabled) this.onUse();
      },
    };
    new Pointers(element, listener, this.#life.signal);
  }

  get session(): Steerable {
    return this.#session;
  }

  /** Give it the next session after `travel`. */
  set session(session: Steerable) {
    this.#session = session;
    this.heading = this.#given = session.me.heading;
    this.flying = session.me.mode === "fly";
  }

  /** Calls `action` when a key goes down, unless it is typed into a field. Returns a function that ends that. */
  onKey(code: string, action: () => void): () => void {
    return this.#keyboard.on(code, action);
  }

  /** What the player asks for now. */
  read(): Controls {
    const { heading, pitch, throttle } = this;
    const { me } = this.#session;
    if (!this.flying && me.mode === "fly" && this.#clearanceM() > SAFE_FALL_M)
      return { heading, straight: true, fly: true, up: -1, run: true };
    if (!this.enabled) return { heading, straight: true, fly: this.flying };
    const keys = this.#keyboard;
    const axis = (more: string[], less: string[]) =>
      Number(keys.isDown(...more)) - Number(keys.isDown(...less));
    return {
      forward: throttle * (axis(["KeyW", "ArrowUp"], ["KeyS", "ArrowDown"]) || this.#stick.forward),
      right: throttle * (axis(["KeyD", "ArrowRight"], ["KeyA", "ArrowLeft"]) || this.#stick.right),
      up: throttle * axis(["Space"], ["KeyC"]),
      heading,
      pitch,
      straight: true,
      run: keys.isDown("ShiftLeft", "ShiftRight") || this.#stick.run,
      jump: me.mode !== "fly" && keys.isDown("Space"),
      fly: this.flying,
    };
  }

  /** Gives the session its input. Call it once a frame; keys do not wait for that, since frames may be few. */
  update(): void {
    const session = this.#session;
    if (session.status === "closed") return;
    const { heading, mode } = session.me;
    // Along a straight line the heading changes by itself, and the view turns with it.
    this.#given = this.heading = MathUtils.euclideanModulo(this.heading + heading - this.#given, 360);
    session.input(this.read());
    this.#sink.style.visibility = mode === "fly" || mode === "swim" ? "" : "hidden";
  }

  /** Stops listening, and leaves the player at rest. */
  dispose(): void {
    this.#life.abort();
    this.#buttons.remove();
    this.#session.input({ fly: this.flying });
  }

  #clearanceM(): number {
    const { me, terrain } = this.#session;
    return me.altitude - (terrain.waterAt(me) ?? terrain.heightAt(me));
  }

  /** A button for a finger, which stands for a key. */
  #addButton(code: string, sign: string, name: string): HTMLElement {
    const button = this.#buttons.appendChild(styledElement("div", "button"));
    Object.assign(button, { textContent: sign, role: "button", ariaLabel: name });
    button.addEventListener("pointerdown", () => this.#keyboard.hold(code, true));
    for (const type of ["pointerup", "pointerleave", "pointercancel"])
      button.addEventListener(type, () => this.#keyboard.hold(code, false));
    return button;
  }
}
