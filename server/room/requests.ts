import { z } from "zod";
import { waitFor } from "../../shared/clock.ts";
import { protocolOf } from "../../shared/edits/edit.ts";
import { parse, quote, TerrellaError } from "../../shared/errors.ts";
import { editToWire } from "../../shared/protocol/edit-wire.ts";
import { MAX_ID_BYTES, MAX_OPEN_REQUESTS, MAX_SCATTER_CHUNKS } from "../../shared/protocol/limits.ts";
import { SCENERY_NAMES, type Entrance, type SceneryName } from "../../shared/protocol/messages.ts";
import { checkChunkId, depthOf } from "../../shared/sphere/chunk-id.ts";
import { channelsFrom, cloudsFrom, groundwaterFrom, scatterFrom } from "../chunks/scenery.ts";
import { HOOK_TIMEOUT_MS, HookCall } from "../game/hooks.ts";
import type { Avatar } from "../world/avatar.ts";
import { FLOOD_RATES, type Allowances } from "./allowances.ts";
import type { Border } from "./border.ts";
import type { Connection } from "./connection.ts";
import type { RoomContext } from "./context.ts";
import type { Mail } from "./mail.ts";
import type { RoomPlayer } from "./player.ts";
import type { RoomPlayers } from "./players.ts";

/** A player's requests and messages that may wait their turn. */
const MAX_WAITING = 1024;
/** A request that has waited this long is refused, since its client would give up before the answer. */
const MAX_WAIT_MS = 20_000;

/** How much of the scenery allowance each request takes. */
const SCENERY_COSTS = { scatter: 1, groundwater: 1, channels: 10, clouds: FLOOD_RATES.scenery };

const word = z.string().max(MAX_ID_BYTES);
const gameSchema = z.tuple([word, z.unknown().optional()]);
const enterSchema = z.object({ resume: z.boolean().optional(), login: z.int().optional() }).nullish();
const editSchema = z.object({ id: word.min(1), again: z.boolean().optional(), edit: z.unknown() });
const scatterSchema = z.array(z.number()).max(MAX_SCATTER_CHUNKS);

/** The part of a request that runs in its turn. */
type Job = (avatar: Avatar, call: HookCall) => Promise<unknown>;

export interface RequestOptions {
  readonly room: RoomContext;
  readonly players: RoomPlayers;
  readonly mail: Mail;
  readonly border: Border | undefined;
  readonly connection: Connection;
  readonly allowances: Allowances;
}

/**
 * Answers one connection's requests and messages. They are checked and charged as they arrive. Those that can change
 * anything then run one at a time, each after all that the one before it has done.
 */
export class Requests {
  readonly #options: RequestOptions;
  #player: RoomPlayer | undefined;
  #open = 0;
  /**
   * A client that is cut off sends an unanswered edit or teleport again. One that did not end as a stored edit would
   * then run anew, after its successors. So those wait until its answer has been read, and are dropped if it never is.
   */
  #mayGoOn: Promise<boolean> | undefined;
  #leaving = false;

  constructor(options: RequestOptions) {
    this.#options = options;
  }

  /** Set once the connection has asked to enter. */
  get player(): RoomPlayer | undefined {
    return this.#player;
  }

  /** Without an id it is a message, whose sender hears only of a failure. */
  take(id: number | undefined, name: string, payload: unknown, stamp?: number): void {
    const { connection } = this.#options;
    if (name === "enter") return this.#enter(id!, parse(enterSchema, payload, "enter") ?? {});
    try {
      if (!connection.view) throw new TerrellaError("closed", "You are not in this room; enter first.");
      if (id !== undefined && this.#open >= MAX_OPEN_REQUESTS) {
        throw new TerrellaError(
          "too-fast",
          `${MAX_OPEN_REQUESTS} requests are open already; wait for replies.`,
        );
      }
      const scenery = SCENERY_NAMES.find((each) => each === name);
      if (scenery) void this.#answerScenery(id!, this.#scenery(scenery, payload));
      else this.#queue(id, name, this.#jobOf(name, payload), stamp);
    } catch (error) {
      connection.refuse(id, error);
    }
  }

  /** The player chose to go. What they sent before still happens, and their avatar does not linger. */
  leave(): void {
    const player = this.#player!;
    this.#leaving = true;
    void player.requests.run(() => player.leave({ ifLingering: true }));
  }

  #enter(id: number, entrance: Entrance): void {
    const { connection, players } = this.#options;
    if (this.#player) throw new TerrellaError("invalid", "A connection enters once.");
    this.#player = players.of(connection.ticket.id);
    this.#player.enter(connection, id, entrance).catch((error: unknown) => connection.close(error));
  }

