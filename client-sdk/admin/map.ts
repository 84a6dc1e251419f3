import { compassAt, directionOf, latLonOf, type LatLon, type Vec3 } from "../../shared/index.ts";
import type { Api, OnlinePlayer, World } from "./api.ts";
import { byId } from "./dom.ts";

const [WIDTH, HEIGHT] = [960, 480];
/** The azimuthal projection's plane is this many radii high at zoom 1. */
const PLANE_RADII = 4;
const ZOOM_STEP = 4;
const NARROWEST_M = 100;
/** More names than this would hide the map. */
const MAX_LABELS = 20;

/** At zoom 1 it is the whole planet, whatever its centre. */
interface View {
  readonly centre: LatLon;
  readonly zoom: number;
}

const dot = (a: Vec3, b: Vec3) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** East and north of the centre, in radii, on the server's `azimuthal` projection. */
function onPlane(centre: LatLon, place: LatLon): [number, number] {
  const { up, east, north } = compassAt(directionOf(centre));
  const direction = directionOf(place);
  const stretch = Math.sqrt(2 / Math.max(1 + dot(up, direction), 1e-12));
  return [stretch * dot(east, direction), stretch * dot(north, direction)];
}

function pixelOf({ centre, zoom }: View, place: LatLon): [number, number] {
  if (zoom === 1) return [WIDTH * (0.5 + place.lon / 360), HEIGHT * (0.5 - place.lat / 180)];
  const [x, y] = onPlane(centre, place);
  const scale = (HEIGHT * zoom) / PLANE_RADII;
  return [WIDTH / 2 + scale * x, HEIGHT / 2 - scale * y];
}

function shape(
  tag: string,
  attributes: Record<string, string | number>,
  ...children: (Node | string)[]
): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

export interface MapListener {
  onChoose(playerId: string): void;
  onError(error: unknown): void;
}

/** A world's map, with a dot for each player. */
export class PlayerMap {
  readonly #api: Api;
  readonly #listener: MapListener;
  readonly #picture = byId("map").querySelector("img")!;
  readonly #dots = byId("map").querySelector("svg")!;
  #world: World | undefined;
  #players: readonly OnlinePlayer[] = [];
  #chosenId: string | undefined;
  /** The view that was last asked for, and the one whose picture has come. */
  #wanted: View = { centre: { lat: 0, lon: 0 }, zoom: 1 };
  #shown = this.#wanted;

  constructor(api: Api, listener: MapListener) {
    this.#api = api;
    this.#listener = listener;
    byId("whole").onclick = () => this.#look(1);
    byId("zoom-in").onclick = () => this.#look(this.#wanted.zoom * ZOOM_STEP);
    byId("zoom-out").onclick = () => this.#look(this.#wanted.zoom / ZOOM_STEP);
    byId("fit").onclick = () => this.#fit();
  }

  update(world: World | undefined, players: readonly OnlinePlayer[], chosenId: string | undefined): void {
    const [newWorld, newChoice] = [
      JSON.stringify(world) !== JSON.stringify(this.#world),
      chosenId !== this.#chosenId,
    ];
    [this.#world, this.#players, this.#chosenId] = [world, players, chosenId];
    const chosen = this.#chosen();
    if (newWorld) {
      this.#picture.removeAttribute("src");
      this.#look(1);
    } else if (newChoice && chosen && !this.#inView(chosen)) this.#look(this.#wanted.zoom);
    this.#draw();
  }

  #chosen(): OnlinePlayer | undefined {
    return this.#players.find(({ id }) => id === this.#chosenId);
  }

  #inView(place: LatLon): boolean {
    const [x, y] = pixelOf(this.#shown, place);
    return x >= 0 && x <= WIDTH && y >= 0 && y <= HEIGHT;
  }

  /** Of the players; without any, of the view. */
  #middle(): LatLon {
    const directions = this.#players.map((player) => directionOf(player));
    const sum = [0, 1, 2].map((axis) => directions.reduce((total, each) => total + each[axis]!, 0)) as Vec3;
    return Math.hypot(...sum) > 1e-9 ? latLonOf(sum) : this.#wanted.centre;
  }

  #fit(): void {
    const centre = this.#middle();
    const reach = this.#players.reduce(
      (most, player) => Math.max(most, Math.hypot(...onPlane(centre, player))),
      0,
    );
    if (this.#players.length > 0) this.#look((0.4 * PLANE_RADII) / reach, centre);
  }

  #look(wantedZoom: number, { lat, lon }: LatLon = this.#chosen() ?? this.#middle()): void {
    const world = this.#world;
    if (!world) return;
    const closest = (PLANE_RADII * world.spec.radius) / NARROWEST_M;
    const zoom = wantedZoom < 2 ? 1 : Math.min(wantedZoom, closest);
    const view = (this.#wanted = { centre: { lat, lon }, zoom });
    const framing = zoom > 1 && { projection: "azimuthal", lat, lon, zoom };
    byId("scale").textContent = "Drawing…";
    this.#api
      .file("map.png", { world: world.name, width: WIDTH, height: HEIGHT, ...framing })
      .then((png) => view === this.#wanted && this.#showPicture(png, view, world))
      .catch((error: unknown) => this.#listener.onError(error));
  }

  #showPicture(png: Blob, view: View, { spec }: World): void {
    URL.revokeObjectURL(this.#picture.src);
    this.#picture.src = URL.createObjectURL(png);
    this.#shown = view;
    const radii = view.zoom === 1 ? 2 * Math.PI : (PLANE_RADII * WIDTH) / HEIGHT / view.zoom;
    const km = (radii * spec.radius) / 1000;
    byId("scale").textContent =
      `${km.toLocaleString("en", { maximumSignificantDigits: 3 })} km across, without edits`;
    this.#draw();
  }

  #draw(): void {
    const chosen = this.#chosen();
    // The chosen one is drawn last, over the others.
    const inView = [...this.#players.filter((each) => each !== chosen), ...(chosen ? [chosen] : [])].filter(
      (each) => this.#inView(each),
    );
    const named = inView.length <= MAX_LABELS && this.#shown.zoom > 1;
    const shapes = inView.flatMap((player) => {
      const [cx, cy] = pixelOf(this.#shown, player);
      const circle = shape(
        "circle",
        { cx, cy, r: 7, class: player === chosen ? "chosen" : "" },
        shape("title", {}, player.name),
      );
      circle.onclick = () => this.#listener.onChoose(player.id);
      return named || player === chosen
        ? [circle, shape("text", { x: cx + 12, y: cy + 6 }, player.name)]
        : [circle];
    });
    this.#dots.replaceChildren(...shapes);
  }
}
