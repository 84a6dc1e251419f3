import type { Place } from "../../shared/sphere/coordinates.ts";
import { runActorHooks } from "./actor-hooks.ts";
import type { GameWorld, NearbyPlayer, Player } from "./api.ts";
import type { GameContext } from "./context.ts";
import type { Actor, MovingWorld } from "./moving-api.ts";
import { RoomBodies } from "./room-bodies.ts";
import { WorldData, type WorldAccess } from "./world-data.ts";

/** A room's world, as its game sees it. */
export class RoomWorld extends WorldData implements GameWorld {
  readonly region: number;
  readonly players = new Map<string, Player>();
  readonly #context: GameContext;
  readonly #bodies: RoomBodies;

  constructor(context: GameContext, commit: WorldAccess["commit"]) {
    const { world, store, mail } = context;
    super({
      name: world.name,
      planet: world.planet,
      now: () => store.nowMs,
      read: (job) => job(context),
      commit,
      broadcast: (type, payload) => mail.broadcast(type, payload),
    });
    this.region = context.lease.region;
    this.#context = context;
    this.#bodies = new RoomBodies(context, this.players);
  }

  get tick(): number {
    return this.#context.world.tick;
  }

  playersNear(place: Place, rangeM: number): NearbyPlayer[] {
    return this.#bodies.playersNear(place, rangeM);
  }

  get actors(): ReadonlyMap<string, Actor> {
    return this.#bodies.actors;
  }

  readonly actor: MovingWorld["actor"] = (id) => this.#bodies.actor(id);
  readonly actorsNear: MovingWorld["actorsNear"] = (place, rangeM) => this.#bodies.actorsNear(place, rangeM);
  readonly spawn: MovingWorld["spawn"] = (actor) => this.#bodies.spawn(actor);
  readonly contains: MovingWorld["contains"] = (place) => this.#bodies.contains(place);
  readonly raycast: MovingWorld["raycast"] = (...ray) => this.#bodies.raycast(...ray);

  runActorHooks(): void {
    runActorHooks(this.#context, this, this.#bodies);
  }
}
