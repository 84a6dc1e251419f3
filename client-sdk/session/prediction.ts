import type { Obstacles } from "../../shared/collision/obstacles.ts";
import type { ReadonlyVec3, Vec3 } from "../../shared/math/vector.ts";
import { copyBody, createBody, sameBody, type Body, type Input } from "../../shared/movement/body.ts";
import { step, type MovementRules } from "../../shared/movement/step.ts";
import { turn } from "../../shared/movement/turn.ts";
import type { GroundReader } from "../../shared/planet/ground.ts";

/** All that a step changes. A body with a `turnRate` has a facing. */
export interface State {
  readonly body: Body;
  facing: Vec3 | undefined;
}

export interface Pending {
  readonly seq: number;
  readonly input: Input;
  readonly madeAtMs: number;
  /** Where it was predicted to lead. */
  after: State | undefined;
}

export interface PredictionOptions {
  /** Undefined turns prediction off. */
  readonly ground: GroundReader | undefined;
  hasGroundAt(point: ReadonlyVec3): boolean;
  obstaclesUnder?(rules: MovementRules): Obstacles;
}

function copyState({ body, facing }: State, to: State = { body: createBody(), facing: undefined }): State {
  copyBody(body, to.body);
  to.facing = facing && [...facing];
  return to;
}

/** The body that one's inputs move, ahead of the server by the inputs that it has not yet acknowledged. */
export class Prediction {
  /** Where the last input leads. */
  readonly state: State;
  readonly pending: Pending[] = [];
  /** False while something else carries the player, and the server's word is simply taken. */
  steering = true;
  readonly #options: PredictionOptions;
  readonly #ground: GroundReader | undefined;
  /** The state after the last acknowledged input. */
  readonly #confirmed: State;
  #rules!: MovementRules;
  #rulesChanged = false;

  constructor(body: Body, options: PredictionOptions) {
    this.#options = options;
    this.#ground = options.ground;
    this.state = copyState({ body, facing: undefined });
    this.#confirmed = copyState(this.state);
  }

  get active(): boolean {
    return this.steering && this.#ground !== undefined;
  }

  get rules(): MovementRules {
    return this.#rules;
  }

  /** They hold from the next `reconcile`'s state on. */
  set rules(rules: MovementRules) {
    this.#rulesChanged ||= this.#rules !== undefined && JSON.stringify(rules) !== JSON.stringify(this.#rules);
    this.#rules = rules;
  }

  add(pending: Pending): void {
    this.pending.push(pending);
    if (this.active) this.#predict(pending);
  }

  /** Returns when the last of the acknowledged inputs was made, if there are any. */
  acknowledge(ack: number): number | undefined {
    let last: Pending | undefined;
    while (this.pending.length > 0 && this.pending[0]!.seq <= ack) last = this.pending.shift();
    if (last?.after) copyState(last.after, this.#confirmed);
    return last?.madeAtMs;
  }

  /** Takes in the server's state. If it is not what was predicted, the later inputs are played again on top. */
  reconcile(actual: State): boolean {
    if (!this.#ground) {
      copyState(actual, this.state);
      return true;
    }
    const { body, facing } = this.#confirmed;
    const sameFacing = actual.facing?.every((part, axis) => part === facing?.[axis]) ?? true;
    if (this.active && !this.#rulesChanged && sameFacing && sameBody(body, actual.body)) return false;
    this.#rulesChanged = false;
    copyState(copyState(actual, this.#confirmed), this.state);
    if (this.active) for (const pending of this.pending) this.#predict(pending);
    return true;
  }

  #predict(pending: Pending): void {
    const options = this.#options;
    const { body, facing } = this.state;
    const rules = this.#rules;
    pending.after = undefined;
    if (!options.hasGroundAt(body.position)) return;
    const turns = facing && rules.turnRate !== undefined;
    const input = turns ? turn(body, facing, pending.input, rules.turnRate) : pending.input;
    step(body, input, this.#ground!, rules, options.obstaclesUnder?.(rules));
    pending.after = copyState(this.state);
  }
}
