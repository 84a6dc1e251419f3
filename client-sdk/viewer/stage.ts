import { ACESFilmicToneMapping, PerspectiveCamera, Scene, WebGLRenderer } from "three";
import type { Session } from "../index.ts";
import { ObjectsView, PlanetView, stand, sunAt, type Pose } from "../three/index.ts";
import { element } from "./page.ts";

const EYE_HEIGHT_M = 1.7;
/** Beyond this, a dense screen costs more than it shows. */
const MAX_PIXEL_RATIO = 1.5;

/** Fails at once where there is no WebGL 2, before anyone has joined. */
export function createRenderer(): WebGLRenderer {
  const canvas = element<HTMLCanvasElement>("scene");
  const context = canvas.getContext("webgl2", { alpha: false, powerPreference: "high-performance" });
  if (!context)
    throw new Error("This browser has no WebGL 2; turn on hardware acceleration, or try another.");
  const renderer = new WebGLRenderer({ canvas, context });
  renderer.toneMapping = ACESFilmicToneMapping;
  renderer.toneMappingExposure = 0.66;
  renderer.shadowMap.enabled = true;
  return renderer;
}

/** The scene, seen through the player's eyes. */
export class Stage {
  readonly renderer: WebGLRenderer;
  readonly scene = new Scene();
  readonly camera = new PerspectiveCamera(60);
  readonly planet: PlanetView;
  readonly objects: ObjectsView;
  /** The local time of day. The sun travels with the player, so that nobody lands in the dark. */
  hour = 15.5;
  readonly #session: Session;

  constructor(renderer: WebGLRenderer, session: Session) {
    this.renderer = renderer;
    this.#session = session;
    this.planet = new PlanetView(session.terrain);
    this.objects = new ObjectsView(session);
    this.scene.add(this.planet.add(this.camera, this.objects));
    addEventListener("resize", () => this.#fit());
    this.#fit();
  }

  update({ heading, pitch }: Omit<Pose, "position">): void {
    const { me } = this.#session;
    stand(this.camera, { position: me.position, heading, pitch }, EYE_HEIGHT_M);
    this.planet.sun.copy(sunAt(me, this.hour));
    this.objects.update();
    this.planet.update(this.camera);
  }

  draw(): void {
    this.renderer.render(this.scene, this.camera);
  }

  #fit(): void {
    this.renderer.setPixelRatio(Math.min(devicePixelRatio, MAX_PIXEL_RATIO));
    this.renderer.setSize(innerWidth, innerHeight, false);
    this.camera.aspect = innerWidth / innerHeight;
    this.camera.updateProjectionMatrix();
  }
}
