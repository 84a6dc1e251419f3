import { compassAt, directionOf, type LatLon, type Vec3 } from "../../shared/index.ts";
import type { Stage } from "../three/index.ts";
import { placeAt, pointOf, type MapView } from "./map-view.ts";
import { element, messageOf, setText } from "./page.ts";

/** From the whole planet down to a walk's length, on one the size of Earth. */
const ZOOMS = [1, 16, 256, 4096, 32768];
const HINT = "Click a place to go there.";

const RETRY_MS = 3000;
const OTHERS_COLOUR = "#ffc75a";

/** A picture from the server. */
interface Sheet extends MapView {
  readonly picture: ImageBitmap;
}

/** The map panel: the server's picture, with the players on it. */
export class PlanetMap {
  readonly #stage: Stage;
  readonly #key: string | undefined;
  readonly #canvas = element<HTMLCanvasElement>("map-canvas");
  #zoom = 0;
  #sheet: Sheet | undefined;
  /** The request for the sheet that is shown or on its way, while the panel is open. */
  #loading: AbortController | undefined;

  constructor(stage: Stage, key: string | undefined, travel: (place: LatLon) => void) {
    this.#stage = stage;
    this.#key = key;
    this.#canvas.addEventListener("click", ({ offsetX, offsetY }) => {
      const { clientWidth, clientHeight } = this.#canvas;
      const point = { x: (offsetX - clientWidth / 2) / clientHeight, y: 0.5 - offsetY / clientHeight };
      if (this.#sheet) travel(placeAt(this.#sheet, point));
    });
    element("map-in").addEventListener("click", () => this.#zoomBy(1));
    element("map-out").addEventListener("click", () => this.#zoomBy(-1));
  }

  update(): void {
    if (element("map").hidden) {
      this.#loading?.abort();
      this.#loading = undefined;
      return;
    }
    if (!this.#loading) void this.#load();
    if (!this.#sheet) return;
    const { me, players } = this.#stage.session;
    const pen = this.#canvas.getContext("2d")!;
    pen.clearRect(0, 0, this.#canvas.width, this.#canvas.height);
    pen.drawImage(this.#sheet.picture, 0, 0);
    for (const player of players.values()) this.#mark(pen, player, player.heading, OTHERS_COLOUR);
    this.#mark(pen, me, this.#stage.controls.heading, "#fff");
  }

  /** Forgets the picture, as in another world. */
  clear(): void {
    this.#loading?.abort();
    this.#sheet?.picture.close();
    this.#loading = this.#sheet = undefined;
    this.#canvas.getContext("2d")!.reset();
  }

  #zoomBy(steps: number): void {
    if (ZOOMS[this.#zoom + steps] === undefined) return;
    this.#zoom += steps;
    void this.#load();
  }

  async #load(): Promise<void> {
    this.#loading?.abort();
    const { signal } = (this.#loading = new AbortController());
    const { me, spec, world, terrain } = this.#stage.session;
    const zoom = ZOOMS[this.#zoom]!;
    // Centres lie on a grid, so that neighbours ask for the same picture and the server's cache has it.
    const snap = (degrees: number) => (zoom === 1 ? 0 : (Math.round((degrees * zoom) / 45) * 45) / zoom);
    const view = { zoom, lat: snap(me.lat), lon: snap(me.lon) };
    const { width, height } = this.#canvas;
    const layer = terrain.facts.biomes.length > 0 ? "biome" : "height";
    const query = {
      seed: spec.seed,
      world,
      projection: zoom === 1 ? "square" : "stereographic",
      layer,
      width,
      height,
      ...view,
    };
    const search = new URLSearchParams(Object.entries(query).map(([name, value]) => [name, String(value)]));
    if (this.#key !== undefined) search.set("key", this.#key);
    setText("map-note", "Drawing the map…");
    try {
      const response = await fetch(`map.png?${search.toString()}`, { signal });
      if (!response.ok) throw new Error(((await response.json()) as { message: string }).message);
      const picture = await createImageBitmap(await response.blob());
      signal.throwIfAborted();
      this.#sheet?.picture.close();
      this.#sheet = { ...view, picture };
      setText("map-note", HINT);
    } catch (error) {
      if (signal.aborted) return;
      setText("map-note", `The map did not come, and will be asked for again: ${messageOf(error)}`);
      setTimeout(() => signal.aborted || (this.#loading = undefined), RETRY_MS);
    }
  }

  /** An arrow that points where the player faces. */
  #mark(pen: CanvasRenderingContext2D, place: LatLon, heading: number, colour: string): void {
    const { width, height, clientWidth } = this.#canvas;
    const up = directionOf(place);
    const at = pointOf(this.#sheet!, up);
    // Near a pole, north is not up the map.
    const { north } = compassAt(up);
    const beyond = pointOf(this.#sheet!, up.map((part, axis) => part + 1e-7 * north[axis]!) as Vec3);
    pen.save();
    pen.translate(width / 2 + height * at.x, height * (0.5 - at.y));
    pen.scale(width / clientWidth, width / clientWidth);
    pen.rotate(Math.atan2(beyond.x - at.x, beyond.y - at.y) + (heading * Math.PI) / 180);
    const arrow = new Path2D("M0-9 6 7 0 3-6 7z");
    Object.assign(pen, { fillStyle: colour, strokeStyle: "#06121f", lineWidth: 3, lineJoin: "round" });
    pen.stroke(arrow);
    pen.fill(arrow);
    pen.restore();
  }
}
