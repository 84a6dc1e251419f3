import { LRUCache } from "lru-cache";
import type { BodySize, Obstacles } from "../../shared/collision/obstacles.ts";
import { quote, TerrellaError } from "../../shared/errors.ts";
import { length, type Vec3 } from "../../shared/math/vector.ts";
import {
  Button,
  copyBody,
  createInput,
  headingDegrees,
  headingSteps,
  Mode,
} from "../../shared/movement/body.ts";
import type { Body, Input, MovementSettings } from "../../shared/movement/body.ts";
import { isInRock } from "../../shared/movement/place.ts";
import { push, type Velocity } from "../../shared/movement/push.ts";
import { layMovement, type ActorMovementChanges } from "../../shared/movement/settings.ts";
import { step, type MovementRules } from "../../shared/movement/step.ts";
import type { Shown, Traits } from "../../shared/movement/traits.ts";
import { facingOf, headingOf, turn } from "../../shared/movement/turn.ts";
import type { Ground } from "../../shared/planet/ground.ts";
import type { Landscape } from "./landscape.ts";
import type { Mover } from "./movers.ts";
import { Surroundings } from "./surroundings.ts";

export const MAX_SHOWN_BYTES = 1024;
const TILE_SLACK_M = 16;
/** One who is faster than this looks for their tile only now and then, since each look would find a new one. */
const FAST_M_PER_S = 100;
const TICKS_BETWEEN_FAST_LOOKS = 10;

/** What a game does to a player's or an actor's body. It travels as JSON. */
export type Control =
  | { readonly show: Shown; readonly hide: readonly string[] }
  | { readonly push: Velocity }
  | { readonly movement: ActorMovementChanges | null; readonly untilTick: number | null };

/** A game's change to one body's movement. No later layer outlasts it on any of its settings. */
interface Layer {
  readonly changes: ActorMovementChanges;
  readonly untilTick: number | null;
}

/** What a body takes over a border, beside its place and speed. None of it is stored. */
export interface WalkerState {
  readonly traits: Traits;
  readonly jumps: number;
  readonly layers: readonly Layer[];
  readonly facing: Vec3 | undefined;
}

/** What would be shown after a change. Throws if that is too much. */
export function mergeShown(shown: Shown, { show, hide }: { show: Shown; hide: readonly string[] }): Shown {
  const merged = { ...shown, ...show };
  for (const name of hide) delete merged[name];
  const bytes = Buffer.byteLength(JSON.stringify(merged));
  if (bytes <= MAX_SHOWN_BYTES) return Object.freeze(merged);
  throw new TerrellaError(
    "too-large",
    `With ${quote(Object.keys(show).join(", "))}, what is shown would be ${bytes} bytes as JSON, over the limit of ${MAX_SHOWN_BYTES}.`,
  );
}

const sharedRules = new LRUCache<string, MovementRules>({ max: 1024 });

/**
 * Bodies with equal rules share one object, and every one has the same fields in the same order. A step reads them
 * a dozen times, and with an object of its own shape for each body, that took a third of its time.
 */
function rulesOf(
  settings: MovementSettings & ActorMovementChanges,
  radius: number,
  size: BodySize,
): MovementRules {
  const { walkSpeed, runSpeed, swimSpeed, jumpSpeed, gravity, canFly, flySpeed, flyGain } = settings;
  const { maxSlope, stepHeight, solidScatter, acceleration, turnRate } = settings;
  // prettier-ignore
  const rules: MovementRules = {
    walkSpeed, runSpeed, swimSpeed, jumpSpeed, gravity, canFly, flySpeed, flyGain,
    maxSlope, stepHeight, solidScatter, acceleration, turnRate, radius, size,
  };
  const key = JSON.stringify(rules);
  if (!sharedRules.has(key)) sharedRules.set(key, rules);
  return sharedRules.get(key)!;
}

const idle = createInput();

/** The body of one of a room's own players or actors: its rules, what it can meet, and its step. */
export class Walker {
  readonly mover: Mover;
  readonly body: Body;
  readonly ground: Ground;
  /** A new object after each change. */
  rules!: MovementRules;
  obstacles!: Obstacles;
  /** Where a body with a `turnRate` faces. */
  facing: Vec3 | undefined;
  readonly #landscape: Landscape;
  readonly #usual: MovementSettings;
  readonly #tile: Surroundings<unknown>;
  #layers: readonly Layer[] = [];
  #nextLapseTick = Infinity;
  /** False until the ground where it came into the room has loaded. */
  #landed = false;

