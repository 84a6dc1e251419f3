import { EventEmitter } from "eventemitter3";
import type { Edit } from "../../shared/edits/edit.ts";
import { hasCode, messageOf, quote, TerrellaError } from "../../shared/errors.ts";
import type { Json, Spec } from "../../shared/generators/generator.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import { specKey } from "../../shared/planet/spec.ts";
import { encodeForServer } from "../../shared/protocol/msgpack.ts";
import { editFromWire } from "../../shared/protocol/edit-wire.ts";
import { MAX_ID_BYTES } from "../../shared/protocol/limits.ts";
import type { EditRequest } from "../../shared/edits/request.ts";
import { ToServer, type JoinResponse, type Welcome } from "../../shared/protocol/messages.ts";
import type { LatLon, Place } from "../../shared/sphere/coordinates.ts";
import type { TerrainMode } from "../terrain/link.ts";
import { acquirePlanet, type LocalPlanet } from "../terrain/planets.ts";
import { Terrain } from "../terrain/terrain.ts";
import { Addresses } from "./addresses.ts";
import type { Channel } from "./channel.ts";
import type { Controls } from "./controls.ts";
import type { Entity } from "./entities.ts";
import type { SessionEvents, SessionStats, Status } from "./events.ts";
import { Line } from "./line.ts";
import { placeOf, settingsOf, type JoinOptions, type Settings } from "./options.ts";
import { livePlayer, type Player } from "./player.ts";
import { Replica, type Emit } from "./replica.ts";

/** One's own player. */
export interface Me<Data = Json> extends Player {
  /** The game's own data, as last committed. */
  readonly data: Data;
}

function randomId(): string {
  return Array.from(crypto.getRandomValues(new Uint32Array(3)), (word) => word.toString(36)).join("-");
}

function checkType(type: string): string {
  if (typeof type === "string" && type.length <= MAX_ID_BYTES) return type;
  throw new TerrellaError(
    "invalid",
    `A message's type is text of up to ${MAX_ID_BYTES} characters, not ${quote(type)}.`,
  );
}

