import { quote, TerrellaError } from "../../shared/errors.ts";
import type { Spec } from "../../shared/generators/generator.ts";
import { times, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import type { ScatterItem } from "../../shared/planet/scatter.ts";
import { directionOf, type LatLon, type Place } from "../../shared/sphere/coordinates.ts";
import type { Mover } from "../world/movers.ts";
import { parsePlace } from "../world/places.ts";
import type { Entity, GameWorld, NearbyPlayer, Player, Transaction } from "./api.ts";
import type { GameContext } from "./context.ts";
import { checkId, entityOf } from "./data.ts";
import { Neighbour } from "./players.ts";

const MAX_ENTITY_RANGE_M = 10_000;

function checkRange(rangeM: number, mostM: number): number {
  if (typeof rangeM === "number" && rangeM >= 0 && rangeM <= mostM) return rangeM;
  throw new TerrellaError("invalid", `The range ${quote(rangeM)} is not from 0 to ${mostM} metres.`);
}

/** A room's world, as its game sees it. */
export class RoomWorld implements GameWorld {
  readonly name: string;
  readonly spec: Spec;
  readonly planet: Planet;
  readonly region: number;
  readonly players = new Map<string, Player>();
  readonly #context: GameContext;
  readonly #commit: GameWorld["commit"];

  constructor(context: GameContext, commit: GameWorld["commit"]) {
    this.name = context.world.name;
    this.planet = context.world.planet;
    this.spec = this.planet.spec;
    this.region = context.lease.region;
    this.#context = context;
    this.#commit = commit;
  }

  get tick(): number {
    return this.#context.world.tick;
  }

  playersNear(place: Place, rangeM: number): NearbyPlayer[] {
    const found: Mover[] = [];
    this.#context.world.movers.gather(this.#pointAt(place), checkRange(rangeM, Infinity), found);
    return found
      .sort((a, b) => a.score - b.score)
      .map((mover) => this.players.get(mover.id) ?? new Neighbour(mover, this.#context));
  }

  heightAt(place: LatLon): Promise<number> {
    return this.#context.world.fresh().edits.heightAt(directionOf(place));
  }

  async entitiesNear(place: Place, rangeM: number): Promise<Entity[]> {
    const { entities } = this.#context.world.fresh();
    const records = await entities.near(this.#pointAt(place), checkRange(rangeM, MAX_ENTITY_RANGE_M));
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

  /** Without an altitude, on the unedited ground or the water above it. */
  #pointAt(input: Place): ReadonlyVec3 {
    const place = parsePlace(input);
    const surface = place.altitude === undefined ? this.planet.surfaceAt(place) : undefined;
    const altitudeM = place.altitude ?? surface!.waterLevel ?? surface!.height;
    return times(directionOf(place), this.planet.radius + altitudeM);
  }
}
