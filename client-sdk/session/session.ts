import { RELEASED_KINDS, type Edit, type EditKind } from "../../shared/edits/edit.ts";
import { hasCode, messageOf, quote, TerrellaError } from "../../shared/errors.ts";
import type { Json, Spec } from "../../shared/generators/generator.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import { specKey } from "../../shared/planet/spec.ts";
import { editFromWire } from "../../shared/protocol/edit-wire.ts";
import { MAX_ID_BYTES } from "../../shared/protocol/limits.ts";
import type { EditRequest } from "../../shared/edits/request.ts";
import type { ClientTypes, Untyped } from "../../shared/protocol/game-types.ts";
import type { JoinResponse, Welcome } from "../../shared/protocol/messages.ts";
import { Departure } from "../../shared/protocol/refusal.ts";
import type { LatLon, Place } from "../../shared/sphere/coordinates.ts";
import type { TerrainMode } from "../terrain/link.ts";
import { Terrain } from "../terrain/terrain.ts";
import type { Actor } from "./actors.ts";
import { Addresses } from "./addresses.ts";
import { Connection, type ConnectionState } from "./connection.ts";
import type { Controls } from "../../shared/movement/controls.ts";
import type { TypedEntity } from "./entities.ts";
import { EventDelivery } from "./event-delivery.ts";
import type { SessionEvents, SessionStats, Status } from "./events.ts";
import { ListenedEmitter } from "./listened-emitter.ts";
import { placeOf, settingsOf, type JoinOptions, type JoinProgress, type Settings } from "./options.ts";
import type { Platform } from "./platform.ts";
import { livePlayer, type Player } from "./player.ts";
import { Replica } from "./replica.ts";
import type { RoomSocket } from "./room-socket.ts";
import { SessionPlanet } from "./session-planet.ts";

/** One's own player. */
export interface Me<Data = Json, Account = Json> extends Player {
  /** The game's own data, as last committed. */
  readonly data: Data;
  /** The game's data for this player in all worlds; null if it keeps none. */
  readonly account: Account;
}

type MessageName<Types extends ClientTypes> = keyof Types["messages"] & string;

/** A payload may be left out where its schema takes none. */
type PayloadArgument<Payload> = undefined extends Payload ? [payload?: Payload] : [payload: Payload];

/** Where the game's types do not say, it is what the caller expects. */
type AnswerOf<Answer, Expected> = unknown extends Answer ? Expected : [Answer] extends [void] ? null : Answer;

const STATUS_OF: Record<ConnectionState, Status> = {
  joining: "connected",
  connected: "connected",
  crossing: "connected",
  reconnecting: "reconnecting",
  closed: "closed",
};

function randomId(platform: Platform): string {
  return Array.from({ length: 3 }, () => Math.floor(platform.random() * 2 ** 32).toString(36)).join("-");
}

function checkType(type: string): string {
  if (typeof type === "string" && type.length <= MAX_ID_BYTES) return type;
  throw new TerrellaError(
    "invalid",
    `A message's type is text of up to ${MAX_ID_BYTES} characters, not ${quote(type)}.`,
  );
}

/** One player in one world. It stays the same object across drops, restarts and borders. */
export class Session<Data = Json, Types extends ClientTypes = Untyped> extends ListenedEmitter<
  SessionEvents<Data, Types>
