import type { LatLon } from "../../shared/index.ts";
import type { Session } from "../index.ts";
import { colourOf } from "./avatars.ts";
import { element, messageOf, setText } from "./page.ts";

const RADIANS = Math.PI / 180;
/** From the whole planet down to a walk's length, on one the size of Earth. */
const ZOOMS = [1, 16, 256, 4096, 32768];
const HINT = "Click a place to go there.";

/** A picture from the server: the whole planet in the square projection, or a part in the sinusoidal. */
interface Sheet extends LatLon {
  readonly zoom: number;
  readonly picture: ImageBitmap;
}

/** The map panel: the server's picture, with the players on it. */
export class PlanetMap {
  readonly #session: Session;
  readonly #key: string | undefined;
  readonly #canvas = element<HTMLCanvasElement>("map-canvas");
  #zoom = 0;
  #sheet: Sheet | undefined;
  /** The request for the sheet that is shown or on its way, while the panel is open. */
  #loading: AbortController | undefined;

  constructor(session: Session, key: string | undefined, travel: (place: LatLon) => void) {
    this.#session = session;
    this.#key = key;
    this.#canvas.addEventListener("click", ({ offsetX, offsetY }) => {
      const sheet = this.#sheet;
      if (!sheet) return;
      const lat = sheet.lat - (offsetY / this.#canvas.clientHeight - 0.5) * spanOf(sheet, 0).lat;
      const lon = sheet.lon + (offsetX / this.#canvas.clientWidth - 0.5) * spanOf(sheet, lat).lon;
      if (Math.abs(lat) <= 90) travel({ lat, lon });
    });
    element("map-in").addEventListener("click", () => this.#zoomBy(1));
    element("map-out").addEventListener("click", () => this.#zoomBy(-1));
  }

  update(heading: number): void {
    if (element("map").hidden) {
      this.#loading?.abort();
      this.#loading = undefined;
      return;
    }
    if (!this.#loading) void this.#load();
    if (!this.#sheet) return;
    const { me, players } = this.#session;
    const pen = this.#canvas.getContext("2d")!;
    pen.drawImage(this.#sheet.picture, 0, 0);
    for (const player of players.values())
      this.#mark(pen, player, player.heading, colourOf(player.id).getStyle());
    this.#mark(pen, me, heading, "#fff");
  }

  #zoomBy(steps: number): void {
    if (ZOOMS[this.#zoom + steps] === undefined) return;
    this.#zoom += steps;
    void this.#load();
  }

  async #load(): Promise<void> {
    this.#loading?.abort();
    const { signal } = (this.#loading = new AbortController());
    const { me, spec, world, terrain } = this.#session;
    const zoom = ZOOMS[this.#zoom]!;
    // Centres lie on a grid, so that neighbours ask for the same picture and the server's cache has it.
    const snap = (degrees: number) => (zoom === 1 ? 0 : (Math.round((degrees * zoom) / 45) * 45) / zoom);
    const view = { zoom, lat: snap(me.lat), lon: snap(me.lon) };
    const { width, height } = this.#canvas;
    const layer = terrain.facts.biomes.length > 0 ? "biome" : "height";
    const query = {
      seed: spec.seed,
      world,
      projection: zoom === 1 ? "square" : "sinusoidal",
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
      if (!signal.aborted) setText("map-note", `The map did not come: ${messageOf(error)}`);
    }
  }

  /** An arrow that points where the player faces. */
  #mark(pen: CanvasRenderingContext2D, { lat, lon }: LatLon, heading: number, colour: string): void {
    const sheet = this.#sheet!;
    const east = ((lon - sheet.lon + 540) % 360) - 180;
    pen.save();
    pen.translate(
      this.#canvas.width * (0.5 + east / spanOf(sheet, lat).lon),
      this.#canvas.height * (0.5 - (lat - sheet.lat) / spanOf(sheet, lat).lat),
    );
    const scale = this.#canvas.width / this.#canvas.clientWidth;
    pen.scale(scale, scale);
    pen.rotate(heading * RADIANS);
    const arrow = new Path2D("M0-9 6 7 0 3-6 7z");
    Object.assign(pen, { fillStyle: colour, strokeStyle: "#06121f", lineWidth: 3, lineJoin: "round" });
    pen.stroke(arrow);
    pen.fill(arrow);
    pen.restore();
  }
}

/** The degrees that a sheet covers, at a latitude. */
function spanOf({ zoom }: Sheet, lat: number): LatLon {
  return { lat: 180 / zoom, lon: zoom === 1 ? 360 : 360 / zoom / Math.cos(lat * RADIANS) };
}
