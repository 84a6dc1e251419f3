import { ACESFilmicToneMapping, PerspectiveCamera, Ray, Scene, Vector2, Vector3, WebGLRenderer } from "three";
import { TerrellaError } from "../../shared/errors.ts";
import type { Vec3 } from "../../shared/math/vector.ts";
import type { Entity } from "../session/entities.ts";
import type { Session } from "../session/session.ts";
import { sunAt } from "./daylight.ts";
import { ObjectsView, type Drawable, type ObjectsViewOptions } from "./objects-view.ts";
import { Overlay } from "./overlay.ts";
import { styledElement } from "./page-style.ts";
import { Picker, type Picked } from "./pick.ts";
import { PlanetView, type PlanetViewOptions } from "./planet-view.ts";
import { PlayerControls, type Steerable } from "./player-controls.ts";
import { stand } from "./stand.ts";
import { warmUp } from "./warm-up.ts";

const EYE_HEIGHT_M = 1.7;
/** Beyond this, a dense screen costs more than it shows. */
const MAX_PIXEL_RATIO = 1.5;
/** From behind, the camera rises by this share of its distance, so that the player's head is clear of the crosshair. */
const RISE_SHARE = 0.16;
/** It stays this far from what pushes it in, which is more than the near plane. */
const CAMERA_GAP_M = 0.4;
const RETURN_M_PER_S = 8;
/** Nearer than this, the camera would be inside a player. */
const PERSONAL_SPACE_M = 0.8;
/** Further than this, a body is too small to see, and only its label is shown. */
const SIGHT_M = 500;

/** A session of any game. */
type Playable = Drawable & Steerable;
type EntityIn<Of extends Playable> =
  Of["entities"] extends ReadonlyMap<string, infer Thing extends Entity> ? Thing : never;

export interface StageOptions<Of extends Playable = Session> extends ObjectsViewOptions<EntityIn<Of>> {
  /** Give it a size in CSS. By default the stage makes one, which fills the window behind the page. */
  readonly canvas?: HTMLCanvasElement;
  /** Asked for each world that the player enters. */
  planet?(session: Of): PlanetViewOptions | undefined;
  readonly distanceM?: number;
  readonly hour?: number | null;
  /** Whether F starts and ends flight. */
  readonly canFly?: boolean;
  readonly crosshair?: boolean;
}

/** A session, drawn and steered: the renderer, the camera, the planet and all that is on it, and the controls. */
export class Stage<Of extends Playable = Session> {
  readonly renderer: WebGLRenderer;
  readonly scene = new Scene();
  readonly camera = new PerspectiveCamera(60);
  readonly controls: PlayerControls;
  /** How far the camera is behind the player. At 0 it looks through their eyes. */
  distanceM: number;
  /** The local time of day. The sun travels with the player; with null it stays where you put `planet.sun`. */
  hour: number | null;
  /** Called on each frame, once everything has moved and before it is drawn. */
  onFrame: (seconds: number) => void = () => {};

  readonly #options: StageOptions<Of>;
  readonly #overlay: Overlay;
  #session!: Of;
  #planet!: PlanetView;
  #objects!: ObjectsView<EntityIn<Of>>;
  #picker!: Picker<EntityIn<Of>>;
  /** How far behind the camera is now, where something has pushed it in. */
  #behindM = Infinity;
  #lastMs = performance.now();
  #sized = false;
  /** A world is first drawn when its shaders are ready. Which those are is known after its first update. */
  #shaders: "missing" | "compiling" | "ready" = "missing";

