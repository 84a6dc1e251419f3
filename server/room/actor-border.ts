import type { ReadonlyVec3 } from "../../shared/math/vector.ts";
import { TICK_HZ } from "../../shared/movement/body.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";
import type { Actor } from "../world/actor.ts";
import type { ActorBounds } from "../world/actors.ts";
import type { World } from "../world/world.ts";
import type { ActorMail } from "./actor-mail.ts";
import { RegionEdge } from "./region-edge.ts";
import { CROSSING_MARGIN_M } from "./regions.ts";

/** An actor is handed over once this far outside, so that one which paces along a border does not flap. */
const ACTOR_MARGIN_M = 2;
/** One that has just come stays this long, which gives the driver that it was fetched for time to get in. */
const MIN_STAY_TICKS = 5;
/** Whether a region is open is asked again after this long. */
const ASK_EVERY_TICKS = TICK_HZ;
const MAX_ACTORS_PER_CALL = 256;

interface Neighbour {
  open: boolean;
  askedAt: number;
  asking: boolean;
}

/** A region's edge, for its actors: it stops them at a region that has no room, and hands them to one that has. */
export class ActorBorder implements ActorBounds {
  readonly #world: World;
  readonly #mail: ActorMail;
  readonly #edge: RegionEdge;
  readonly #neighbours = new Map<ChunkId, Neighbour>();
  readonly #cameAt = new WeakMap<Actor, number>();
  /** How far actors may go into a closed region: as far as a player of this room stands there, who is not safe from them. */
  #slackM = 0;

  constructor(region: ChunkId, world: World, mail: ActorMail) {
    this.#world = world;
    this.#mail = mail;
    this.#edge = new RegionEdge(region);
    world.actors.bounds = this;
    world.actors.listeners.add({ onAdd: (actor) => this.#cameAt.set(actor, world.ticksRun), onRemove() {} });
  }

  beyond(from: ReadonlyVec3, to: ReadonlyVec3): "open" | "closed" | "unknown" {
    const outsideM = this.#edge.outsideM(to);
    if (outsideM <= this.#slackM || outsideM <= this.#edge.outsideM(from)) return "open";
    const { open, asking } = this.#ask(this.#edge.regionUnder(to));
    return open ? "open" : asking ? "unknown" : "closed";
  }

  /** Call it on each tick. An actor that is driven crosses with its driver. */
  tick(): void {
    const { actors, avatars, ticksRun } = this.#world;
    if (actors.own.size === 0) return;
    this.#slackM = 0;
    for (const { body } of avatars.values()) {
      const outsideM = this.#edge.outsideM(body.position);
      if (outsideM > 0) this.#slackM = Math.max(this.#slackM, Math.min(outsideM, CROSSING_MARGIN_M) + 1);
    }
    const going = new Map<ChunkId, Actor[]>();
    for (const actor of actors.own.values()) {
      const { position } = actor.mover.body;
      if (this.#edge.outsideM(position) < ACTOR_MARGIN_M || actor.driven || actor.leaving) continue;
      if (actors.ended.has(actor) || ticksRun - this.#cameAt.get(actor)! < MIN_STAY_TICKS) continue;
      const region = this.#edge.regionUnder(position);
      if (this.#ask(region).open && !going.get(region)?.push(actor)) going.set(region, [actor]);
    }
    for (const [region, herd] of going) {
      void this.#mail.handOver(herd.slice(0, MAX_ACTORS_PER_CALL), region).then((taken) => {
        if (!taken) this.#neighbours.get(region)!.open = false;
      });
    }
  }

  /** What is known of a region. If that is old, it is asked again. */
  #ask(region: ChunkId): Neighbour {
    const { ticksRun } = this.#world;
    const neighbour = this.#neighbours.get(region) ?? { open: false, askedAt: -Infinity, asking: false };
    if (neighbour.asking || ticksRun - neighbour.askedAt < ASK_EVERY_TICKS) return neighbour;
    this.#neighbours.set(region, Object.assign(neighbour, { askedAt: ticksRun, asking: true }));
    const answer = (open: boolean) => () => Object.assign(neighbour, { open, asking: false });
    this.#mail.offer(region, []).then(answer(true), answer(false));
    return neighbour;
  }
}