> {
  spec!: Spec;
  /** The world's name. */
  world!: string;
  me!: Me<Data, Types["account"]>;
  terrain!: Terrain;
  status: Status = "connected";
  /** The chunk id of the region whose room has the player, or 0 for the whole planet. */
  region = 0;
  /** The kinds of edit that the server takes from clients. */
  edits: readonly EditKind[] = RELEASED_KINDS;
  /** Once the game has sent the player on, the name of their next world. `close` fires, and then `travel`. */
  destination: string | null = null;
  readonly #stats: SessionStats = {
    bytesIn: 0,
    bytesOut: 0,
    protocol: 0,
    tick: 0,
    frames: 0,
    roundTripMs: 0,
    inputLatencyMs: 0,
    corrections: 0,
    messagesDropped: 0,
  };
  readonly #platform: Platform;
  readonly #settings: Settings;
  readonly #connection: Connection;
  readonly #events = new EventDelivery({
    deliver: (name, values) => (this.emit as (...args: unknown[]) => void)(name, ...values),
    inRange: {
      "player-enter": () => this.#replica.others.shapes.values(),
      "actor-enter": () => this.#replica.actors.shapes.values(),
      entity: () => this.#replica.entities.all.values(),
    },
    stats: this.#stats,
  });
  #replica!: Replica;
  #streamsInstead = false;
  #left = false;
  readonly #planet: SessionPlanet;

  static async join<Data, Types extends ClientTypes = Untyped>(
    addresses: string | readonly string[],
    options: JoinOptions,
    platform: Platform,
  ): Promise<Session<Data, Types>> {
    const session = new Session<Data, Types>(addresses, options, platform);
    try {
      session.#report({ step: "asking" });
      await session.#connection.open();
    } catch (error) {
      session.#planet.release();
      throw error;
    }
    session.#events.start(platform.clock);
    return session;
  }

  private constructor(given: string | readonly string[], options: JoinOptions, platform: Platform) {
    super((name) => this.#events.onListener(name));
    this.#platform = platform;
    const addresses = new Addresses(given, platform);
    this.#settings = settingsOf(options);
    this.#planet = new SessionPlanet(platform, addresses, (progress) => this.#report(progress));
    this.#connection = new Connection({
      platform,
      options,
      addresses,
      traffic: this.#stats,
      listener: {
        onSeat: (response) => this.#onSeat(response),
        onEnter: (socket, welcome) => this.#onEnter(socket, welcome),
        onMessage: (type, body) => this.#replica.receive(type, body),
        onState: (socket) => this.#onState(socket),
        onEnd: (reason) => {
          if (reason instanceof Departure) this.destination = reason.to.world;
          void this.#end(reason);
          if (reason instanceof Departure) void this.#travel(given, { ...options, ...reason.to });
        },
      },
    });
  }

  /** Pass it to a later `joinPlanet` to be this player again. Keep it as you would a password. */
  get token(): string {
    return this.#connection.token!;
  }

  /** The other players in range, by id. */
  get players(): ReadonlyMap<string, Player> {
    this.#events.skipCatchUp("player-enter");
    return this.#replica.others.shapes;
  }

  /** The actors in range, by id. */
  get actors(): ReadonlyMap<string, Actor> {
    this.#events.skipCatchUp("actor-enter");
    return this.#replica.actors.shapes;
  }

  /** The entities in range, by id. */
  get entities(): ReadonlyMap<string, TypedEntity<Types>> {
    this.#events.skipCatchUp("entity");
    return this.#replica.entities.all as Map<string, TypedEntity<Types>>;
  }

  /** Milliseconds since 1970, on the clock of `world.now`, whatever this machine's says. */
  get now(): number {
    return this.#replica.nowMs;
  }

  /** The mode that was asked for, or `stream` if this client cannot make the server's terrain. */
  get terrainMode(): TerrainMode {
    return this.#replica.loader.options.mode;
  }

  /** The planet without edits, for its cells, rivers and climate. In `stream` mode, only after `loadPlanet`. */
  get planet(): Planet | undefined {
    return this.#planet.local?.planet;
  }

  get stats(): Readonly<SessionStats> {
    return this.#stats;
  }

  /** Fails as `unsupported` if this client lacks the generator. */
  async loadPlanet(): Promise<Planet> {
    return (await this.#planet.load(this.spec)).planet;
  }

  /** Sets what the player is doing, until the next call. */
  input(controls: Controls = {}): void {
    if (this.status !== "closed") this.#replica.own.steer(controls);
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
    // A place may be a player or a hit, with much more in it.
    const edit: Record<string, unknown> = rest;
    for (const end of ["at", "to"]) {
      if (!edit[end]) continue;
      const { lat, lon, altitude } = edit[end] as Place;
      const solid = edit.kind === "tunnel" || edit.kind === "fill";
      edit[end] = solid ? { lat, lon, altitude } : { lat, lon };
    }
    const payload = { id: given ?? randomId(this.#platform), again: given !== undefined, edit };
    const payloadAgain = { ...payload, again: true };
    const wire = await this.#replica.actions.ask({ name: "edit", rate: "edits", payload, payloadAgain });
    const made = wire === null ? null : editFromWire(wire);
    if (made) this.#replica.loader.edits.apply(made);
    return made;
  }

  /** Sends one of the game's own messages. If it is refused, `error` fires. */
  send<Name extends MessageName<Types>>(
    type: Name,
    ...payload: PayloadArgument<Types["messages"][Name]["payload"]>
  ): void;
  send(type: string, payload: unknown = null): void {
    this.#replica.actions.tell([checkType(type), payload], (error) => this.#events.emit("error", error));
  }

  /** Like `send`, and resolves with the handler's answer. It is never sent twice: a drop on the way rejects it. */
  request<Answer = Json, Name extends MessageName<Types> = MessageName<Types>>(
    type: Name,
    ...payload: PayloadArgument<Types["messages"][Name]["payload"]>
  ): Promise<AnswerOf<Types["messages"][Name]["answer"], Answer>>;
  async request(type: string, payload: unknown = null): Promise<unknown> {
    return this.#replica.actions.ask({ name: "game", rate: "messages", payload: [checkType(type), payload] });
  }

  /** Goes to a place, if the game allows it, and resolves once `me` is there. */
  async teleport(place: Place): Promise<void> {
    const payload = placeOf(place);
    await this.#replica.actions.ask({ name: "teleport", rate: "messages", payload, payloadAgain: payload });
    if (this.status === "closed") return;
    await new Promise<void>((resolve) => {
      const arrive = (): void => {
        this.off("frame", arrive).off("close", arrive);
        resolve();
      };
      this.on("frame", arrive).on("close", arrive);
    });
  }

  /** Drops the connection and resumes, as after a fault of the network. Rejects if the player cannot come back. */
  reconnect(): Promise<void> {
    const back = this.#connection.reconnect();
    // `close` tells of a refusal too, so a program that does not wait for this is not ended by it.
    back.catch(() => {});
    return back;
  }

  leave(): Promise<void> {
    this.#left = true;
    return this.#end(undefined);
  }

  /** A session that no listener takes could never be ended, so it leaves again. */
  async #travel(addresses: string | readonly string[], options: JoinOptions): Promise<void> {
    const onward = { ...options, seed: undefined, spawn: undefined, token: this.token };
    try {
      const next = await Session.join<Data, Types>(addresses, onward, this.#platform);
      if (!this.#left && this.listenerCount("travel") > 0) return this.#events.emit("travel", next as never);
      await next.leave();
    } catch (error) {
      const code = error instanceof TerrellaError ? error.code : "internal";
      const message = `The journey to ${quote(options.world)} failed: ${messageOf(error)}`;
      this.#events.emit("error", new TerrellaError(code, message, { cause: error }));
    }
  }

  async #onSeat({ spec, world }: JoinResponse): Promise<void> {
    if (this.terrain && specKey(spec) !== specKey(this.spec)) {
      throw new TerrellaError("conflict", `The world ${quote(world)} is on another planet now; join again.`);
    }
    Object.assign(this, { spec, world });
    if (this.terrain) return;
    if (this.#settings.terrain !== "stream" && !this.#streamsInstead) {
      await this.loadPlanet().catch((error: unknown) => {
        if (!hasCode(error, "unsupported", "damaged")) throw error;
        this.#streamInstead(messageOf(error));
      });
    }
    this.#report({ step: "entering" });
  }

  #onEnter(socket: RoomSocket, welcome: Welcome): void {
    if (!this.terrain) this.#begin(welcome);
    if (welcome.id !== this.me.id) {
      Object.assign(this.me, { id: welcome.id, name: welcome.name });
      const message =
        "The server no longer knows this player's token, so they have rejoined as a new player.";
      this.#events.emit("warning", new TerrellaError("unauthorized", message));
    }
    this.region = welcome.region;
    this.edits = welcome.edits ?? RELEASED_KINDS;
    this.#replica.enter(socket, welcome);
  }

  #begin(welcome: Welcome): void {
    const { local } = this.#planet;
    if (local && local.fingerprint !== welcome.fingerprint) {
      this.#streamInstead(
        `This client's planet has the fingerprint ${local.fingerprint}, and the server's ${welcome.fingerprint}.`,
      );
    }
    const replica = new Replica({
      clock: this.#platform.clock,
      spec: this.spec,
      welcome,
      local: this.#streamsInstead ? undefined : local,
      settings: this.#settings,
      stats: this.#stats,
      emit: this.#events.emit,
    });
    this.#replica = replica;
    this.me = Object.defineProperties(livePlayer(welcome.id, welcome.name, replica.own), {
      data: { enumerable: true, get: () => replica.data },
      account: { enumerable: true, get: () => replica.account },
    }) as typeof this.me;
    this.terrain = new Terrain(replica.loader);
    if (this.#settings.view) this.terrain.on("edit", (edit) => this.#events.emit("edit", edit));
  }

  #streamInstead(why: string): void {
    this.#streamsInstead = true;
    this.#events.emit(
      "warning",
      new TerrellaError("unsupported", `${why} The terrain will be streamed instead.`),
    );
  }

  #report(progress: JoinProgress): void {
    if (!this.terrain) this.#settings.onProgress?.(progress);
  }

  #onState(socket: RoomSocket | undefined): void {
    this.#replica.use(socket);
    const status = STATUS_OF[this.#connection.state];
    if (status === this.status) return;
    this.status = status;
    this.#events.emit("status", status);
  }

  async #end(reason: TerrellaError | undefined): Promise<void> {
    if (this.status === "closed") return;
    const unsentMessages = this.#replica.actions.sendLast();
    const closing = this.#connection.close();
    this.#replica.close(reason ?? new TerrellaError("closed", "The session has left its world."));
    this.#planet.release();
    if (unsentMessages > 0) {
      const message = `The session ended with ${unsentMessages} messages unsent; await a request to know that all before it have gone.`;
      this.#events.emit("warning", new TerrellaError("closed", message));
    }
    this.#events.emit("close", reason);
    await closing;
  }
}
