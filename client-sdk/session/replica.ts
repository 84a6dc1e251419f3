import { TerrellaError } from "../../shared/errors.ts";
import type { Json, Spec } from "../../shared/generators/generator.ts";
import { createBody, TICK_HZ, TICK_MS } from "../../shared/movement/body.ts";
import { decodeFromServer, encodeForServer } from "../../shared/protocol/msgpack.ts";
import { ToClient, ToServer } from "../../shared/protocol/messages.ts";
import type { EditPage, EntityNews, GameMessage, Refusal, Welcome } from "../../shared/protocol/messages.ts";
import type { TerrainLink } from "../terrain/link.ts";
import { Loader } from "../terrain/loader.ts";
import type { LocalPlanet } from "../terrain/planets.ts";
import { errorOf, type Channel } from "./channel.ts";
import { Entities } from "./entities.ts";
import type { SessionEvents, SessionStats } from "./events.ts";
import type { Settings } from "./options.ts";
import { Others } from "./others.ts";
import { Pilot } from "./pilot.ts";
import { Requests } from "./requests.ts";

const FRAMES_BETWEEN_PINGS = 2 * TICK_HZ;
/** More than a room keeps for a player who is crossing into it. */
const MAX_MESSAGE_IDS = 512;

export type Emit = <Name extends keyof SessionEvents>(name: Name, ...values: SessionEvents[Name]) => void;

export interface ReplicaOptions {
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
  readonly requests = new Requests();
  readonly loader: Loader;
  readonly pilot: Pilot;
  readonly others: Others;
  readonly entities: Entities;
  data: Json;
  readonly #options: ReplicaOptions;
  readonly #actual = createBody();
  readonly #messageIds = new Set<number>();
  readonly #timer: ReturnType<typeof setInterval> | undefined;
  #channel: Channel | undefined;
  #epoch: string | undefined;

  constructor(options: ReplicaOptions) {
    const { spec, welcome, settings, local, stats, emit } = options;
    const { radius } = spec;
    const { fingerprint, deviationM, biomes } = welcome;
    this.#options = options;
    this.data = welcome.data;
    this.loader = new Loader({
      facts: { spec, fingerprint, deviationM, biomes },
      mode: local ? settings.terrain : "stream",
      link: this.#link(),
      local,
      full: settings.view,
      detail: settings.detail,
      position: () => this.pilot.position,
    });
    this.pilot = new Pilot(welcome, {
      radius,
      stats,
      inputsPerFrame: settings.inputsPerFrame,
      ground: settings.predict ? this.loader.newGround() : undefined,
      hasGroundAt: (point) => this.loader.hasGroundAt(point),
    });
    this.others = new Others({
      radius,
      interpolate: settings.predict,
      onEnter: (player) => emit("player-enter", player),
      onLeave: (player) => emit("player-leave", player),
    });
    this.entities = new Entities({
      radius,
      onSet: (entity) => emit("entity", entity),
      onLeave: (entity) => emit("entity-leave", entity),
    });
    // Frames drive the clock too, which is enough without prediction, and in a hidden page whose timers are slowed.
    if (settings.predict) this.#timer = setInterval(() => this.pilot.advance(performance.now()), TICK_MS / 4);
  }

  enter(channel: Channel, welcome: Welcome): void {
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
    this.#channel = channel;
    this.others.changeRoom();
    this.entities.changeRoom();
    this.pilot.enter(channel, welcome);
    this.loader.resync();
    this.requests.rates = welcome.rates;
    this.requests.use(channel);
    if (JSON.stringify(welcome.data) !== JSON.stringify(this.data)) this.#setData(welcome.data);
  }

  /** Sends inputs and requests on a channel again; with none, holds them back. */
  use(channel: Channel | undefined): void {
    this.pilot.use(channel);
    this.requests.use(channel);
  }

  receive(type: number, bytes: Uint8Array): void {
    if (type === ToClient.frame) return this.#frame(bytes);
    const { emit } = this.#options;
    const body = decodeFromServer(bytes);
    if (type === ToClient.patches) this.loader.receivePatches(body as Uint8Array[]);
    else if (type === ToClient.edits) this.loader.receiveEdits(body as EditPage[]);
    else if (type === ToClient.entities) this.entities.receive(body as EntityNews);
    else if (type === ToClient.data) this.#setData(body as Json);
    else if (type === ToClient.message) this.#message(body as GameMessage);
    else if (type === ToClient.refusal) emit("error", errorOf(body as Refusal));
    // Any other type is from a later release, and may be ignored.
  }

  close(reason: TerrellaError): void {
    clearInterval(this.#timer);
    this.pilot.use(undefined);
    this.pilot.steer({});
    this.requests.end(reason);
    this.loader.close();
  }

  #frame(bytes: Uint8Array): void {
    const { stats, emit } = this.#options;
    const { reader } = this.others;
    const nowMs = performance.now();
    this.others.read(bytes, this.#actual, nowMs);
    this.pilot.reconcile(reader.ack, this.#actual, nowMs);
    this.pilot.advance(nowMs);
    this.loader.follow(nowMs);
    stats.tick = reader.tick;
    if (stats.frames++ % FRAMES_BETWEEN_PINGS === 0) this.#channel?.ping((ms) => (stats.roundTripMs = ms));
    this.others.announce();
    emit("frame");
  }

  #message([type, payload, id]: GameMessage): void {
    const ids = this.#messageIds;
    if (id !== undefined) {
      if (ids.has(id)) return;
      if (ids.add(id).size > MAX_MESSAGE_IDS) ids.delete(ids.values().next().value!);
    }
    this.#options.emit("message", type, payload);
  }

  #setData(data: Json): void {
    this.data = data;
    this.#options.emit("data", data);
  }

  /** What is sent on a channel that has closed is asked for again on the next. */
  #link(): TerrainLink {
    return {
      wantChunks: (add, drop) => this.#channel?.send(encodeForServer(ToServer.want, [add, drop])),
      watchBuckets: (add, drop) => this.#channel?.send(encodeForServer(ToServer.watch, [add, drop])),
      fetchScatter: (ids) => this.requests.ask("scatter", () => ids),
      fetchClouds: () => this.requests.ask("clouds", () => null),
    };
  }
}
