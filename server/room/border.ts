import type { Clock } from "../../shared/clock.ts";
import { TerrellaError } from "../../shared/errors.ts";
import type { ReadonlyVec3 } from "../../shared/math/vector.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";
import { latLonOf } from "../../shared/sphere/coordinates.ts";
import { ActorBorder } from "./actor-border.ts";
import { BorderReports, type ReportOptions } from "./border-reports.ts";
import type { Connection } from "./connection.ts";
import type { SeatFinder } from "./needs.ts";
import type { RoomPlayer } from "./player.ts";
import { RegionEdge } from "./region-edge.ts";
import { CROSSING_MARGIN_M } from "./regions.ts";

const TICKS_BETWEEN_CHECKS = 4;
const OFFER_MS = 5000;
const RETRY_MS = 1000;
/** A client that lets this many offers lapse would otherwise roam the planet in the wrong room. */
const MAX_IGNORED_OFFERS = 3;

interface Offer {
  /** Where the client has a seat that it has not asked to go to. */
  region: ChunkId | undefined;
  untilMs: number;
  ignored: number;
}

export interface BorderOptions extends ReportOptions {
  readonly clock: Clock;
  readonly players: ReadonlyMap<string, RoomPlayer>;
  readonly seatFinder: SeatFinder;
}

/** A region's edge. It finds a seat next door for players who have walked out, and runs the edge's other work. */
export class Border {
  readonly #options: BorderOptions;
  readonly #edge: RegionEdge;
  readonly #actors: ActorBorder;
  readonly #reports: BorderReports;
  readonly #offers = new WeakMap<Connection, Offer>();

  constructor(options: BorderOptions) {
    this.#options = options;
    this.#edge = new RegionEdge(options.region);
    this.#actors = new ActorBorder(options.region, options.world, options.actorMail);
    this.#reports = new BorderReports(options);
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
    const { world, players } = this.#options;
    this.#actors.tick();
    this.#reports.tick();
    if (world.ticksRun % TICKS_BETWEEN_CHECKS !== 0) return;
    for (const { id, body } of world.avatars.values()) {
      const { state, connection } = players.get(id)!;
      if (state === "active") this.#checkCrossing(connection!, body.position);
    }
  }

  close(): void {
    this.#reports.close();
  }

  #checkCrossing(connection: Connection, position: ReadonlyVec3): void {
    const { world, seatFinder, clock, region: from } = this.#options;
    const last = this.#offers.get(connection);
    if (last && clock.nowMs() < last.untilMs) return;
    if (this.#edge.outsideM(position) < CROSSING_MARGIN_M) {
      this.#offers.delete(connection);
      return;
    }
    const ignored = last ? last.ignored + Number(last.region !== undefined) : 0;
    if (ignored >= MAX_IGNORED_OFFERS) {
      return connection.close(new TerrellaError("fenced", "You have left this room's region; join again."));
    }
    const offer: Offer = { region: undefined, untilMs: Infinity, ignored };
    this.#offers.set(connection, offer);
    const region = this.#edge.regionUnder(position);
    const { id, name, protocols } = connection.ticket;
    seatFinder
      .reserve({ world: world.name, region }, { id, name, protocols, place: latLonOf(position), from })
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
