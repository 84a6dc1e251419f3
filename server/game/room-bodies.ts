import { z } from "zod";
import { parse, TerrellaError } from "../../shared/errors.ts";
import { clamp } from "../../shared/math/exact.ts";
import { length, normalise, times, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import { Mode, wrapHeading } from "../../shared/movement/body.ts";
import { push, vectorOf, velocitySchema } from "../../shared/movement/push.ts";
import { tickOfStamp } from "../../shared/movement/stamp.ts";
import { NO_TRAITS } from "../../shared/movement/traits.ts";
import { headingOf } from "../../shared/movement/turn.ts";
import { checkPoint, directionOf, type LatLon, type Place } from "../../shared/sphere/coordinates.ts";
import type { ActorState } from "../world/actor.ts";
import { MAX_FLIGHT_M_PER_S } from "../world/flight.ts";
import { MAX_REWIND_TICKS } from "../world/history.ts";
import type { Mover } from "../world/movers.ts";
import { bodyAtPlace, parsePlace } from "../world/places.ts";
import { loadAndCast, MAX_RAY_M, nearer, type WorldHit } from "../world/raycast.ts";
import { ActorHandle } from "./actor-handle.ts";
import type { NearbyPlayer, Player } from "./api.ts";
import type { GameContext } from "./context.ts";
import { checkRange, idOf, storable } from "./data.ts";
import type { Actor, MovingWorld, NewActor, RayOptions } from "./moving-api.ts";
import { MovingHandle, parseShown } from "./moving-handle.ts";
import { PlayerHandle } from "./player-handle.ts";

const MAX_ACTOR_DATA_BYTES = 4 * 1024;

const newActorSchema = z.strictObject({
  type: z.string("give the name of one of the game's `actors`"),
  at: z.unknown(),
  heading: z.number("give degrees").optional(),
  velocity: velocitySchema.optional(),
  data: z.unknown().optional(),
  shown: z.unknown().optional(),
  by: z.custom<MovingHandle>((by) => by instanceof MovingHandle, "give a player or an actor").optional(),
});

/** The players and actors of a room, and those across its borders, as its game sees them. */
export class RoomBodies implements MovingWorld {
  readonly actors = new Map<string, Actor>();
  readonly #context: GameContext;
  readonly #players: ReadonlyMap<string, Player>;
  readonly #handles = new WeakMap<Mover, ActorHandle>();
  /** Ids are short, since each client is sent those that it sees, and no two rooms make the same. */
  readonly #idPrefix = Buffer.from(crypto.getRandomValues(new Uint8Array(6))).toString("base64url");
  #spawned = 0;

  /** `players` are the room's own. */
  constructor(context: GameContext, players: ReadonlyMap<string, Player>) {
    this.#context = context;
    this.#players = players;
    context.world.actors.listeners.add({
      onAdd: (actor) => {
        const handle = this.handleOf(actor.mover);
        ActorHandle.attach(handle, actor);
        this.actors.set(actor.id, handle);
      },
      onRemove: ({ id, mover }, crossing) => {
        this.actors.delete(id);
        if (crossing) ActorHandle.attach(this.handleOf(mover), undefined);
      },
    });
  }

  handleOf(mover: Mover): ActorHandle {
    let handle = this.#handles.get(mover);
    if (!handle) this.#handles.set(mover, (handle = new ActorHandle(mover, this.#context, this.#playerOf)));
    return handle;
  }

  actor(id: string): Actor | undefined {
    const mover = this.#context.world.actors.movers.get(id);
    return mover && this.handleOf(mover);
  }

  playersNear(place: Place, rangeM: number): NearbyPlayer[] {
    return this.#context.world.movers
      .near(this.pointAt(place), checkRange(rangeM, Infinity))
      .map(this.#playerOf);
  }

  actorsNear(place: Place, rangeM: number): Actor[] {
    const movers = this.#context.world.actors.movers.near(this.pointAt(place), checkRange(rangeM, Infinity));
    return movers.map((mover) => this.handleOf(mover));
  }

  contains(place: LatLon): boolean {
    return this.#context.actorMail.contains(directionOf(place));
  }

  spawn(actor: NewActor): Promise<Actor> {
    return this.#context.hooks.logFailure(this.#spawn(actor));
  }

  /** Bodies are met as they are at the call, and the rest once it has loaded. */
  async raycast(
    origin: ReadonlyVec3,
    direction: ReadonlyVec3,
    maxM: number,
    options?: RayOptions,
  ): Promise<WorldHit | null> {
    const world = this.#context.world.fresh();
    if (length(checkPoint(direction, "direction")) === 0 || length(checkPoint(origin, "origin")) === 0)
      throw new TerrellaError("invalid", "A ray needs an origin and a direction other than zero.");
    const ray = {
      origin: times(origin, 1),
      direction: normalise(direction),
      maxM: checkRange(maxM, MAX_RAY_M),
    };
    const seenBy = options?.seenBy;
    const id = seenBy === undefined ? undefined : idOf(seenBy, "seenBy's id");
    const viewer = id === undefined ? undefined : world.movers.get(id);
    const skips = (mover: Mover) => (mover.type ? mover.id === viewer?.traits.mount?.id : mover === viewer);
    const body = world.actors.castAtBodies(ray, {
      skips,
      tick: id === undefined ? undefined : this.#tickSeenBy(id),
    });
    return nearer(await loadAndCast(world.landscape, { ...ray, maxM: body?.distance ?? ray.maxM }), body);
  }

  /** Without an altitude, on the unedited ground or the water above it. */
  pointAt(input: Place): ReadonlyVec3 {
    if (input instanceof MovingHandle) return input.position;
    const { planet } = this.#context.world;
    const place = parsePlace(input);
    const surface = place.altitude === undefined ? planet.surfaceAt(place) : undefined;
    const altitudeM = place.altitude ?? surface!.waterLevel ?? surface!.height;
    return times(directionOf(place), planet.radius + altitudeM);
  }

  readonly #playerOf = (mover: Mover): NearbyPlayer =>
    this.#players.get(mover.id) ?? new PlayerHandle(mover, this.#context);

  /** Whatever a client claims, it is no later than now, and no earlier than the limit. */
  #tickSeenBy(playerId: string): number | undefined {
    const { world, hooks } = this.#context;
    const sent = hooks.currentCall?.stamp;
    const tick =
      sent?.playerId === playerId
        ? tickOfStamp(sent.stamp, world.tick)
        : world.avatars.get(playerId)?.seenTick(world.tick);
    return tick === undefined ? undefined : clamp(tick, world.tick - MAX_REWIND_TICKS, world.tick);
  }

  async #spawn(input: NewActor): Promise<Actor> {
    const { world, actorMail } = this.#context;
    const {
      at,
      heading,
      velocity = {},
      data = {},
      shown,
      by,
      ...rest
    } = parse(newActorSchema, input, "actor");
    const type = world.actors.typeOf(rest.type);
    const place = parsePlace(at, "actor.at");
    const speed = length([velocity.east ?? 0, velocity.north ?? 0, velocity.up ?? 0]);
    if (type.flight && speed > MAX_FLIGHT_M_PER_S) {
      const message = `A projectile's speed of ${Math.round(speed)} m/s is over the limit of ${MAX_FLIGHT_M_PER_S}; use raycast.`;
      throw new TerrellaError("invalid", message);
    }
    const traits = shown === undefined ? NO_TRAITS : { ...NO_TRAITS, shown: parseShown(shown).show };
    const copy = structuredClone(storable(data, "An actor's data", MAX_ACTOR_DATA_BYTES));
    world.actors.checkCapacity(1);

    const body = await bodyAtPlace(world.fresh(), place);
    await world.loadAround(body.position, type.flight ? true : type.movement.solidScatter);
    push(body, velocity);
    if (type.flight) body.mode = Mode.air;
    const state: ActorState = {
      id: `${this.#idPrefix}${(++this.#spawned).toString(36)}`,
      type: type.name,
      body,
      heading:
        heading === undefined
          ? headingOf(body.position, vectorOf(body.position, { ...velocity, up: 0 }))
          : wrapHeading(heading),
      walker: { traits, jumps: 0, layers: [], facing: undefined },
      data: copy,
      goal: { controls: {} },
      tick: world.tick,
      spawnTick: world.tick,
      by: by && { kind: by instanceof ActorHandle ? "actor" : "player", id: by.id },
      flownM: 0,
    };
    return this.handleOf(await actorMail.spawn(state));
  }
}
