import type { Json } from "../../shared/generators/generator.ts";
import { TICK_HZ, type MovementSettings } from "../../shared/movement/body.ts";
import type { MovementRules } from "../../shared/movement/step.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import type { Change } from "../store/store.ts";
import { Avatar, type AvatarState } from "./avatar.ts";
import { EditLog } from "./edit-log.ts";
import { EntityTable } from "./entity-table.ts";
import { Ghosts, type Sighting } from "./ghosts.ts";
import type { Limits } from "./limits.ts";
import { Movers } from "./movers.ts";
import type { WorldSource } from "./source.ts";

/** Something in sight counts as this much nearer, so that nothing flickers at the range or at a cap. */
export const STAY_FACTOR = 1.15;
const TICKS_BETWEEN_EDIT_LOADS = 10;

export interface WorldOptions extends WorldSource {
  readonly planet: Planet;
  readonly limits: Limits;
  readonly movement: MovementSettings;
}

/** The simulation of one world, or of one region of it. It knows no socket, timer or wire format. */
export class World {
  readonly name: string;
  readonly planet: Planet;
  readonly limits: Limits;
  readonly avatars = new Map<string, Avatar>();
  readonly movers: Movers;
  readonly edits: EditLog;
  readonly entities: EntityTable;
  /** On the world's timeline, which all its rooms share. An overloaded room skips numbers. */
  tick = 0;
  /** The ticks that have run here. Work that is due now and then goes by these. */
  ticksRun = 0;
  /** True once no feed keeps it up to date. */
  ended = false;
  readonly #ghosts: Ghosts;
  readonly #rules: MovementRules;

  constructor(options: WorldOptions) {
    const { name, planet, limits, movement } = options;
    this.name = name;
    this.planet = planet;
    this.limits = limits;
    this.movers = new Movers(limits.viewRangeM * STAY_FACTOR);
    this.edits = new EditLog(planet, options);
    this.entities = new EntityTable(planet.radius, options);
    this.#ghosts = new Ghosts(this.movers);
    this.#rules = { ...movement, radius: planet.radius };
  }

  add(id: string, state: AvatarState, data: Json): Avatar {
    this.#ghosts.forget(id);
    const avatar = new Avatar(this.movers.add(id, state.name), state, data, this.edits);
    this.avatars.set(id, avatar);
    return avatar;
  }

  /** A player who is `crossing` to another room stays in sight. */
  remove(avatar: Avatar, { crossing = false } = {}): void {
    avatar.edits.release();
    this.avatars.delete(avatar.id);
    if (crossing) this.#ghosts.adopt(avatar.mover);
    else this.movers.remove(avatar.mover);
  }

  /** Takes in what another room reports of a player near the border. */
  sight(sighting: Sighting): void {
    if (!this.avatars.has(sighting[0])) this.#ghosts.report(sighting);
  }

  /** Takes in a commit from the store's feed, whichever room made it. */
  apply({ seq, edit, entities = [] }: Change): void {
    if (edit) this.edits.append(seq, edit);
    for (const { id, value } of entities) this.entities.change(id, seq, value);
  }

  /** Everyone moves. */
  advance(tick: number, elapsedMs: number): void {
    this.tick = tick;
    let phase = ++this.ticksRun;
    for (const avatar of this.avatars.values()) {
      avatar.move(this.#rules, elapsedMs);
      if (phase++ % TICKS_BETWEEN_EDIT_LOADS === 0) avatar.edits.follow(avatar.body.position);
    }
    this.#ghosts.move();
    if (this.ticksRun % TICK_HZ === 0) this.#sweep();
  }

  /** Itself, ready to be read. Once it has ended, that means forgetting what it has loaded. */
  fresh(): this {
    for (let sweeps = this.ended ? 2 : 0; sweeps > 0; sweeps--) this.#sweep();
    return this;
  }

  /** Drops from memory what nobody has been near since the sweep before last. */
  #sweep(): void {
    this.edits.sweep();
    this.entities.sweep();
  }
}
