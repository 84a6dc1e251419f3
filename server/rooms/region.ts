import type { Presence } from "@colyseus/core";
import { TerrellaError } from "../../shared/errors.ts";
import { TICK_HZ } from "../../shared/movement/body.ts";
import { ToClient, type Entrance, type Welcome } from "../../shared/protocol/messages.ts";
import type { PlanetLease } from "../chunks/pool.ts";
import { scatterItemFrom } from "../chunks/scenery.ts";
import { movementOf } from "../game/game.ts";
import { HOOK_TIMEOUT_MS } from "../game/hooks.ts";
import { GameHost } from "../game/host.ts";
import { noSuchWorld } from "../store/rules.ts";
import type { Feed, Lease } from "../store/store.ts";
import { waitFor } from "../world/deadline.ts";
import { World } from "../world/world.ts";
import { Border } from "./border.ts";
import type { Connection } from "./connection.ts";
import type { Directory } from "./directory.ts";
import { Post } from "./post.ts";
import { WHOLE_PLANET } from "./regions.ts";
import { Roster, type Member } from "./roster.ts";
import type { Services } from "./services.ts";

/** A client that has read nothing for this many ticks is closed. */
const MAX_SKIPPED_FRAMES = 10 * TICK_HZ;

export interface RegionParts {
  readonly services: Services;
  readonly lease: Lease;
  readonly presence: Presence;
  readonly directory: Directory;
  /** The region can no longer be trusted, and its room must close. */
  readonly onBroken: (error: TerrellaError) => void;
}

/** A world, or one region of it, while a room runs it: the simulation, the game and the players together. */
export class Region {
  readonly world: World;
  readonly host: GameHost;
  readonly roster: Roster;
  readonly planet: PlanetLease;
  readonly post: Post;
  readonly #services: Services;
  readonly #lease: Lease;
  readonly #epoch: string;
  readonly #border: Border | undefined;
  #feed: Feed | undefined;

  static async open(parts: RegionParts): Promise<Region> {
    const { services, lease, onBroken } = parts;
    const stored = await services.store.world(lease.world);
    if (!stored) throw noSuchWorld(lease.world);
    const region = new Region(parts, await services.catalogue.openPlanet(stored.spec), stored.epoch);
    try {
      region.#feed = await services.store.follow(lease.world, {
        onChange(change) {
          region.world.apply(change);
          region.host.ledger.advance(change);
        },
        onBroken: () =>
          onBroken(new TerrellaError("fenced", "The room lost track of the world; join again.")),
      });
    } catch (error) {
      region.dispose();
      throw error;
    }
    region.host.ledger.advance({ seq: region.#feed.seq });
    return region;
  }

  private constructor(
    { services, lease, presence, directory }: RegionParts,
    planet: PlanetLease,
    epoch: string,
  ) {
    const { store, limits, game, hooks } = services;
    const { region } = lease;
    const world = new World({
      name: lease.world,
      planet: planet.planet,
      store,
      limits,
      movement: movementOf(game),
    });
    const onError = (error: unknown) => hooks.note(error);
    const post = new Post({ world, region, epoch, presence, kick: this.kick.bind(this), onError });
    const scatterItem = (id: string) => scatterItemFrom(services.pool, planet, id);
    const venue = { world, region, post, scatterItem, onError };
    this.#services = services;
    this.#lease = lease;
    this.#epoch = epoch;
    this.post = post;
    this.planet = planet;
    this.world = world;
    this.host = new GameHost({ game, hooks, venue, store, lease });
    this.roster = new Roster(services, world, this.host, lease);
    if (region !== WHOLE_PLANET)
      this.#border = new Border({ region, epoch, world, roster: this.roster, presence, directory });
  }

  tick(elapsedMs: number, nowMs: number): void {
    const { world, roster } = this;
    world.advance(elapsedMs);
    this.host.tick();
    world.publish();
    for (const { connection } of roster.members.values()) connection?.chunks?.flush();
    this.#border?.tick(nowMs);
    if (world.tick % TICK_HZ !== 0) return;
    roster.sweep(nowMs);
    this.host.ledger.settle();
    for (const { avatar, connection } of roster.members.values()) {
      if (!connection?.overfull && (avatar.observer?.skippedFrames ?? 0) < MAX_SKIPPED_FRAMES) continue;
      connection?.close(new TerrellaError("timeout", "You read too slowly to keep up; join again."));
    }
  }

  /** Replies with the welcome, before any frame. */
  async enter(connection: Connection, requestId: number, { resume, login }: Entrance): Promise<void> {
    await this.roster.enter(connection, login, (member) => {
      const { avatar } = member;
      avatar.inputs.restart(resume ? avatar.inputs.ack : 0);
      connection.tell(ToClient.reply, [requestId, null, this.#welcome(member)]);
      this.post.arrive(connection);
      this.world.connect(avatar, connection);
      connection.chunks = this.#services.pool.openStream(this.planet, {
        position: () => avatar.body.position,
        bufferedBytes: () => connection.bufferedBytes(),
        send: (patches) => connection.tell(ToClient.patches, patches),
        onError: (error) => connection.close(error),
      });
    });
  }

  /** Hands a player over to the room in which they were offered a seat. */
  async release(connection: Connection): Promise<void> {
    if (!this.#border) throw new TerrellaError("conflict", "This world has no regions.");
    const destination = this.#border.destinationOf(connection);
    await waitFor(HOOK_TIMEOUT_MS, connection.work);
    const member = this.memberOf(connection);
    if (!member) throw new TerrellaError("closed", "You have left this room.");
    await this.roster.handOver(member, destination);
    this.#services.monitor.crossings++;
  }

  memberOf({ avatar }: Connection): Member | undefined {
    return avatar && this.roster.members.get(avatar.id);
  }

  kick(playerId: string, reason: string): boolean {
    const member = this.roster.members.get(playerId);
    if (!member) return false;
    member.connection?.close(new TerrellaError("forbidden", reason));
    void this.roster.leave(member);
    return true;
  }

  /** Everyone leaves, and all that they did is written. */
  async empty(): Promise<void> {
    await this.roster.empty();
    await waitFor(HOOK_TIMEOUT_MS, this.host.ledger.pending);
    await this.roster.checkpoint();
  }

  dispose(): void {
    this.#feed?.close();
    this.#border?.close();
    this.post.close();
    this.planet.release();
  }

  #welcome({ avatar, login }: Member): Welcome {
    const { id, figure, data, body, inputs } = avatar;
    const { editsPerSecond: edits, messagesPerSecond: messages } = this.#services.limits;
    const { planet, fingerprint } = this.planet;
    return {
      id,
      name: figure.name,
      data,
      position: body.position,
      mode: body.mode,
      heading: figure.heading,
      epoch: this.#epoch,
      seq: this.host.ledger.seq,
      ack: inputs.ack,
      login,
      region: this.#lease.region,
      rates: { edits, messages },
      fingerprint,
      deviationM: planet.relief.deviationM,
      biomes: planet.biomes,
      movement: movementOf(this.#services.game),
    };
  }
}
