import type { Clock } from "../../shared/clock.ts";
import type { Vec3 } from "../../shared/math/vector.ts";
import { TICK_HZ, type Mode } from "../../shared/movement/body.ts";
import { NO_TRAITS, type Traits } from "../../shared/movement/traits.ts";
import { ListReader, type Label, type ReadRecords } from "../../shared/protocol/list-reader.ts";
import type { Pose } from "../../shared/protocol/pose.ts";
import { Interpolator, uninterpolated } from "./interpolator.ts";
import type { Motion, MotionSource } from "./player.ts";
import type { TickClock } from "./tick-clock.ts";

/** After a change of room, bodies stay this long for the new room to name them. */
const LINGER_FRAMES = TICK_HZ;

export interface SeenOptions<Shape> {
  readonly clock: Clock;
  readonly ticks: TickClock;
  readonly radius: number;
  readonly interpolate: boolean;
  onEnter(shape: Shape): void;
  onLeave(shape: Shape): void;
}

/** What differs between players and actors. */
export interface SeenKind<Shape> {
  /** For how many frames one that has gone is still shown. */
  readonly lastFrames: number;
  shapeOf(label: Label, body: SeenBody<Shape>): Shape;
  /** How a body is shown, given what the frames say of it. A rider follows their mount, which may be predicted. */
  adjust(body: SeenBody<Shape>, motion: Motion): Motion;
}

type Show<Shape> = (body: SeenBody<Shape>, atMs: number) => Motion;

/** Another player or an actor. `Shape` is the object that a program sees. */
export class SeenBody<Shape> implements Pose, MotionSource {
  readonly id: string;
  readonly name: string;
  readonly units: Vec3 = [0, 0, 0];
  heading = 0;
  mode: Mode = 0;
  jumped = false;
  traits: Traits = NO_TRAITS;
  readonly radius: number;
  shape!: Shape;
  readonly interpolator: Interpolator | undefined;
  /** The frame after which it goes, unless a room names it again. */
  goneAfter = Infinity;
  readonly #options: SeenOptions<Shape>;
  readonly #show: Show<Shape>;
  #motion: Motion | undefined;

  constructor(id: string, name: string, options: SeenOptions<Shape>, show: Show<Shape>) {
    this.id = id;
    this.name = name;
    this.radius = options.radius;
    this.interpolator = options.interpolate ? new Interpolator() : undefined;
    this.#options = options;
    this.#show = show;
  }

  now(): Motion {
    const atMs = this.#options.clock.nowMs();
    if (this.#motion && atMs - this.#motion.atMs < 1) return this.#motion;
    return (this.#motion = this.#show(this, atMs));
  }
}

/** The other players, or the actors, in range. They are shown a moment in the past, to move smoothly between frames. */
export class SeenBodies<Shape> {
  /** By id, as far as they have been announced. */
  readonly shapes = new Map<string, Shape>();
  readonly #options: SeenOptions<Shape>;
  readonly #kind: SeenKind<Shape>;
  readonly #bodies = new Map<string, SeenBody<Shape>>();
  readonly #going = new Set<SeenBody<Shape>>();
  readonly #entering: SeenBody<Shape>[] = [];
  readonly #reader = new ListReader<SeenBody<Shape>>({
    enter: (label) => this.#enter(label),
    leave: (body) => this.#leave(body, this.#kind.lastFrames),
  });
  readonly #interpolate: boolean;
  /** Without interpolation, poses stay in the reader's table until somebody looks. */
  #posed = true;
  /** Whether anyone is coming or going. */
  #hasNews = false;
  #frames = 0;

  constructor(options: SeenOptions<Shape>, kind: SeenKind<Shape>) {
    this.#options = options;
    this.#kind = kind;
    this.#interpolate = options.interpolate;
  }

  get(id: string): SeenBody<Shape> | undefined {
    return this.#bodies.get(id);
  }

  /** Reads what has become of the list, from some byte of a message on. */
  read(view: DataView, at: number, readRecords: ReadRecords): void {
    this.#posed = false;
    try {
      this.#reader.read(view, at, readRecords);
    } catch (error) {
      for (const { id } of this.#entering.splice(0)) this.#bodies.delete(id);
      throw error;
    }
  }

  /** The list starts again from empty. Those who are named again cause no event. */
  reset(afterFrames = 0): void {
    for (const body of this.#reader.clear()) this.#leave(body, afterFrames);
  }

  /** The next frame is another room's. */
  changeRoom(): void {
    this.reset(LINGER_FRAMES);
  }

  /** Call it once for each frame, when all of it has been read. */
  record(tick: number): void {
    this.#frames++;
    if (!this.#interpolate) return;
    this.#pose();
    for (const body of this.#bodies.values()) body.interpolator!.record(tick, body);
  }

  /** Reports who has come and gone with the last frame. */
  announce(): void {
    if (!this.#hasNews) return;
    for (const body of this.#going) {
      if (body.goneAfter > this.#frames) continue;
      const { id, shape } = body;
      this.#going.delete(body);
      if (this.#bodies.get(id) === body) this.#bodies.delete(id);
      if (this.shapes.get(id) !== shape) continue;
      this.shapes.delete(id);
      this.#options.onLeave(shape);
    }
    for (const { id, shape } of this.#entering.splice(0)) {
      this.shapes.set(id, shape);
      this.#options.onEnter(shape);
    }
    this.#hasNews = this.#going.size > 0;
  }

  /** It stays the same object if the last room had named it too. Its traits follow, if it has any. */
  #enter(label: Label): SeenBody<Shape> {
    const [id, name] = label;
    const known = this.#bodies.get(id);
    if (known?.name === name) {
      this.#going.delete(known);
      return Object.assign(known, { traits: NO_TRAITS });
    }
    if (known) this.#leave(known, 0);
    const body = new SeenBody(id, name, this.#options, this.#show);
    body.shape = this.#kind.shapeOf(label, body);
    this.#bodies.set(id, body);
    this.#entering.push(body);
    this.#hasNews = true;
    return body;
  }

  #leave(body: SeenBody<Shape>, afterFrames: number): void {
    body.goneAfter = this.#frames + 1 + afterFrames;
    this.#going.add(body);
    this.#hasNews = true;
  }

  #pose(): void {
    if (!this.#posed) for (const index of this.#reader.list.keys()) this.#reader.posed(index);
    this.#posed = true;
  }

  readonly #show: Show<Shape> = (body, atMs) => {
    this.#pose();
    const shown = body.interpolator?.at(this.#options.ticks.shownAt(atMs)) ?? uninterpolated(body);
    return this.#kind.adjust(body, { ...shown, mode: body.mode, atMs });
  };
}
