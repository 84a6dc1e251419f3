import type { Spec } from "../../shared/generators/generator.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import type { ScatterItem } from "../../shared/planet/scatter.ts";
import { directionOf, type LatLon, type Place } from "../../shared/sphere/coordinates.ts";
import { runActorHooks } from "./actor-hooks.ts";
import type { Entity, GameWorld, NearbyPlayer, Player, Transaction } from "./api.ts";
import type { GameContext } from "./context.ts";
import { checkId, entityOf } from "./data.ts";
import type { Actor, MovingWorld } from "./moving-api.ts";
import { checkRange, RoomBodies } from "./room-bodies.ts";

const MAX_ENTITY_RANGE_M = 10_000;

/** A room's world, as its game sees it. */
export class RoomWorld implements GameWorld {
  readonly name: string;
  readonly spec: Spec;
  readonly planet: Planet;
  readonly region: number;
  readonly players = new Map<string, Player>();
  readonly #context: GameContext;
  readonly #bodies: RoomBodies;
  readonly #commit: GameWorld["commit"];

  constructor(context: GameContext, commit: GameWorld["commit"]) {
    this.name = context.world.name;
    this.planet = context.world.planet;
    this.spec = this.planet.spec;
    this.region = context.lease.region;
    this.#context = context;
    this.#bodies = new RoomBodies(context, this.players);
    this.#commit = commit;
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

  heightAt(place: LatLon): Promise<number> {
    return this.#context.world.fresh().edits.heightAt(directionOf(place));
  }

  async entitiesNear(place: Place, rangeM: number): Promise<Entity[]> {
    const { entities } = this.#context.world.fresh();
    const records = await entities.near(this.#bodies.pointAt(place), checkRange(rangeM, MAX_ENTITY_RANGE_M));
    return records.map((record) => entityOf(record, this.planet.radius));
  }

  async entity(id: string): Promise<Entity | undefined> {
    const [record] = await this.#context.store.entitiesById(this.name, [checkId(id, "The entity's id")]);
    return record && entityOf(record, this.planet.radius);
  }

  scatterItem(id: string): Promise<ScatterItem | null> {
    return this.#context.scatterItem(id);
  }

  broadcast(type: string, payload?: unknown): void {
    this.#context.mail.broadcast(type, payload);
  }

  commit<Result>(build: (changes: Transaction) => Result | Promise<Result>): Promise<Result> {
    return this.#commit(build);
  }
}
