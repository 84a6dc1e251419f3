import type { Clock } from "../../shared/clock.ts";
import type { Vec3 } from "../../shared/math/vector.ts";
import { TICK_HZ, type Mode } from "../../shared/movement/body.ts";
import { NO_TRAITS, type Traits } from "../../shared/movement/traits.ts";
import type { Pose } from "../../shared/protocol/frame.ts";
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
  /** Without interpolation, this is called before a pose is read. */
  refresh?(body: SeenBody<Shape>): void;
  /** How a body is shown, given what the frames say of it. A rider follows their mount, which may be predicted. */
  adjust(body: SeenBody<Shape>, motion: Motion): Motion;
}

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
  readonly #kind: SeenKind<Shape>;
  #motion: Motion | undefined;

  constructor(id: string, name: string, options: SeenOptions<Shape>, kind: SeenKind<Shape>) {
    this.id = id;
    this.name = name;
    this.radius = options.radius;
    this.interpolator = options.interpolate ? new Interpolator() : undefined;
    this.#options = options;
    this.#kind = kind;
  }

  now(): Motion {
    const { clock, ticks } = this.#options;
    const atMs = clock.nowMs();
    if (this.#motion && atMs - this.#motion.atMs < 1) return this.#motion;
    if (!this.interpolator) this.#kind.refresh?.(this);
    const shown = this.interpolator?.at(ticks.shownAt(atMs)) ?? uninterpolated(this);
    return (this.#motion = this.#kind.adjust(this, { ...shown, mode: this.mode, atMs }));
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
  #frames = 0;

  constructor(options: SeenOptions<Shape>, kind: SeenKind<Shape>) {
    this.#options = options;
    this.#kind = kind;
  }

  get(id: string): SeenBody<Shape> | undefined {
    return this.#bodies.get(id);
  }

  /** A room names one. It stays the same object if the last room had named it too. Its traits follow, if it has any. */
  enter(id: string, name: string, shapeOf: (body: SeenBody<Shape>) => Shape): SeenBody<Shape> {
    const known = this.#bodies.get(id);
    if (known?.name === name) {
      this.#going.delete(known);
      return Object.assign(known, { traits: NO_TRAITS });
    }
    if (known) this.leave(known);
    const body = new SeenBody(id, name, this.#options, this.#kind);
    body.shape = shapeOf(body);
    this.#bodies.set(id, body);
    this.#entering.push(body);
    return body;
  }

  leave(body: SeenBody<Shape>, afterFrames = 0): void {
    body.goneAfter = this.#frames + 1 + afterFrames;
    this.#going.add(body);
  }

  /** The next frame is another room's. Those whom it also shows cause no event. */
  changeRoom(listed: readonly SeenBody<Shape>[]): void {
    for (const body of listed) this.leave(body, LINGER_FRAMES);
  }

  /** Those whom a damaged frame names have no pose to show. */
  forgetEntering(): void {
    for (const { id } of this.#entering.splice(0)) this.#bodies.delete(id);
  }

  /** Call it once for each frame, when every pose is up to date. */
  record(): void {
    const { interpolate, ticks } = this.#options;
    this.#frames++;
    if (interpolate) for (const body of this.#bodies.values()) body.interpolator!.record(ticks.latest, body);
  }

  /** Reports who has come and gone with the last frame. */
  announce(): void {
    if (this.#going.size + this.#entering.length === 0) return;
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
  }
}