  constructor(session: Of, options: StageOptions<Of> = {}) {
    const canvas = options.canvas ?? styledElement("canvas", "canvas");
    this.renderer = createRenderer(canvas);
    if (!options.canvas) document.body.prepend(canvas);
    this.#options = options;
    this.distanceM = options.distanceM ?? 0;
    this.hour = options.hour === undefined ? 15.5 : options.hour;
    this.controls = new PlayerControls(session, canvas);
    this.controls.canFly = options.canFly ?? false;
    this.#overlay = new Overlay(canvas, options.crosshair ?? true);
    this.#enter(session);
    this.renderer.setAnimationLoop(() => {
      if (this.#session.status === "closed") return;
      // The first update is long enough without this.
      if (!this.#sized) return this.#fit();
      const beforeMs = this.#lastMs;
      this.update();
      this.onFrame((this.#lastMs - beforeMs) / 1000);
      if (this.#shaders === "ready") this.draw();
      else if (this.#shaders === "missing") void this.#compile();
    });
  }

  /** This and the next two are new after each `travel`. */
  get session(): Of {
    return this.#session;
  }

  get planet(): PlanetView {
    return this.#planet;
  }

  get objects(): ObjectsView<EntityIn<Of>> {
    return this.#objects;
  }

  /** The ray through the crosshair, from beside the player's head, as `world.raycast` takes it. */
  get aim(): { origin: Vec3; direction: Vec3 } {
    const { origin, direction } = this.#ray();
    return { origin: origin.toArray(), direction: direction.toArray() };
  }

  /** What is drawn under the crosshair, within a distance of the player. With `kinds`, it sees through all others. */
  pick(reachM: number, kinds?: readonly Picked["kind"][]): Picked<EntityIn<Of>> | null {
    return this.#picker.pick(this.#ray(), reachM, kinds);
  }

  /** Steers the player, and moves everything. The stage calls this and `draw` on each frame. */
  update(): void {
    const nowMs = performance.now();
    const { me, players } = this.#session;
    this.controls.update();
    this.#fit();
    this.#placeCamera((nowMs - this.#lastMs) / 1000);
    this.#lastMs = nowMs;
    if (this.hour !== null) this.#planet.sun.copy(sunAt(me, this.hour));
    this.#objects.showMe = this.distanceM > 0;
    this.#objects.update(nowMs);
    for (const player of [me, ...players.values()]) {
      const model = this.#objects.objectOf(player);
      if (!model) continue;
      const chest = model.position.clone().setLength(model.position.length() + 0.8 * EYE_HEIGHT_M);
      const awayM = chest.distanceTo(this.camera.position);
      model.visible = awayM > PERSONAL_SPACE_M && awayM < SIGHT_M;
    }
    this.#planet.update(this.camera, nowMs);
    this.#objects.updateWorldMatrix(true, true);
  }

  draw(): void {
    this.renderer.render(this.scene, this.camera);
    this.#overlay.update(this.#objects.children, this.camera);
  }

  /** Stops drawing and steering, and frees all that it made. The session goes on. */
  dispose(): void {
    this.renderer.setAnimationLoop(null);
    this.#leave();
    this.controls.dispose();
    this.#overlay.dispose();
    this.renderer.dispose();
    if (!this.#options.canvas) this.renderer.domElement.remove();
  }

  readonly #onTravel = (next: unknown): void => {
    this.#leave();
    this.controls.session = next as Of;
    this.#enter(next as Of);
  };

  #enter(session: Of): void {
    const drawable = session as Of & Drawable<EntityIn<Of>>;
    const planet = (this.#planet = new PlanetView(session.terrain, this.#options.planet?.(session)));
    const objects = (this.#objects = new ObjectsView<EntityIn<Of>>(drawable, this.#options));
    this.#session = session;
    this.#shaders = "missing";
    this.#picker = new Picker<EntityIn<Of>>(drawable, { planet, objects, camera: this.camera });
    this.scene.add(planet.add(this.camera, objects));
    this.#placeCamera(0);
    (session as unknown as Session).on("travel", this.#onTravel);
  }

  async #compile(): Promise<void> {
    const planet = this.#planet;
    const wanted = () => planet.parent !== null;
    this.#shaders = "compiling";
    try {
      await warmUp(this.renderer, this.scene, this.camera, wanted);
    } finally {
      if (planet === this.#planet) this.#shaders = "ready";
    }
  }

  #leave(): void {
    (this.#session as unknown as Session).off("travel", this.#onTravel);
    this.#objects.dispose();
    this.#planet.dispose();
  }

  #placeCamera(seconds: number): void {
    const { camera, controls, distanceM } = this;
    const { heading, pitch } = controls;
    stand(camera, { position: this.#session.me.position, heading, pitch }, EYE_HEIGHT_M);
    if (distanceM <= 0) return void (this.#behindM = 0);
    const back = new Vector3(0, RISE_SHARE, 1).normalize().applyQuaternion(camera.quaternion);
    const clearM = this.#picker.clearanceM(new Ray(camera.position, back), distanceM + CAMERA_GAP_M);
    this.#behindM = Math.max(Math.min(clearM - CAMERA_GAP_M, this.#behindM + RETURN_M_PER_S * seconds), 0);
    camera.position.addScaledVector(back, this.#behindM);
  }

  #ray(): Ray {
    const direction = new Vector3(0, 0, -1).applyQuaternion(this.camera.quaternion);
    return new Ray(this.camera.position.clone(), direction).recast(this.#behindM / Math.hypot(1, RISE_SHARE));
  }

  #fit(): void {
    this.#sized = true;
    const { renderer, camera } = this;
    const { clientWidth: width, clientHeight: height } = renderer.domElement;
    const size = renderer.getSize(new Vector2());
    if (width * height === 0 || (size.x === width && size.y === height)) return;
    renderer.setSize(width, height, false);
    camera.aspect = width / height;
    camera.updateProjectionMatrix();
  }
}

function createRenderer(canvas: HTMLCanvasElement): WebGLRenderer {
  const context = canvas.getContext("webgl2", { alpha: false, powerPreference: "high-performance" });
  if (!context) {
    const message = "This browser has no WebGL 2; turn on hardware acceleration, or try another.";
    throw new TerrellaError("unsupported", message);
  }
  // Without a size in CSS a canvas takes that of its pixels, and would grow each time that it is fitted.
  const { clientWidth, clientHeight, width } = canvas;
  canvas.width++;
  if (canvas.clientWidth !== clientWidth)
    Object.assign(canvas.style, { width: `${clientWidth}px`, height: `${clientHeight}px` });
  canvas.width = width;
  const renderer = new WebGLRenderer({ canvas, context });
  renderer.setPixelRatio(Math.min(devicePixelRatio, MAX_PIXEL_RATIO));
  // Unless it has set these itself, three.js asks for them before it first updates a texture, and waits for the GPU.
  // Its older versions always ask, and have no such call.
  for (const name of [context.UNPACK_ROW_LENGTH, context.UNPACK_SKIP_PIXELS, context.UNPACK_SKIP_ROWS])
    renderer.state.pixelStorei?.(name, 0);
  // The default palette is made for these two.
  renderer.toneMapping = ACESFilmicToneMapping;
  renderer.toneMappingExposure = 0.66;
  renderer.shadowMap.enabled = true;
  return renderer;
}
