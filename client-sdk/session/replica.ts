import { every, type Cancel, type Clock } from "../../shared/clock.ts";
import { TerrellaError } from "../../shared/errors.ts";
import type { Json, Spec } from "../../shared/generators/generator.ts";
import { createBody, TICK_HZ, TICK_MS } from "../../shared/movement/body.ts";
import { stampOf } from "../../shared/movement/stamp.ts";
import { FRAME_HEADER_BYTES, readFrameHeader, type FrameHeader } from "../../shared/protocol/frame.ts";
import { MAX_OPEN_REQUESTS } from "../../shared/protocol/limits.ts";
import { viewOf } from "../../shared/protocol/list-reader.ts";
import { ToClient, ToServer } from "../../shared/protocol/messages.ts";
import type {
  EditPage,
  EntityNews,
  GameMessage,
  OwnNews,
  Refusal,
  TraitNews,
  Welcome,
  SceneryName,
} from "../../shared/protocol/messages.ts";
import { errorOf } from "../../shared/protocol/refusal.ts";
import type { TerrainLink } from "../terrain/link.ts";
import { Loader } from "../terrain/loader.ts";
import type { LocalPlanet } from "../terrain/planets.ts";
import { seenActors, type Actor } from "./actors.ts";
import { Entities } from "./entities.ts";
import type { Emit } from "./event-delivery.ts";
import type { SessionStats } from "./events.ts";
import type { Settings } from "./options.ts";
import { seenPlayers } from "./other-players.ts";
import { OwnPlayer } from "./own-player.ts";
import type { Player } from "./player.ts";
import { RequestQueue } from "./request-queue.ts";
import type { RoomSocket } from "./room-socket.ts";
import type { SeenBodies } from "./seen-bodies.ts";
import { Solids } from "./solids.ts";
import { TickClock } from "./tick-clock.ts";

/** A ping costs both sides as much as a frame, so one who does not predict, such as a bot, makes do with fewer. */
const FRAMES_BETWEEN_PINGS = { predicting: 2 * TICK_HZ, plain: 10 * TICK_HZ };
/** More than a room keeps for a player who is crossing into it. */
const MAX_MESSAGE_IDS = 512;
/** The rest of what a server allows is left for `send`, whose messages count as open while they are handled. */
const MAX_IN_FLIGHT = { actions: MAX_OPEN_REQUESTS / 2, scenery: MAX_OPEN_REQUESTS / 8 };
/** Fixed by the protocol, where the other rates come with the welcome. */
const SCENERY_PER_SECOND = 50;

/** Scratch space, shared by every session. */
const header: FrameHeader = { tick: 0, ack: 0, body: createBody(), reset: false };

export interface ReplicaOptions {
  readonly clock: Clock;
  readonly spec: Spec;
  readonly welcome: Welcome;
  readonly settings: Settings;
  /** Undefined in `stream` mode. */
  readonly local: LocalPlanet | undefined;
  readonly stats: SessionStats;
  readonly emit: Emit;
}

/** All that a client knows of its world, kept in step with whichever room has the player. */
export class Replica {
  /** What the player does. */
  readonly actions: RequestQueue;
  readonly ticks = new TickClock();
  readonly loader: Loader;
  readonly own: OwnPlayer;
  readonly others: SeenBodies<Player>;
  readonly actors: SeenBodies<Actor>;
  readonly entities: Entities;
  data: Json;
  account: Json;
  readonly #options: ReplicaOptions;
  /** Only with prediction. */
  readonly #solids: Solids | undefined;
  /** What has come for the next frame, and takes effect with it. */
  readonly #traitNews: TraitNews[] = [];
  #ownNews: OwnNews | undefined;
  #actorNews: Uint8Array | undefined;
  #ownId!: string;
  readonly #messageIds = new Set<number>();
  /** Apart from the actions, so that the view does not wait behind a long run of edits. */
  readonly #scenery: RequestQueue;
  readonly #stopPredicting: Cancel | undefined;
  /** The socket of the last room that had the player. */
  #socket!: RoomSocket;
  #epoch: string | undefined;
  /** The server's time less this side's monotonic time, at the last welcome. */
  #clockOffsetMs = 0;
  #lastNowMs = 0;
  /** How each kind of message is taken in, but for frames and actors. Any other kind is from a later release, and is skipped. */
  readonly #readers: Record<number, (body: never) => void> = {
    [ToClient.patches]: (patches: Uint8Array[]) => this.loader.receivePatches(patches),
    [ToClient.edits]: (pages: EditPage[]) => this.loader.receiveEdits(pages),
    [ToClient.entities]: (news: EntityNews) => this.entities.receive(news),
    [ToClient.data]: (data: Json) => this.#setOwn("data", data),
    [ToClient.account]: (account: Json) => this.#setOwn("account", account),
    [ToClient.traits]: (news: TraitNews) => this.#traitNews.push(news),
    [ToClient.own]: (news: OwnNews) => (this.#ownNews = news),
    [ToClient.message]: (message: GameMessage) => this.#message(message),
    [ToClient.refusal]: (refusal: Refusal) => this.#options.emit("error", errorOf(refusal)),
  };