/** One player in one world. It stays the same object across drops, restarts and borders. */
export class Session<Data = Json> extends EventEmitter<SessionEvents<Data>> {
  spec!: Spec;
  /** The world's name. */
  world!: string;
  me!: Me<Data>;
  terrain!: Terrain;
  status: Status = "connected";
  /** The chunk id of the region whose room has the player, or 0 for the whole planet. */
  region = 0;
  readonly #stats: SessionStats = {
    bytesIn: 0,
    bytesOut: 0,
    tick: 0,
    frames: 0,
    roundTripMs: 0,
    inputLatencyMs: 0,
    corrections: 0,
  };
  readonly #settings: Settings;
  readonly #addresses: Addresses;
  readonly #line: Line;
  #replica!: Replica;
  #local: LocalPlanet | undefined;
  #loadingPlanet: Promise<LocalPlanet> | undefined;
  /** Events from before `joinPlanet` resolved, kept until its caller has had a chance to listen. */
  #early: (() => void)[] | undefined = [];

  static async join<Data>(
    addresses: string | readonly string[],
    options: JoinOptions,
  ): Promise<Session<Data>> {
    const session = new Session<Data>(addresses, options);
    try {
      await session.#line.open();
    } catch (error) {
      session.#local?.release();
      throw error;
    }
    setTimeout(() => {
      const early = session.#early!;
      session.#early = undefined;
      for (const emit of early) emit();
    });
    return session;
  }

  private constructor(addresses: string | readonly string[], options: JoinOptions) {
    super();
    this.#addresses = new Addresses(addresses);
    this.#settings = settingsOf(options);
    this.#line = new Line(this.#addresses, options, this.#stats, {
      onSeat: (response) => this.#onSeat(response),
      onEnter: (channel, welcome) => this.#onEnter(channel, welcome),
      onMessage: (type, body) => this.#replica.receive(type, body),
      onPause: () => this.#replica.use(undefined),
      onResume: (channel) => this.#replica.use(channel),
      onDrop: () => {
        this.#replica.use(undefined);
        this.#setStatus("reconnecting");
      },
      onEnd: (reason) => void this.#end(reason),
    });
  }

  /** Pass it to a later `joinPlanet` to be this player again. Keep it as you would a password. */
  get token(): string {
    return this.#line.token!;
  }

  /** The other players in range, by id. */
  get players(): ReadonlyMap<string, Player> {
    return this.#replica.others.players;
  }

  /** The entities in range, by id. */
  get entities(): ReadonlyMap<string, Entity> {
    return this.#replica.entities.all;
  }

  /** The mode that was asked for, or `stream` if this client cannot make the server's terrain. */
  get terrainMode(): TerrainMode {
    return this.#replica.loader.options.mode;
  }

  /** The planet without edits, for its cells, rivers and climate. In `stream` mode, only after `loadPlanet`. */
  get planet(): Planet | undefined {
    return this.#local?.planet;
  }

  get stats(): Readonly<SessionStats> {
    return this.#stats;
  }

  /** Fails as `unsupported` if this client lacks the generator. */
  async loadPlanet(): Promise<Planet> {
    this.#loadingPlanet ??= acquirePlanet(this.spec, (hash) => this.#addresses.elevation(hash));
    this.#local = await this.#loadingPlanet.catch((error: unknown) => {
      this.#loadingPlanet = undefined;
      throw error;
    });
    return this.#local.planet;
  }

  /** Sets what the player is doing, until the next call. */
  input(controls: Controls = {}): void {
    if (this.status !== "closed") this.#replica.pilot.steer(controls);
  }

  /** The ground's height with edits, in metres above sea level. */
  heightAt(place: LatLon): number {
    return this.terrain.heightAt(place);
  }

  /**
   * Resolves once the edit is durable and applied here. Edits with the same `id` from one player apply once,
   * so after an `unavailable` or a `timeout` it is safe to try again with it. Null means that it has been undone.
   */
  async edit(request: EditRequest & { readonly id?: string }): Promise<Edit | null> {
    const { id: given, ...rest } = request ?? {};
    const edit = "at" in rest && rest.at ? { ...rest, at: { lat: rest.at.lat, lon: rest.at.lon } } : rest;
    const id = given ?? randomId();
    const wire = await this.#replica.requests.ask("edit", (again) => ({
      id,
      again: again || given !== undefined,
      edit,
    }));
    const made = wire === null ? null : editFromWire(wire);
    if (made) this.#replica.loader.edits.apply(made);
    return made;
  }

  /** Sends one of the game's own messages. If it is refused, `error` fires. */
  send(type: string, payload: unknown = null): void {
    this.#replica.requests.tell(encodeForServer(ToServer.message, [checkType(type), payload]));
  }

  /** Like `send`, and resolves with the handler's answer. It is never sent twice: a drop on the way rejects it. */
  async request<Answer = Json>(type: string, payload: unknown = null): Promise<Answer> {
    return this.#replica.requests.ask("game", () => [checkType(type), payload], { repeatable: false });
  }

  /** Goes to a place, if the game allows it, and resolves once `me` is there. */
  async teleport(place: Place): Promise<void> {
    const wanted = placeOf(place);
    await this.#replica.requests.ask("teleport", () => wanted);
    await new Promise<void>((resolve) => {
      const arrive = (): void => {
        this.off("frame", arrive).off("close", arrive);
        resolve();
      };
      this.on("frame", arrive).on("close", arrive);
    });
  }

  /** Drops the connection and resumes, as after a fault of the network. */
  reconnect(): Promise<void> {
    return this.#line.reconnect();
  }

  leave(): Promise<void> {
    return this.#end(undefined);
  }

  async #onSeat({ spec, world }: JoinResponse): Promise<void> {
    if (this.terrain && specKey(spec) !== specKey(this.spec)) {
      throw new TerrellaError("conflict", `The world ${quote(world)} is on another planet now; join again.`);
    }
    Object.assign(this, { spec, world });
    if (this.terrain || this.#settings.terrain === "stream") return;
    await this.loadPlanet().catch((error: unknown) => {
      if (!hasCode(error, "unsupported", "damaged")) throw error;
      this.#warn(messageOf(error));
    });
  }

  #onEnter(channel: Channel, welcome: Welcome): void {
    if (!this.terrain) this.#begin(welcome);
    if (welcome.id !== this.me.id) {
      Object.assign(this.me, { id: welcome.id, name: welcome.name });
      const message =
        "The server no longer knows this player's token, so they have rejoined as a new player.";
      this.#emit("warning", new TerrellaError("unauthorized", message));
    }
    this.region = welcome.region;
    this.#replica.enter(channel, welcome);
    this.#setStatus("connected");
  }

  #begin(welcome: Welcome): void {
    let local = this.#local;
    if (local && local.fingerprint !== welcome.fingerprint) {
      this.#warn(
        `This client's planet has the fingerprint ${local.fingerprint}, and the server's ${welcome.fingerprint}.`,
      );
      local = undefined;
    }
    const { spec } = this;
    const replica = new Replica({
      spec,
      welcome,
      local,
      settings: this.#settings,
      stats: this.#stats,
      emit: this.#emit,
    });
    const data = { enumerable: true, get: () => replica.data };
    this.#replica = replica;
    this.me = Object.defineProperty(
      livePlayer(welcome.id, welcome.name, replica.pilot),
      "data",
      data,
    ) as Me<Data>;
    this.terrain = new Terrain(replica.loader);
    if (this.#settings.view) this.terrain.on("edit", (edit) => this.#emit("edit", edit));
  }

  #warn(why: string): void {
    const warning = new TerrellaError("unsupported", `${why} The terrain will be streamed instead.`);
    this.#early!.push(
      () => this.listenerCount("warning") > 0 || console.warn(`Terrella: ${warning.message}`),
    );
    this.#emit("warning", warning);
  }

  readonly #emit: Emit = (name, ...values) => {
    if (this.#early) return void this.#early.push(() => this.#emit(name, ...values));
    try {
      (this.emit as (...args: unknown[]) => void)(name, ...values);
    } catch (error) {
      // A listener's fault is reported as any uncaught one, but must not stop a frame half read.
      queueMicrotask(() => {
        throw error;
      });
    }
  };

  #setStatus(status: Status): void {
    if (status === this.status) return;
    this.status = status;
    this.#emit("status", status);
  }

  async #end(reason: TerrellaError | undefined): Promise<void> {
    if (this.status === "closed") return;
    this.#replica.close(reason ?? new TerrellaError("closed", "The session has left its world."));
    this.#local?.release();
    const closing = this.#line.close();
    this.#setStatus("closed");
    this.#emit("close", reason);
    await closing;
  }
}

/**
 * Joins a world, through a server's address or any of a cluster's. It resolves once the player is in;
 * `session.terrain.ready()` waits for the view.
 */
export function joinPlanet<Data = Json>(
  addresses: string | readonly string[],
  options: JoinOptions,
): Promise<Session<Data>> {
  return Session.join(addresses, options);
}
