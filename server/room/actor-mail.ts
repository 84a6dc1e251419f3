import { LRUCache } from "lru-cache";
import { hasCode, quote, TerrellaError } from "../../shared/errors.ts";
import type { ReadonlyVec3 } from "../../shared/math/vector.ts";
import { headingSteps } from "../../shared/movement/body.ts";
import type { ActorPost } from "../game/context.ts";
import { KeyedQueue } from "../util/keyed-queue.ts";
import type { Actor, ActorOrder, ActorState } from "../world/actor.ts";
import type { Mover } from "../world/movers.ts";
import type { World } from "../world/world.ts";
import type { ActorLetter, Delivery, RoomCaller, RoomServices, Territory } from "./needs.ts";
import { RegionEdge } from "./region-edge.ts";
import { CROSSING_MARGIN_M, WHOLE_PLANET } from "./regions.ts";

/** An actor is followed through this many rooms, and then counts as gone. */
const MAX_HOPS = 8;
const MAX_KNOWN_WHEREABOUTS = 50_000;
const MAX_ORDERS_UNDER_WAY = 10_000;
/** One that is spawned no further outside than a player can stand starts in this room. */
const SPAWN_MARGIN_M = 4 * CROSSING_MARGIN_M;

export interface ActorMailOptions extends Pick<RoomServices, "monitor" | "log"> {
  readonly territory: Territory;
  readonly world: World;
  readonly rooms: RoomCaller;
  readonly closing: () => boolean;
}

/** Takes actors to the rooms next door, and a game's orders to whichever room has the actor. It never opens a room. */
export class ActorMail implements ActorPost {
  /** The regions in which actors of other rooms were last heard of. */
  readonly whereabouts = new LRUCache<string, number>({
    maxSize: MAX_KNOWN_WHEREABOUTS,
    sizeCalculation: () => 1,
  });
  readonly #options: ActorMailOptions;
  readonly #edge: RegionEdge | undefined;
  readonly #queues = new KeyedQueue();
  /** For each actor, how many orders are under way. */
  readonly #underWay = new Map<string, number>();
  #allUnderWay = 0;

  constructor(options: ActorMailOptions) {
    const { region } = options.territory;
    this.#options = options;
    if (region !== WHOLE_PLANET) this.#edge = new RegionEdge(region);
  }

  contains(point: ReadonlyVec3): boolean {
    return !this.#edge || this.#edge.regionUnder(point) === this.#options.territory.region;
  }

  async spawn(state: ActorState): Promise<Mover> {
    const { world, closing } = this.#options;
    const { id, type, body, heading, walker } = state;
    if (closing())
      throw new TerrellaError("fenced", "The room of this `world` has closed, and its actors with it.");
    if (!this.#edge || this.#edge.outsideM(body.position) < SPAWN_MARGIN_M) {
      world.actors.checkCapacity(1);
      return world.actors.add(state).mover;
    }
    const region = this.#edge.regionUnder(body.position);
    await this.offer(region, [state]).catch((error: unknown) => {
      if (!hasCode(error, "fenced")) throw error;
      throw new TerrellaError(
        "not-found",
        `The ${quote(type)} would be in region ${region}, which has no room open. ` +
          "Spawn it from that region's onOpen; `world.contains(place)` says whether a place is in this one.",
      );
    });
    this.whereabouts.set(id, region);
    world.actors.sight([
      id,
      type,
      body.position,
      body.velocity,
      headingSteps(heading),
      body.mode,
      0,
      walker.traits,
    ]);
    return world.actors.movers.get(id)!;
  }