  constructor(options: ReplicaOptions) {
    const { clock, spec, welcome, settings, local, stats, emit } = options;
    const { radius } = spec;
    const { fingerprint, deviationM, biomes } = welcome;
    this.#options = options;
    this.data = welcome.data;
    this.account = welcome.account ?? null;
    this.actions = new RequestQueue(clock, MAX_IN_FLIGHT.actions, () => this.#stamp());
    this.#scenery = new RequestQueue(clock, MAX_IN_FLIGHT.scenery);
    this.loader = new Loader({
      clock,
      facts: { spec, fingerprint, deviationM, biomes },
      mode: local ? settings.terrain : "stream",
      link: this.#link(),
      local,
      full: settings.view,
      detail: settings.detail,
      position: () => this.own.position,
    });
    const solids = (this.#solids = settings.predict ? new Solids(this.loader) : undefined);
    const mountMotion = (id: string) => this.actors.get(id)?.now();
    const seen = { clock, ticks: this.ticks, radius, interpolate: settings.predict };
    this.own = new OwnPlayer(welcome, {
      clock,
      radius,
      stats,
      inputsPerFrame: settings.inputsPerFrame,
      ground: settings.predict ? this.loader.newGround() : undefined,
      hasGroundAt: (point) => this.loader.hasGroundAt(point),
      obstaclesUnder: (rules) => solids!.obstaclesUnder(rules),
      stamp: () => (this.#socket.codec.version >= 2 ? this.#stamp() : undefined),
      mountMotion,
    });
    this.others = seenPlayers(
      {
        ...seen,
        onEnter: (player) => emit("player-enter", player),
        onLeave: (player) => emit("player-leave", player),
      },
      mountMotion,
    );
    this.actors = seenActors(
      {
        ...seen,
        onEnter: (actor) => emit("actor-enter", actor),
        onLeave: (actor) => emit("actor-leave", actor),
      },
      (id) => this.own.drivenMotion(id),
    );
    this.entities = new Entities({
      radius,
      onSet: (entity) => {
        solids?.set(entity);
        emit("entity", entity);
      },
      onLeave: (entity) => {
        solids?.delete(entity);
        emit("entity-leave", entity);
      },
    });
    // Frames drive the inputs too, which is enough without prediction, and in a hidden page whose timers are slowed.
    if (settings.predict)
      this.#stopPredicting = every(clock, TICK_MS / 4, () => this.own.advance(clock.nowMs()));
  }

  /** The server's clock, which never runs backward here either. A server of the first release does not tell it. */
  get nowMs(): number {
    const { clock, stats } = this.#options;
    const nowMs = Math.floor(clock.nowMs() + this.#clockOffsetMs + stats.roundTripMs / 2);
    return (this.#lastNowMs = Math.max(this.#lastNowMs, nowMs));
  }

  enter(socket: RoomSocket, welcome: Welcome): void {
    const { edits, options } = this.loader;
    if (welcome.fingerprint !== options.facts.fingerprint) {
      throw new TerrellaError(
        "conflict",
        "The server's terrain has changed since this session began; join again.",
      );
    }
    // The world has been restored from a backup, or has lost its store.
    if (welcome.epoch !== this.#epoch || welcome.seq < edits.lastSeq) edits.forget();
    this.#epoch = welcome.epoch;
    this.#socket = socket;
    this.#options.stats.protocol = socket.codec.version;
    this.ticks.changeRoom();
    this.others.changeRoom();
    this.actors.changeRoom();
    this.entities.changeRoom();
    this.#ownId = welcome.id;
    this.#ownNews = this.#actorNews = undefined;
    this.#traitNews.length = 0;
    this.own.enter(welcome, socket.codec.version);
    this.actions.enter(socket.codec, welcome.rates);
    this.#scenery.enter(socket.codec, { scenery: SCENERY_PER_SECOND });
    this.loader.resync();
    const { clock } = this.#options;
    this.#clockOffsetMs = (welcome.now ?? clock.wallMs()) - clock.nowMs();
    for (const field of ["data", "account"] as const) {
      const value = welcome[field] ?? null;
      if (JSON.stringify(value) !== JSON.stringify(this[field])) this.#setOwn(field, value);
    }
  }

  /** Sends inputs and requests on a socket; with none, keeps them waiting. */
  use(socket: RoomSocket | undefined): void {
    this.own.use(socket);
    this.actions.use(socket);
    this.#scenery.use(socket);
  }

  receive(type: number, bytes: Uint8Array): void {
    if (type === ToClient.frame) this.#frame(bytes);
    else if (type === ToClient.actors) this.#actorNews = bytes;
    else this.#readers[type]?.(this.#socket.codec.decode(bytes) as never);
  }

  close(reason: TerrellaError): void {
    this.#stopPredicting?.();
    this.own.use(undefined);
    this.own.steer({});
    this.actions.end(reason);
    this.#scenery.end(reason);
    this.#solids?.close();
    this.loader.close();
  }

  #frame(bytes: Uint8Array): void {
    const { clock, stats, emit } = this.#options;
    const { others, actors, ticks } = this;
    const { readList } = this.#socket.codec;
    const nowMs = clock.nowMs();
    const view = viewOf(bytes);
    const { tick, ack, body, reset } = readFrameHeader(view, header);
    if (reset) others.reset();
    others.read(view, FRAME_HEADER_BYTES, readList);
    if (this.#actorNews) actors.read(viewOf(this.#actorNews), 0, readList);
    ticks.arrive(tick, nowMs);
    others.record(ticks.latest);
    actors.record(ticks.latest);
    this.#takeNews();
    this.own.reconcile(ack, body, nowMs);
    this.own.advance(nowMs);
    this.#solids?.follow(this.own.position, this.own.rules);
    this.loader.follow();
    stats.tick = tick;
    if (stats.frames++ % FRAMES_BETWEEN_PINGS[this.#solids ? "predicting" : "plain"] === 0)
      this.#socket.measureRoundTrip();
    actors.announce();
    others.announce();
    emit("frame");
  }

  /** Takes in what came for the frame that has just been read. */
  #takeNews(): void {
    const { own, actors, others } = this;
    if (this.#ownNews) own.learn(this.#ownNews);
    this.#ownNews = this.#actorNews = undefined;
    if (this.#traitNews.length === 0) return;
    for (const [kind, id, traits] of this.#traitNews.splice(0)) {
      const body = kind === "actor" ? actors.get(id) : id === this.#ownId ? own : others.get(id);
      if (body) body.traits = traits;
    }
  }

  /** Which moment the screen shows now. */
  #stamp(): number | undefined {
    const { ticks } = this;
    const { clock, settings } = this.#options;
    const tick = ticks.toRoom(settings.predict ? ticks.shownAt(clock.nowMs()) : ticks.latest);
    return tick === undefined ? undefined : stampOf(tick);
  }

  #message([type, payload, id]: GameMessage): void {
    const ids = this.#messageIds;
    if (id !== undefined) {
      if (ids.has(id)) return;
      if (ids.add(id).size > MAX_MESSAGE_IDS) ids.delete(ids.values().next().value!);
    }
    this.#options.emit("message", type, payload);
  }

  #setOwn(field: "data" | "account", value: Json): void {
    this[field] = value;
    this.#options.emit(field, value);
  }

  /** What is sent on a socket that has closed is asked for again on the next. */
  #link(): TerrainLink {
    const fetch = <Result>(name: SceneryName, payload: unknown) =>
      this.#scenery.ask<Result>({ name, rate: "scenery", payload, payloadAgain: payload });
    return {
      wantChunks: (add, drop) => this.#socket.send(ToServer.want, [add, drop]),
      watchBuckets: (add, drop) => this.#socket.send(ToServer.watch, [add, drop]),
      fetchScatter: (ids) => fetch("scatter", ids),
      fetchClouds: () => fetch("clouds", null),
      fetchChannels: async (id) =>
        this.#socket.codec.version > 1 ? fetch("channels", id) : new Uint8Array(),
      fetchGroundwater: async (ids) => (this.#socket.codec.version > 1 ? fetch("groundwater", ids) : [null]),
    };
  }
}
