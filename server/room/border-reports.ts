import { distanceSquared, normalise, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import { TICK_HZ } from "../../shared/movement/body.ts";
import { depthOf, type ChunkId } from "../../shared/sphere/chunk-id.ts";
import { chunksNear } from "../../shared/sphere/neighbours.ts";
import type { Mover } from "../world/movers.ts";
import { Sightings, type Sighting } from "../world/sightings.ts";
import { STAY_FACTOR, type World } from "../world/world.ts";
import type { ActorMail } from "./actor-mail.ts";
import type { Mail } from "./mail.ts";
import type { Bus, Subscription } from "./needs.ts";
import { RegionEdge } from "./region-edge.ts";
import { CROSSING_MARGIN_M } from "./regions.ts";

const TICKS_BETWEEN_REPORTS = 2;
const TICKS_BETWEEN_SUBSCRIPTIONS = 4;
/** A room with actors near its edge speaks this often, even with nothing to say, so that it is told of its neighbours'. */
const TICKS_BETWEEN_REMINDERS = TICK_HZ;
/** All that is in one cube of this side listens to the same regions. */
const CUBE_M = 64;

/** What a room says of those near its edge. */
interface Report {
  readonly players: Sighting[];
  readonly actors: Sighting[];
  /** The actors that have been removed. */
  readonly gone: string[];
}

/** The other regions within sight of a cube. */
interface Nearby {
  readonly centre: ReadonlyVec3;
  readonly regions: readonly ChunkId[];
}

export interface ReportOptions {
  readonly region: ChunkId;
  readonly epoch: string;
  readonly world: World;
  readonly mail: Pick<Mail, "whereabouts">;
  readonly actorMail: ActorMail;
  readonly bus: Bus;
}

/** Reports a room's players and actors near its edge on the region's topic, and listens to the regions that they can see into. */
export class BorderReports {
  readonly #options: ReportOptions;
  readonly #edge: RegionEdge;
  readonly #reachM: number;
  readonly #subscriptions = new Map<ChunkId, Subscription>();
  readonly #nearby = new WeakMap<Mover, Nearby>();
  /** The cubes that were in use at the last look. */
  #cubes = new Map<string, Nearby>();
  readonly #sightings = new Sightings();
  #gone: string[] = [];
  /** Actors are reported only while some neighbour is heard, since nobody else would see them. */
  #heardAt = -Infinity;

  constructor(options: ReportOptions) {
    const { region, world } = options;
    this.#options = options;
    this.#edge = new RegionEdge(region);
    this.#reachM = world.limits.viewRangeM * STAY_FACTOR + 2 * CROSSING_MARGIN_M;
    world.actors.listeners.add({
      onAdd() {},
      onRemove: ({ id, mover }, crossing) => {
        if (!crossing && this.#isNear(mover)) this.#gone.push(id);
      },
    });
  }

  tick(): void {
    const { world, bus, region } = this.#options;
    const { ticksRun } = world;
    if (ticksRun % TICKS_BETWEEN_REPORTS !== 0) return;
    const [players, actors]: [Mover[], Mover[]] = [[], []];
    for (const { mover } of world.avatars.values()) if (this.#isNear(mover)) players.push(mover);
    for (const { mover, leaving } of world.actors.own.values())
      if (!leaving && this.#isNear(mover)) actors.push(mover);
    const reminding = ticksRun % TICKS_BETWEEN_REMINDERS === 0 && actors.length > 0;
    const heard = ticksRun - this.#heardAt <= 3 * TICKS_BETWEEN_REMINDERS;
    const report: Report = {
      players: this.#sightings.take(players, ticksRun),
      actors: heard ? this.#sightings.take(actors, ticksRun) : [],
      gone: this.#gone,
    };
    this.#gone = [];
    if (report.players.length + report.actors.length + report.gone.length > 0 || reminding)
      bus.publish(this.#topicOf(region), report);
    if (ticksRun % TICKS_BETWEEN_SUBSCRIPTIONS === 0)
      this.#listenTo(this.#regionsSeenBy(players.concat(actors)));
  }

  close(): void {
    this.#listenTo(new Set());
  }

  #topicOf(region: ChunkId): string {
    return `${this.#options.epoch}:${region}`;
  }

  #isNear({ body }: Mover): boolean {
    return this.#edge.outsideM(body.position) > -this.#reachM;
  }

  #regionsSeenBy(movers: readonly Mover[]): Set<ChunkId> {
    const used = new Set<Nearby>();
    for (const mover of movers) {
      const { position } = mover.body;
      let nearby = this.#nearby.get(mover);
      if (!nearby || distanceSquared(nearby.centre, position) > CUBE_M ** 2)
        this.#nearby.set(mover, (nearby = this.#nearbyAt(position)));
      used.add(nearby);
    }
    this.#cubes = new Map([...this.#cubes].filter(([, nearby]) => used.has(nearby)));
    const regions = new Set<ChunkId>();
    for (const nearby of used) for (const region of nearby.regions) regions.add(region);
    return regions;
  }

  #nearbyAt([x, y, z]: ReadonlyVec3): Nearby {
    const { world, region } = this.#options;
    const middle = (metres: number) => (Math.floor(metres / CUBE_M) + 0.5) * CUBE_M;
    const centre: ReadonlyVec3 = [middle(x), middle(y), middle(z)];
    let nearby = this.#cubes.get(centre.join());
    if (nearby) return nearby;
    const reach = (this.#reachM + CUBE_M) / world.planet.radius;
    nearby = {
      centre,
      regions: chunksNear(normalise(centre), reach, depthOf(region)).filter((id) => id !== region),
    };
    this.#cubes.set(centre.join(), nearby);
    return nearby;
  }

  #listenTo(regions: ReadonlySet<ChunkId>): void {
    for (const [region, subscription] of this.#subscriptions) {
      if (regions.has(region)) continue;
      this.#subscriptions.delete(region);
      subscription.close();
    }
    for (const region of regions) {
      if (this.#subscriptions.has(region)) continue;
      const onReport = (report: Report) => this.#take(region, report);
      this.#subscriptions.set(region, this.#options.bus.subscribe(this.#topicOf(region), onReport));
    }
  }

  #take(region: ChunkId, { players, actors, gone }: Report): void {
    const { world, mail, actorMail } = this.#options;
    this.#heardAt = world.ticksRun;
    for (const sighting of players) {
      world.sight(sighting);
      mail.whereabouts.set(sighting[0], region);
    }
    for (const sighting of actors) {
      world.actors.sight(sighting);
      if (!world.actors.own.has(sighting[0])) actorMail.whereabouts.set(sighting[0], region);
    }
    for (const id of gone) {
      world.actors.loseSight(id);
      actorMail.whereabouts.delete(id);
    }
  }
}