  /** It takes effect at once on one of the room's own, unless earlier orders are still on their way. */
  order(id: string, order: ActorOrder): void {
    const { world, monitor } = this.#options;
    const actor = world.actors.own.get(id);
    if (actor && !actor.leaving && !this.#underWay.has(id)) return world.actors.obey(actor, order);
    if (!actor && !this.whereabouts.has(id)) return;
    if (this.#allUnderWay >= MAX_ORDERS_UNDER_WAY) return monitor.drop("call");
    this.#post(id, order).catch(() => monitor.drop("call"));
  }

  /** Brings an actor from across a border, for a player here who is about to drive it. */
  async fetch(id: string): Promise<void> {
    const { world, territory } = this.#options;
    if (!world.actors.own.has(id) || world.actors.own.get(id)!.leaving)
      await this.#post(id, { sendTo: territory.region });
  }

  /** Another room's call: takes its actors in. With none, it only asks whether this room would. */
  adopt(states: readonly ActorState[]): void {
    const { actors } = this.#options.world;
    actors.checkCapacity(Math.max(states.length, 1));
    for (const { type } of states) actors.typeOf(type);
    for (const state of states) this.receive(state);
  }

  receive(state: ActorState): void {
    this.whereabouts.delete(state.id);
    this.#options.world.actors.add(state);
  }

  /** Another room's call, or this one's own. */
  async deliver(id: string, letter: ActorLetter): Promise<Delivery> {
    const { world, territory } = this.#options;
    let actor = world.actors.own.get(id);
    for (; actor?.leaving; actor = world.actors.own.get(id)) await actor.leaving;
    if (!actor) return this.whereabouts.get(id) ?? "absent";
    if (!("sendTo" in letter)) world.actors.obey(actor, letter);
    else if (letter.sendTo !== territory.region && !actor.driven) await this.handOver([actor], letter.sendTo);
    return "delivered";
  }

  offer(region: number, states: readonly ActorState[]): Promise<void> {
    const { rooms, territory } = this.#options;
    return rooms.call({ world: territory.world, region }, "adoptActors", states);
  }

  /**
   * Hands actors to a region's room, and resolves with whether it took them. If it refuses, they stay. If it falls
   * silent they are given up, since it may have them, and one that is lost does less harm than one that is doubled.
   */
  handOver(actors: readonly Actor[], region: number): Promise<boolean> {
    const { world, monitor } = this.#options;
    return this.whileLeaving(actors, async (states) => {
      const error = await this.offer(region, states).catch((error: unknown) => error);
      if (error && !hasCode(error, "timeout", "closed")) return false;
      if (error) monitor.drop("actor", actors.length);
      for (const actor of actors) {
        if (world.actors.own.get(actor.id) === actor) this.whereabouts.set(actor.id, region);
        world.actors.remove(actor, { crossing: true });
      }
      return !error;
    });
  }

  /** Keeps actors as they are while their states are on the way. Orders for them wait, and follow them if they go. */
  async whileLeaving<Result>(
    actors: readonly Actor[],
    send: (states: ActorState[]) => Promise<Result>,
  ): Promise<Result> {
    const states = actors.map((actor) => this.#save(actor));
    let done!: () => void;
    const leaving = new Promise<void>((resolve) => (done = resolve));
    for (const actor of actors) actor.leaving = leaving;
    try {
      return await send(states);
    } finally {
      for (const actor of actors) actor.leaving = undefined;
      done();
    }
  }

  #save(actor: Actor): ActorState {
    try {
      return actor.save();
    } catch (err) {
      this.#options.log.error(
        { err, type: actor.type.name },
        "An actor's data is not JSON, and stayed behind at a border",
      );
      actor.data = {};
      return actor.save();
    }
  }

  async #post(id: string, letter: ActorLetter): Promise<void> {
    this.#allUnderWay++;
    this.#underWay.set(id, (this.#underWay.get(id) ?? 0) + 1);
    try {
      await this.#queues.run([id], () => this.#follow(id, letter));
    } finally {
      this.#allUnderWay--;
      if (this.#underWay.get(id) === 1) this.#underWay.delete(id);
      else this.#underWay.set(id, this.#underWay.get(id)! - 1);
    }
  }

  async #follow(id: string, letter: ActorLetter): Promise<void> {
    const { rooms, territory } = this.#options;
    let next: Delivery = territory.region;
    for (let hop = 0; hop < MAX_HOPS && typeof next === "number"; hop++) {
      next = await (next === territory.region
        ? this.deliver(id, letter)
        : rooms.call({ world: territory.world, region: next }, "deliverToActor", id, letter));
    }
  }
}
