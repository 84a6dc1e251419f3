import { randomUUID } from "node:crypto";
import { quote, TerrellaError } from "../../shared/errors.ts";
import type { Spec } from "../../shared/generators/generator.ts";
import { times, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import type { ScatterItem } from "../../shared/planet/scatter.ts";
import { directionOf, type LatLon, type Place } from "../../shared/sphere/coordinates.ts";
import type { Store } from "../store/store.ts";
import { centreOf, shapeOf } from "../world/brushes.ts";
import type { Figure } from "../world/crowd.ts";
import { parsePlace } from "../world/places.ts";
import type { Entity, GameWorld, NearbyPlayer, Player, Transaction } from "./api.ts";
import { checkId, entityOf } from "./data.ts";
import { Draft } from "./draft.ts";
import type { Ledger } from "./ledger.ts";
import { forgivable, Neighbour, type Venue } from "./players.ts";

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
  readonly #venue: Venue;
  readonly #store: Store;
  readonly #ledger: Ledger;

  constructor(venue: Venue, store: Store, ledger: Ledger) {
    this.name = venue.world.name;
    this.planet = venue.world.planet;
    this.spec = this.planet.spec;
    this.region = venue.region;
    this.#venue = venue;
    this.#store = store;
    this.#ledger = ledger;
  }

  get tick(): number {
    return this.#venue.world.tick;
  }

  playersNear(place: Place, rangeM: number): NearbyPlayer[] {
    const found: Figure[] = [];
    this.#venue.world.crowd.gather(this.#pointAt(place), checkRange(rangeM, Infinity), found);
    return found
      .sort((a, b) => a.score - b.score)
      .map((figure) => this.players.get(figure.id) ?? new Neighbour(figure, this.#venue));
  }

  heightAt(place: LatLon): Promise<number> {
    return this.#venue.world.edits.heightAt(directionOf(place));
  }

  async entitiesNear(place: Place, rangeM: number): Promise<Entity[]> {
    const { entities } = this.#venue.world;
    const records = await entities.near(this.#pointAt(place), checkRange(rangeM, MAX_ENTITY_RANGE_M));
    return records.map((record) => entityOf(record, this.planet.radius));
  }

  async entity(id: string): Promise<Entity | undefined> {
    const [record] = await this.#store.entitiesById(this.name, [checkId(id, "The entity's id")]);
    return record && entityOf(record, this.planet.radius);
  }

  scatterItem(id: string): Promise<ScatterItem | null> {
    return this.#venue.scatterItem(id);
  }

  broadcast(type: string, payload?: unknown): void {
    this.#venue.post.send(null, type, payload);
  }

  commit<Result>(build: (changes: Transaction) => Result | Promise<Result>): Promise<Result> {
    return forgivable(this.#venue, this.#commit(build));
  }

  async #commit<Result>(build: (changes: Transaction) => Result | Promise<Result>): Promise<Result> {
    const draft = new Draft();
    const result = await build(draft);
    draft.seal();
    if (draft.isEmpty) return result;
    const { world } = this.#venue;
    const shape =
      draft.request && (await shapeOf(world, draft.request, await centreOf(draft.request, this.#venue)));
    await this.#ledger.commit(draft, { id: randomUUID(), edit: shape && { shape, author: null } });
    return result;
  }

  /** Without an altitude, on the unedited ground or the water above it. */
  #pointAt(input: Place): ReadonlyVec3 {
    const place = parsePlace(input);
    const surface = place.altitude === undefined ? this.planet.surfaceAt(place) : undefined;
    const altitudeM = place.altitude ?? surface!.waterLevel ?? surface!.height;
    return times(directionOf(place), this.planet.radius + altitudeM);
  }
}