  #jobOf(name: string, payload: unknown): Job {
    const { room, allowances, border, connection } = this.#options;
    switch (name) {
      case "edit":
        return this.#editJob(parse(editSchema, payload, "request"));
      case "game": {
        const [type, input] = parse(gameSchema, payload, "request");
        allowances.charge("messages");
        return (avatar, call) => room.runner.message(avatar, type, input ?? undefined, call);
      }
      case "teleport":
        allowances.charge("messages");
        return (avatar, call) => room.runner.teleport(avatar, payload, call);
      case "release": {
        if (!border) throw new TerrellaError("conflict", "This world has no regions.");
        const region = border.takeOffer(connection);
        return () => this.#player!.handOver(connection, region);
      }
      default:
        throw new TerrellaError("invalid", `There is no request ${quote(name)}; see the protocol.`);
    }
  }

  /** An edit that is sent again is looked for before its rate and reach are checked. */
  #editJob({ id, again, edit: input }: z.infer<typeof editSchema>): Job {
    const { room, allowances, connection } = this.#options;
    if (protocolOf((input as { kind?: unknown } | null)?.kind) > connection.ticket.protocol)
      throw new TerrellaError("unsupported", "This kind of edit needs protocol 2; update the client.");
    if (!again) allowances.charge("edits");
    return async (avatar, call) => {
      let edit = again ? await room.runner.earlierEdit(avatar.id, id, input) : undefined;
      if (edit === undefined) {
        if (again) allowances.charge("edits");
        edit = await room.runner.edit(avatar, id, input, call);
        room.monitor.edits++;
      }
      return edit && editToWire(edit);
    };
  }

  #queue(id: number | undefined, name: string, job: Job, stamp: number | undefined): void {
    const { connection, room } = this.#options;
    const { clock, world } = room;
    const player = this.#player!;
    if (player.requests.size >= MAX_WAITING) {
      throw new TerrellaError("too-fast", `${MAX_WAITING} of your messages are waiting already; slow down.`);
    }
    if (stamp !== undefined) player.avatar?.saw(stamp, world.tick);
    const untilMs = clock.nowMs() + MAX_WAIT_MS;
    if (id !== undefined) this.#open++;
    void player.requests.run(async () => {
      if (this.#mayGoOn && !(await this.#mayGoOn) && !this.#leaving) return room.monitor.drop("request");
      const call = new HookCall();
      if (stamp !== undefined) call.stamp = { playerId: player.id, stamp };
      const done = await this.#answer(id, call, async () => job(this.#avatarForTurn(untilMs), call));
      this.#mayGoOn =
        name === "teleport" || (name === "edit" && !done) ? connection.answersRead() : undefined;
      // The next request also comes after the commits that this one did not await.
      if (call.commits.size > 0) await waitFor(clock, HOOK_TIMEOUT_MS, [call.commits.settled()]);
    });
  }

  #avatarForTurn(untilMs: number): Avatar {
    const { clock, closing } = this.#options.room;
    const { avatar } = this.#player!;
    if (closing())
      throw new TerrellaError("closed", "The room is closing, so this was not done; join again.");
    if (!avatar) throw new TerrellaError("closed", "You have left this room, so this was not done.");
    if (clock.nowMs() <= untilMs) return avatar;
    throw new TerrellaError(
      "timeout",
      `This waited ${MAX_WAIT_MS / 1000} s behind your other requests, and was not done.`,
    );
  }

  /**
   * The answer follows all that the game did to the player meanwhile, and the entities that it changed.
   * Resolves with whether the request succeeded.
   */
  async #answer(id: number | undefined, call: HookCall, run: () => Promise<unknown>): Promise<boolean> {
    const { connection, mail } = this.#options;
    try {
      const result = await run().finally(() => mail.drained(connection.ticket.id));
      if (id === undefined) return true;
      if (call.entityIds.length > 0) connection.view?.writeEntitiesNow(call.entityIds);
      connection.reply(id, result);
      return true;
    } catch (error) {
      connection.refuse(id, error);
      return false;
    } finally {
      if (id !== undefined) this.#open--;
    }
  }

  #scenery(name: SceneryName, payload: unknown): Promise<unknown> {
    const { room, allowances } = this.#options;
    allowances.charge("scenery", SCENERY_COSTS[name]);
    if (name === "clouds") return cloudsFrom(room.pool, room.planet);
    const { scatterDepth, maxDepth } = room.planet.planet;
    if (name === "channels") return channelsFrom(room.pool, room.planet, checkChunkId(payload, maxDepth));
    const chunks = parse(scatterSchema, payload, name);
    if (name === "groundwater")
      return groundwaterFrom(
        room.pool,
        room.planet,
        chunks.map((id) => checkChunkId(id, maxDepth)),
      );
    const stranger = chunks.find((chunk) => depthOf(checkChunkId(chunk)) !== scatterDepth);
    if (stranger === undefined) return scatterFrom(room.pool, room.planet, chunks);
    throw new TerrellaError(
      "invalid",
      `Scatter belongs to chunks of depth ${scatterDepth}, and ${stranger} is not one.`,
    );
  }

  async #answerScenery(id: number, scenery: Promise<unknown>): Promise<void> {
    const { connection } = this.#options;
    this.#open++;
    try {
      connection.reply(id, await scenery, { bulk: true });
    } catch (error) {
      connection.refuse(id, error);
    } finally {
      this.#open--;
    }
  }
}