  /** `usual` is the world's movement. */
  constructor(mover: Mover, landscape: Landscape, usual: MovementSettings, state?: WalkerState) {
    this.mover = mover;
    this.body = mover.body;
    this.ground = landscape.edits.newGround();
    this.#landscape = landscape;
    this.#usual = usual;
    this.#tile = new Surroundings(landscape.tiles, TILE_SLACK_M, (position) =>
      landscape.tileAt(position, this.rules.solidScatter ? this.ground : undefined),
    );
    if (state) Object.assign(mover, { traits: state.traits, jumps: state.jumps });
    this.facing = state?.facing && [...state.facing];
    this.#lay(state?.layers ?? []);
  }

  get atRest(): boolean {
    const { mode, velocity } = this.body;
    return mode !== Mode.air && velocity[0] === 0 && velocity[1] === 0 && velocity[2] === 0;
  }

  /** Call it on each tick, before any step. */
  prepare(tick: number): void {
    if (tick >= this.#nextLapseTick)
      this.#lay(this.#layers.filter(({ untilTick }) => (untilTick ?? Infinity) > tick));
    const due = (tick + this.mover.slot) % TICKS_BETWEEN_FAST_LOOKS === 0;
    if (due || length(this.body.velocity) < FAST_M_PER_S) this.#tile.follow(this.body.position);
  }

  step(input: Readonly<Input>): void {
    const { body, facing, rules } = this;
    if (!this.#landed && this.#awaitsGround()) return;
    step(
      body,
      facing ? turn(body, facing, input, rules.turnRate!) : input,
      this.ground,
      rules,
      this.obstacles,
    );
    this.mover.heading = facing ? headingSteps(headingOf(body.position, facing)) : input.heading;
  }

  /** A step with no wish. One who flies hovers. */
  drift(): void {
    if (!this.#landed && this.#awaitsGround()) return;
    idle.buttons = this.body.mode === Mode.fly ? Button.fly : 0;
    step(this.body, idle, this.ground, this.rules, this.obstacles);
  }

  /** Puts it somewhere. Others see it appear there. */
  place(body: Body): void {
    copyBody(body, this.body);
    this.mover.jumps++;
    this.#tile.follow(body.position);
  }

  control(control: Control): void {
    const { mover } = this;
    if ("push" in control) push(this.body, control.push);
    else if ("show" in control)
      mover.traits = { ...mover.traits, shown: mergeShown(mover.traits.shown, control) };
    else if (control.movement) this.#addLayer({ changes: control.movement, untilTick: control.untilTick });
    else this.#lay([]);
  }

  save(): WalkerState {
    const { traits, jumps } = this.mover;
    return { traits, jumps, layers: this.#layers, facing: this.facing && [...this.facing] };
  }

  release(): void {
    this.#tile.release();
  }

  /** One who comes in through a tunnel waits for it to load, or they would be put on the ground above. */
  #awaitsGround(): boolean {
    this.#landed = this.#tile.pieces.every(({ loaded }) => loaded);
    return !this.#landed && isInRock(this.body.position, this.ground, this.rules.radius);
  }

  /** Earlier layers lose what the new one covers for as long, so one that is set on each tick does not pile up. */
  #addLayer(layer: Layer): void {
    const kept = this.#layers.flatMap(({ changes, untilTick }) => {
      if ((untilTick ?? Infinity) > (layer.untilTick ?? Infinity)) return { changes, untilTick };
      const left = Object.entries(changes).filter(([name]) => !(name in layer.changes));
      return left.length > 0 ? { changes: Object.fromEntries(left), untilTick } : [];
    });
    this.#lay([...kept, layer]);
  }

  #lay(layers: readonly Layer[]): void {
    const { mover, body, rules: before } = this;
    const settings = layMovement(this.#usual, mover.type?.movement, ...layers.map(({ changes }) => changes));
    const rules = rulesOf(settings, this.#landscape.planet.radius, mover.size);
    this.#layers = layers;
    this.#nextLapseTick = Math.min(...layers.map(({ untilTick }) => untilTick ?? Infinity));
    if (rules === before) return;
    this.rules = rules;
    if (rules.turnRate === undefined) this.facing = undefined;
    else this.facing ??= facingOf(body.position, headingDegrees(mover.heading));
    if (before && before.solidScatter === rules.solidScatter) return;
    this.obstacles = this.#landscape.newObstacles(rules.solidScatter === true);
    this.#tile.release();
    this.#tile.follow(body.position);
  }
}
