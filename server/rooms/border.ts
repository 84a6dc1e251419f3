import type { Presence } from "@colyseus/core";
import { TerrellaError } from "../../shared/errors.ts";
import { distanceSquared, normalise, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import { ToClient } from "../../shared/protocol/messages.ts";
import { chunkUnder, depthOf, triangleOf, type ChunkId } from "../../shared/sphere/chunk-id.ts";
import { latLonOf } from "../../shared/sphere/coordinates.ts";
import { chunksNear, distanceOutside } from "../../shared/sphere/neighbours.ts";
import type { Triangle } from "../../shared/sphere/triangle.ts";
import { sightingOf, type Sighting } from "../world/ghosts.ts";
import { STAY_FACTOR } from "../world/sight.ts";
import type { World } from "../world/world.ts";
import type { Connection } from "./connection.ts";
import type { Directory } from "./directory.ts";
import type { Member, Roster } from "./roster.ts";
import { channelOf } from "./services.ts";

/** A player is handed over once this far outside, so that walking along a border does not flap. */
export const CROSSING_MARGIN_M = 16;
/** The regions round a player are looked up again after a move of this much. */
const OUTLOOK_SLACK_M = 32;
const TICKS_BETWEEN_REPORTS = 2;
const TICKS_BETWEEN_SUBSCRIPTIONS = 4;
const OFFER_MS = 5000;
const RETRY_MS = 1000;
/** A client that lets this many offers lapse would otherwise roam the planet in the wrong room. */
const MAX_IGNORED_OFFERS = 3;

interface Outlook {
  readonly from: ReadonlyVec3;
  /** The other regions within sight. */
  readonly regions: readonly ChunkId[];
}

interface Offer {
  /** Where the client has a seat, once it has. */
  region: ChunkId | undefined;
  untilMs: number;
  ignored: number;
}

export interface BorderParts {
  readonly region: ChunkId;
  readonly epoch: string;
  readonly world: World;
  readonly roster: Roster;
  readonly presence: Presence;
  readonly directory: Directory;
}

/**
 * A region's edge. It reports its own players near the edge on the region's channel, listens to the channels
 * of the regions that they can see into, and finds a seat next door for those who have walked out.
 */
export class Border {
  readonly #parts: BorderParts;
  readonly #triangle: Triangle;
  readonly #channel: string;
  readonly #outlooks = new WeakMap<Member, Outlook>();
  readonly #offers = new WeakMap<Connection, Offer>();
  readonly #heard = new Set<ChunkId>();
  readonly #onSightings = (sightings: Sighting[]): void => {
    for (const sighting of sightings) this.#parts.world.sight(sighting);
  };

  constructor(parts: BorderParts) {
    this.#parts = parts;
    this.#triangle = triangleOf(parts.region);
    this.#channel = channelOf(parts.epoch, parts.region);
  }

  /** The region in which a client was offered a seat. */
  destinationOf(connection: Connection): ChunkId {
    const region = this.#offers.get(connection)?.region;
    if (region !== undefined) return region;
    throw new TerrellaError("conflict", "No crossing is on offer; wait for a crossing message.");
  }

  tick(nowMs: number): void {
    const { world, roster, presence } = this.#parts;
    if (world.tick % TICKS_BETWEEN_REPORTS !== 0) return;
    const near = [...roster.members.values()].filter((member) => this.#regionsNear(member).length > 0);
    if (near.length > 0)
      presence.publish(
        this.#channel,
        near.map(({ avatar }) => sightingOf(avatar.figure)),
      );
    if (world.tick % TICKS_BETWEEN_SUBSCRIPTIONS !== 0) return;
    this.#listenTo(new Set(near.flatMap((member) => this.#regionsNear(member))));
    for (const { avatar, connection } of near) {
      if (connection) this.#checkCrossing(connection, normalise(avatar.body.position), nowMs);
    }
  }

  close(): void {
    this.#listenTo(new Set());
  }

  #regionsNear(member: Member): readonly ChunkId[] {
    const { position } = member.avatar.body;
    const known = this.#outlooks.get(member);
    if (known && distanceSquared(known.from, position) < OUTLOOK_SLACK_M ** 2) return known.regions;
    const { world, region } = this.#parts;
    const reachM = world.limits.viewRangeM * STAY_FACTOR + OUTLOOK_SLACK_M + 2 * CROSSING_MARGIN_M;
    const reach = reachM / world.planet.radius;
    const direction = normalise(position);
    const inland = distanceOutside(this.#triangle, direction) < -reach;
    const regions = inland ? [] : chunksNear(direction, reach, depthOf(region)).filter((id) => id !== region);
    this.#outlooks.set(member, { from: [...position], regions });
    return regions;
  }

  #listenTo(regions: ReadonlySet<ChunkId>): void {
    const { epoch, presence } = this.#parts;
    for (const region of this.#heard) {
      if (regions.has(region)) continue;
      this.#heard.delete(region);
      presence.unsubscribe(channelOf(epoch, region), this.#onSightings);
    }
    for (const region of regions) {
      if (this.#heard.has(region)) continue;
      this.#heard.add(region);
      void presence.subscribe(channelOf(epoch, region), this.#onSightings);
    }
  }

  #checkCrossing(connection: Connection, direction: ReadonlyVec3, nowMs: number): void {
    const { world, directory } = this.#parts;
    const last = this.#offers.get(connection);
    if (last && nowMs < last.untilMs) return;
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
    const ticket = { ...connection.ticket, place: latLonOf(direction), crossing: true };
    directory.reserve({ world: world.name, region }, ticket).then(
      (seat) => {
        Object.assign(offer, { region, untilMs: performance.now() + OFFER_MS });
        connection.tell(ToClient.crossing, seat);
      },
      // The store is away, or the next room is full or changing owner: the player stays here meanwhile.
      () => (offer.untilMs = performance.now() + RETRY_MS),
    );
  }
}
