import type { Json } from "../../shared/generators/generator.ts";
import { TICK_HZ, type MovementSettings } from "../../shared/movement/body.ts";
import type { MovementRules } from "../../shared/movement/step.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import { FrameWriter } from "../../shared/protocol/frame.ts";
import type { Change, Store } from "../store/store.ts";
import { Avatar, type AvatarState } from "./avatar.ts";
import { Crowd } from "./crowd.ts";
import { EditLog } from "./edit-log.ts";
import { EditWatch } from "./edit-watch.ts";
import { EntitySight } from "./entity-sight.ts";
import { EntityTable } from "./entity-table.ts";
import { Ghosts, type Sighting } from "./ghosts.ts";
import type { Limits } from "./limits.ts";
import { Observer } from "./observer.ts";
import type { Outlet } from "./outlet.ts";
import { Sight, STAY_FACTOR } from "./sight.ts";

/** Each client's players are chosen again at least once a second, and sooner while few are connected. */
const MIN_CHOICES_PER_TICK = 16;
const TICKS_BETWEEN_EDIT_HOLDS = 10;

const writer = new FrameWriter();

export interface WorldOptions {
  readonly name: string;
  readonly planet: Planet;
  readonly store: Store;
  readonly limits: Limits;
  readonly movement: MovementSettings;
}

/** The simulation of one world, or of one region of it. It owns no socket and no timer. */
export class World {
  readonly name: string;
  readonly planet: Planet;
  readonly limits: Limits;
  readonly avatars = new Map<string, Avatar>();
  readonly crowd: Crowd;
  readonly edits: EditLog;
  readonly entities: EntityTable;
  tick = 0;
  readonly #ghosts: Ghosts;
  readonly #rules: MovementRules;

  constructor({ name, planet, store, limits, movement }: WorldOptions) {
    this.name = name;
    this.planet = planet;
    this.limits = limits;
    this.crowd = new Crowd(limits.viewRangeM * STAY_FACTOR);
    this.edits = new EditLog(name, planet, store);
    this.entities = new EntityTable(name, planet.radius, store);
    this.#ghosts = new Ghosts(this.crowd);
    this.#rules = { ...movement, radius: planet.radius };
  }

  add(id: string, state: AvatarState, data: Json): Avatar {
    this.#ghosts.forget(id);
    const avatar = new Avatar(this.crowd.admit(id, state.name), state, data, this.edits);
    this.avatars.set(id, avatar);
    return avatar;
  }

  /** A player who is `crossing` to another room stays in sight. */
  remove(avatar: Avatar, { crossing = false } = {}): void {
    this.disconnect(avatar);
    avatar.edits.release();
    this.avatars.delete(avatar.id);
    if (crossing) this.#ghosts.adopt(avatar.figure);
    else this.crowd.remove(avatar.figure);
  }

  connect(avatar: Avatar, outlet: Outlet): Observer {
    this.disconnect(avatar);
    return (avatar.observer = new Observer(avatar, outlet, {
      players: new Sight(this.crowd, avatar.figure, this.limits),
      entities: new EntitySight(this.entities, this.limits.viewRangeM),
      edits: new EditWatch(this.edits),
    }));
  }

  disconnect(avatar: Avatar): void {
    avatar.observer?.close();
    avatar.observer = undefined;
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

  /** The first half of a tick: everyone moves. */
  advance(elapsedMs: number): void {
    let phase = ++this.tick;
    for (const avatar of this.avatars.values()) {
      avatar.move(this.#rules, elapsedMs);
      if (phase++ % TICKS_BETWEEN_EDIT_HOLDS === 0) avatar.edits.follow(avatar.body.position);
    }
    this.#ghosts.move();
    if (this.tick % TICK_HZ !== 0) return;
    this.edits.sweep();
    this.entities.sweep();
  }

  /** The second half: every client is told, and movement goes first. */
  publish(): void {
    this.crowd.update();
    const period = Math.min(Math.ceil(this.avatars.size / MIN_CHOICES_PER_TICK), TICK_HZ);
    let phase = this.tick;
    for (const { observer } of this.avatars.values()) {
      observer?.writeFrame(writer, this.tick, phase % period === 0);
      phase++;
    }
    // Each send empties the processor's caches, so all frames are written before the first goes.
    for (const { observer } of this.avatars.values()) observer?.sendFrame();
    phase = this.tick;
    for (const { observer } of this.avatars.values()) observer?.sendChanges(phase++);
  }
}
