import { PLAYER_SIZE } from "../../shared/collision/obstacles.ts";
import { quote, TerrellaError } from "../../shared/errors.ts";
import { clamp } from "../../shared/math/exact.ts";
import { dot, setTimes, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import { copyBody, createBody, Mode, type MovementSettings } from "../../shared/movement/body.ts";
import { Actor, type ActorOrder, type ActorState } from "./actor.ts";
import { actorTypeOf, type ActorBuild, type ActorType } from "./actor-type.ts";
import { Ghosts } from "./ghosts.ts";
import { LagCompensationHistory } from "./history.ts";
import type { Landscape } from "./landscape.ts";
import { Movers, type Mover } from "./movers.ts";
import type { Sighting } from "./sightings.ts";
import {
  castAtBodies,
  nearer,
  type BodySearch,
  type MoversWithHistory,
  type Ray,
  type WorldHit,
} from "./raycast.ts";

/** One that has crossed a border makes up for this many ticks that it lost on the way. */
const MAX_OWED_TICKS = 4;

/** Where a room's actors may go. */
export interface ActorBounds {
  /** What lies beyond a move: a room that is open, none, or one that has yet to say. */
  beyond(from: ReadonlyVec3, to: ReadonlyVec3): "open" | "closed" | "unknown";
}

export interface ActorListener {
  /** It has been spawned here or has crossed to here. */
  onAdd(actor: Actor): void;
  onRemove(actor: Actor, crossing: boolean): void;
}

export interface ActorsOptions {
  readonly landscape: Landscape;
  readonly players: MoversWithHistory;
  readonly builds: Readonly<Record<string, ActorBuild>>;
  readonly movement: MovementSettings;
  readonly maxActors: number;
  readonly usualRangeM: number;
}

const before = createBody();

/** A room's actors, and those that it sees across its borders. */
export class Actors implements MoversWithHistory {
  /** Its own. */
  readonly own = new Map<string, Actor>();
  readonly movers: Movers;
  readonly history: LagCompensationHistory;
  readonly types = new Map<string, ActorType>();
  readonly listeners = new Set<ActorListener>();
  /** The projectiles that have ended on this tick. They stay until the next, so that clients see where. */
  readonly ended = new Map<Actor, WorldHit | null>();
  bounds: ActorBounds | undefined;
  readonly #options: ActorsOptions;
  readonly #ghosts: Ghosts;
  /** How far the largest that a ray can meet reaches from its feet. */
  readonly #reachM: number = 0;

  constructor(options: ActorsOptions) {
    this.#options = options;
    this.movers = new Movers(options.usualRangeM);
    this.history = new LagCompensationHistory(this.movers);
    this.#ghosts = new Ghosts(this.movers);
    for (const [name, build] of Object.entries(options.builds)) {
      const type = actorTypeOf(name, build);
      this.types.set(name, type);
      if (!type.flight) this.#reachM = Math.max(this.#reachM, type.size.radius + type.size.height);
    }
  }

  typeOf(name: string): ActorType {
    const type = this.types.get(name);
    if (type) return type;
    throw new TerrellaError(
      "not-found",
      `The game has no type of actor ${quote(name)}; add it to \`actors\`.`,
    );
  }

  checkCapacity(count: number): void {
    const { maxActors } = this.#options;
    if (this.own.size + count <= maxActors) return;
    throw new TerrellaError(
      "full",
      `A room holds ${maxActors} actors; remove some, or raise limits.maxActors.`,
    );
  }

  add(state: ActorState): Actor {
    const { landscape, movement } = this.#options;
    const type = this.typeOf(state.type);
    const known = this.own.get(state.id);
    // It has come back before this room heard that it had arrived there.
    if (known) this.remove(known, { crossing: true });
    this.#ghosts.forget(state.id);
    const actor = new Actor(this.movers.add(state.id, type.name, type), state, landscape, movement);
    this.own.set(actor.id, actor);
    this.movers.file(actor.mover);
    for (const listener of this.listeners) listener.onAdd(actor);
    return actor;
  }

  /** One that is `crossing` to another room stays in sight. Safe to call twice. */
  remove(actor: Actor, { crossing = false } = {}): void {
    if (this.own.get(actor.id) !== actor) return;
    this.own.delete(actor.id);
    actor.release();
    if (crossing) this.#ghosts.adopt(actor.mover);
    else this.movers.remove(actor.mover);
    for (const listener of this.listeners) listener.onRemove(actor, crossing);
  }

  obey(actor: Actor, order: ActorOrder): void {
    if ("remove" in order) this.remove(actor);
    else if ("goal" in order) actor.goal = order.goal;
    else actor.walker.control(order);
  }

  /** Takes in what another room reports of an actor near the border. */
  sight(sighting: Sighting): void {
    const type = this.types.get(sighting[1]);
    if (type && !this.own.has(sighting[0])) this.#ghosts.report(sighting, type);
  }

  /** Another room's actor has been removed. */
  loseSight(id: string): void {
    this.#ghosts.remove(id);
  }

  /** The first player or actor that a ray meets. */
  castAtBodies(ray: Ray, search: Omit<BodySearch, "reachM">): WorldHit | null {
    const reachM = PLAYER_SIZE.radius + PLAYER_SIZE.height;
    const player = castAtBodies(this.#options.players, ray, { ...search, reachM });
    return nearer(player, castAtBodies(this, ray, { ...search, reachM: this.#reachM }));
  }

  /** Moves all but the projectiles, which follow once everything that they can hit has moved. */
  walk(tick: number): void {
    for (const actor of this.ended.keys()) this.remove(actor);
    this.ended.clear();
    for (const actor of this.own.values()) {
      if (actor.flight) continue;
      actor.walker.prepare(tick);
      for (let steps = owedTicks(actor, tick); steps > 0; steps--) this.#walk(actor, tick);
    }
    this.#ghosts.move();
    this.movers.refile();
  }

  fly(tick: number): void {
    for (const actor of this.own.values()) {
      if (!actor.flight) continue;
      for (let steps = owedTicks(actor, tick); steps > 0 && !this.ended.has(actor); steps--) this.#fly(actor);
      if (tick - actor.spawnTick >= actor.type.flight!.ticks && !actor.leaving && !this.ended.has(actor))
        this.ended.set(actor, null);
      this.movers.file(actor.mover);
    }
  }

  /** Passengers open the room ahead as they cross, so one that carries any is not stopped. */
  #walk(actor: Actor, tick: number): void {
    const { bounds } = this;
    const { body } = actor.mover;
    if (!bounds || actor.riddenTick >= tick - MAX_OWED_TICKS) return actor.walk(tick);
    copyBody(body, before);
    actor.walk(tick);
    const beyond = bounds.beyond(before.position, body.position);
    if (beyond === "open") return;
    const { position, velocity, mode } = copyBody(before, body);
    if (beyond === "unknown") return;
    setTimes(position, mode === Mode.air ? dot(velocity, position) / dot(position, position) : 0, velocity);
    actor.walker.drift();
  }

  #fly(actor: Actor): void {
    const { mover, by, type } = actor;
    const flight = actor.flight!;
    const mountId =
      by?.kind === "player" ? this.#options.players.movers.get(by.id)?.traits.mount?.id : by?.id;
    const skips = (other: Mover) =>
      other.type ? other.id === mountId : by?.kind === "player" && other.id === by.id;
    const { flownM } = flight;
    copyBody(mover.body, before);
    const hit = flight.advance(type.flight!.gravity, (ray) =>
      this.castAtBodies(ray, { skips, widenM: type.size.radius }),
    );
    const beyond = hit ? "open" : (this.bounds?.beyond(before.position, mover.body.position) ?? "open");
    if (beyond !== "open") {
      copyBody(before, mover.body);
      flight.flownM = flownM;
    }
    if (hit || beyond === "closed") this.ended.set(actor, hit);
  }
}

/** How many steps an actor takes on a tick. It is 1, unless it has just come from a room whose tick was another. */
function owedTicks(actor: Actor, tick: number): number {
  if (actor.leaving) return 0;
  const owed = actor.driven ? 0 : actor.arriving ? clamp(tick - actor.tick, 0, MAX_OWED_TICKS) : 1;
  actor.tick = tick;
  actor.arriving = false;
  return owed;
}
