import type { Json } from "../../shared/generators/generator.ts";
import type { ReadonlyVec3 } from "../../shared/math/vector.ts";
import { copyBody, TICK_HZ, type MovementSettings } from "../../shared/movement/body.ts";
import { NO_TRAITS } from "../../shared/movement/traits.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import type { Change } from "../store/store.ts";
import type { ActorBuild } from "./actor-type.ts";
import { Actors } from "./actors.ts";
import { Avatar, type AvatarState } from "./avatar.ts";
import { EditLog } from "./edit-log.ts";
import { EntityTable, type EntityTypes } from "./entity-table.ts";
import { Ghosts } from "./ghosts.ts";
import { LagCompensationHistory } from "./history.ts";
import { Landscape } from "./landscape.ts";
import type { Limits } from "./limits.ts";
import { carry, dismount, leaveSeat } from "./mounts.ts";
import { Movers } from "./movers.ts";
import type { PlotSource } from "./scatter-table.ts";
import type { Sighting } from "./sightings.ts";
import type { WorldSource } from "./source.ts";
import { Walker, type Control, type WalkerState } from "./walker.ts";

/** Something in sight counts as this much nearer, so that nothing flickers at the range or at a cap. */
export const STAY_FACTOR = 1.15;

export type PlayerControl = Control | { readonly dismount: true };

export interface WorldOptions extends WorldSource {
  readonly planet: Planet;
  readonly limits: Limits;
  readonly movement: MovementSettings;
  readonly actorTypes?: Readonly<Record<string, ActorBuild>> | undefined;
  readonly entityTypes?: EntityTypes | undefined;
  /** Left out, plots are made on this thread. */
  readonly plots?: PlotSource | undefined;
}

/** The simulation of one world, or of one region of it. It knows no socket, timer or wire format. */
export class World {
  readonly name: string;
  readonly planet: Planet;
  readonly limits: Limits;
  readonly movement: MovementSettings;
  readonly avatars = new Map<string, Avatar>();
  /** The players, with those across a border, and where they were. */
  readonly movers: Movers;
  readonly history: LagCompensationHistory;
  readonly actors: Actors;
  readonly edits: EditLog;
  readonly entities: EntityTable;
  readonly landscape: Landscape;
  /** On the world's timeline, which all its rooms share. An overloaded room skips numbers. */
  tick = 0;
  /** The ticks that have run here. Work that is due now and then goes by these. */
  ticksRun = 0;
  /** True once no feed keeps it up to date. */
  ended = false;
  readonly #ghosts: Ghosts;

  constructor(options: WorldOptions) {
    const { name, planet, limits, movement, actorTypes = {}, entityTypes } = options;
    const { plots = async (id) => planet.scatter(id) } = options;
    const usualRangeM = limits.viewRangeM * STAY_FACTOR;
    this.name = name;
    this.planet = planet;
    this.limits = limits;
    this.movement = movement;
    this.movers = new Movers(usualRangeM);
    this.history = new LagCompensationHistory(this.movers);
    this.edits = new EditLog(planet, options);
    this.entities = new EntityTable(planet.radius, options, limits.viewRangeM, entityTypes);
    this.landscape = new Landscape(planet, this.edits, this.entities, plots);
    this.actors = new Actors({
      landscape: this.landscape,
      players: this,
      builds: actorTypes,
      movement,
      maxActors: limits.maxActors,
      usualRangeM,
    });
    this.#ghosts = new Ghosts(this.movers);
  }

  /** Resolves once a body that is put at a point would find its floor. That then lasts for a second or two. */
  async loadAround(position: ReadonlyVec3, scatter = this.movement.solidScatter): Promise<void> {
    const { landscape, edits } = this;
    await landscape.tiles.with(landscape.tileAt(position, scatter ? edits.newGround() : undefined), () => {});
  }

  /** `brought` is what a player had in the room that they come from. */
  add(id: string, state: AvatarState, data: Json, brought?: WalkerState): Avatar {
    this.#ghosts.forget(id);
    const mover = Object.assign(this.movers.add(id, state.name), {
      heading: state.heading,
      traits: NO_TRAITS,
    });
    copyBody(state, mover.body);
    const avatar = new Avatar(new Walker(mover, this.landscape, this.movement, brought), state, data);
    this.avatars.set(id, avatar);
    this.movers.file(mover);
    carry(this, avatar);
    return avatar;
  }

  /** A player who is `crossing` to another room stays in sight, and takes the actor that they drive. */
  remove(avatar: Avatar, { crossing = false } = {}): void {
    avatar.walker.release();
    this.avatars.delete(avatar.id);
    if (crossing) {
      if (avatar.vehicle) this.actors.remove(avatar.vehicle, { crossing });
      return this.#ghosts.adopt(avatar.mover);
    }
    leaveSeat(avatar);
    this.movers.remove(avatar.mover);
  }

  /** A push moves what a player drives, and does nothing to a passenger. */
  control(avatar: Avatar, control: PlayerControl): void {
    if ("dismount" in control) dismount(this, avatar);
    else ("push" in control ? avatar.steered : avatar.walker)?.control(control);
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
    this.edits.unedited.allowMaking();
    this.landscape.scatter.refresh();
    for (const avatar of this.avatars.values()) avatar.move(tick, elapsedMs);
    this.#ghosts.move();
    this.actors.walk(tick);
    for (const avatar of this.avatars.values()) carry(this, avatar);
    this.movers.refile();
    this.actors.fly(tick);
    if (++this.ticksRun % TICK_HZ === 0) this.landscape.sweep();
  }

  /** Remembers where everything is, at the moment that clients are told. */
  record(): void {
    this.history.record(this.tick);
    this.actors.history.record(this.tick);
  }

  /** Itself, ready to be read. Once it has ended, that means forgetting what it has loaded. */
  fresh(): this {
    // Tiles keep plots, which keep edits, and each lets go after two sweeps.
    for (let sweeps = this.ended ? 6 : 0; sweeps > 0; sweeps--) this.landscape.sweep();
    return this;
  }
}
