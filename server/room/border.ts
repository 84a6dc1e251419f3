import type { Clock } from "../../shared/clock.ts";
import { TerrellaError } from "../../shared/errors.ts";
import { distanceSquared, normalise, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import { chunkUnder, depthOf, triangleOf, type ChunkId } from "../../shared/sphere/chunk-id.ts";
import { latLonOf } from "../../shared/sphere/coordinates.ts";
import { chunksNear, distanceOutside } from "../../shared/sphere/neighbours.ts";
import type { Triangle } from "../../shared/sphere/triangle.ts";
import type { Avatar } from "../world/avatar.ts";
import { sightingOf, type Sighting } from "../world/ghosts.ts";
import { STAY_FACTOR, type World } from "../world/world.ts";
import type { Connection } from "./connection.ts";
import type { Mail } from "./mail.ts";
import type { Bus, SeatFinder, Subscription } from "./needs.ts";
import type { RoomPlayer } from "./player.ts";

/** A player is handed over once this far outside, so that walking along a border does not flap. */
export const CROSSING_MARGIN_M = 16;
/** The regions round a player are looked up again after a move of this much. */
const NEARBY_SLACK_M = 32;
const TICKS_BETWEEN_REPORTS = 2;
const TICKS_BETWEEN_SUBSCRIPTIONS = 4;
const OFFER_MS = 5000;
const RETRY_MS = 1000;
/** A client that lets this many offers lapse would otherwise roam the planet in the wrong room. */
const MAX_IGNORED_OFFERS = 3;

/** The other regions within sight of a place. */
interface Nearby {
  readonly from: ReadonlyVec3;
  readonly regions: readonly ChunkId[];
}

interface Offer {
  /** Where the client has a seat that it has not asked to go to. */
  region: ChunkId | undefined;
  untilMs: number;
  ignored: number;
}

export interface BorderOptions {
  readonly region: ChunkId;
  readonly epoch: string;
  readonly clock: Clock;
  readonly world: World;
  readonly players: ReadonlyMap<string, RoomPlayer>;
  readonly mail: Pick<Mail, "whereabouts">;
  readonly bus: Bus;
  readonly seatFinder: SeatFinder;
}

/**
 * A region's edge. It reports its own players near the edge on the region's topic, listens to the topics
 * of the regions that they can see into, and finds a seat next door for those who have walked out.
 */
export class Border {
  readonly #options: BorderOptions;
  readonly #triangle: Triangle;
  readonly #nearby = new WeakMap<Avatar, Nearby>();
  readonly #offers = new WeakMap<Connection, Offer>();
  readonly #subscriptions = new Map<ChunkId, Subscription>();

  constructor(options: BorderOptions) {
    this.#options = options;
    this.#triangle = triangleOf(options.region);
  }

  /** The region in which a client was offered a seat. Each offer can be taken once. */
  takeOffer(connection: Connection): ChunkId {
    const offer = this.#offers.get(connection);
    const region = offer?.region;
    if (region === undefined)
      throw new TerrellaError("conflict", "No crossing is on offer; wait for a crossing message.");
    offer!.region = undefined;
    return region;
  }

  tick(): void {
    const { world, players, bus, region } = this.#options;
    if (world.ticksRun % TICKS_BETWEEN_REPORTS !== 0) return;
    const near = [...world.avatars.values()].filter((avatar) => this.#regionsNear(avatar).length > 0);
    const sightings = near.map(({ mover }) => sightingOf(mover));
    if (sightings.length > 0) bus.publish(this.#topicOf(region), sightings);
    if (world.ticksRun % TICKS_BETWEEN_SUBSCRIPTIONS !== 0) return;
    this.#listenTo(new Set(near.flatMap((avatar) => this.#regionsNear(avatar))));
    for (const { id, body } of near) {
      const { state, connection } = players.get(id)!;
      if (state === "active") this.#checkCrossing(connection!, normalise(body.position));
    }
  }

  close(): void {
    this.#listenTo(new Set());
  }

  #topicOf(region: ChunkId): string {
    return `${this.#options.epoch}:${region}`;
  }

  #regionsNear(avatar: Avatar): readonly ChunkId[] {
    const { position } = avatar.body;
    const known = this.#nearby.get(avatar);
    if (known && distanceSquared(known.from, position) < NEARBY_SLACK_M ** 2) return known.regions;
    const { world, region } = this.#options;
    const reachM = world.limits.viewRangeM * STAY_FACTOR + NEARBY_SLACK_M + 2 * CROSSING_MARGIN_M;
    const reach = reachM / world.planet.radius;
    const direction = normalise(position);
    const inland = distanceOutside(this.#triangle, direction) < -reach;
    const regions = inland ? [] : chunksNear(direction, reach, depthOf(region)).filter((id) => id !== region);
    this.#nearby.set(avatar, { from: [...position], regions });
    return regions;
  }

  #listenTo(regions: ReadonlySet<ChunkId>): void {
    const { bus, world, mail } = this.#options;
    for (const [region, subscription] of this.#subscriptions) {
      if (regions.has(region)) continue;
      this.#subscriptions.delete(region);
      subscription.close();
    }
    for (const region of regions) {
      if (this.#subscriptions.has(region)) continue;
      const onSightings = (sightings: Sighting[]): void => {
        for (const sighting of sightings) {
          world.sight(sighting);
          mail.whereabouts.set(sighting[0], region);
        }
      };
      this.#subscriptions.set(region, bus.subscribe(this.#topicOf(region), onSightings));
    }
  }

  #checkCrossing(connection: Connection, direction: ReadonlyVec3): void {
    const { world, seatFinder, clock, region: from } = this.#options;
    const last = this.#offers.get(connection);
    if (last && clock.nowMs() < last.untilMs) return;
    if (distanceOutside(this.#triangle, direction) * world.planet.radius < CROSSING_MARGIN_M) {
      this.#offers.delete(connection);
      return;
    }
    const ignored = last ? last.ignored + Number(last.region !== undefined) : 0;
    if (ignored >= MAX_IGNORED_OFFERS) {
      return connection.close(new TerrellaError("fenced", "You have left this room's region; join again."));
    }
    const offer: Offer = { region: undefined, untilMs: Infinity, ignored };
    this.#offers.set(connection, offer);
    const region = chunkUnder(direction, this.#triangle.level);
    const { id, name, protocols } = connection.ticket;
    seatFinder
      .reserve({ world: world.name, region }, { id, name, protocols, place: latLonOf(direction), from })
      .then(
        (seat) => {
          Object.assign(offer, { region, untilMs: clock.nowMs() + OFFER_MS });
          connection.offerCrossing(seat);
        },
        // The store is away, or the next room is full or changing owner: the player stays here meanwhile.
        () => (offer.untilMs = clock.nowMs() + RETRY_MS),
      );
  }
}
