import { z } from "zod";
import { isBucketId } from "../../shared/edits/buckets.ts";
import { parse, quote, TerrellaError } from "../../shared/errors.ts";
import { decodeFromClient, ENVELOPE_BYTES } from "../../shared/protocol/msgpack.ts";
import { editToWire, type WireEdit } from "../../shared/protocol/edit-wire.ts";
import { MAX_ID_BYTES, MAX_SCATTER_CHUNKS } from "../../shared/protocol/limits.ts";
import { ToClient, ToServer, type Entrance } from "../../shared/protocol/messages.ts";
import { checkChunkId, depthOf } from "../../shared/sphere/chunk-id.ts";
import { cloudsFrom, scatterFrom } from "../chunks/scenery.ts";
import type { Avatar } from "../world/avatar.ts";
import type { Connection } from "./connection.ts";
import { Rate } from "./rate.ts";
import type { Region } from "./region.ts";
import type { Services } from "./services.ts";

/** For each second, what any honest client stays far below. Twice as much may come at once. */
export const FLOOD_RATES = { frames: 200, chunks: 8000, buckets: 3000, scenery: 50 } as const;

const ids = z.array(z.number());
const word = z.string().max(MAX_ID_BYTES);
const wantSchema = z.tuple([ids, ids]);
const watchSchema = z.tuple([z.array(z.tuple([z.number(), z.int().min(0)])), ids]);
const requestSchema = z.tuple([z.int().min(0), word, z.unknown().optional()]);
const messageSchema = z.tuple([word, z.unknown().optional()]);
const enterSchema = z.object({ resume: z.boolean().optional(), login: z.int().optional() }).nullish();
const editSchema = z.object({ id: word.min(1), again: z.boolean().optional(), edit: z.unknown() });

type Allowance = keyof typeof FLOOD_RATES | "edits" | "messages";

/** Reads what one client sends. A frame that breaks the protocol closes the connection; a refused request does not. */
export class Inbox {
  readonly #connection: Connection;
  readonly #services: Services;
  readonly #opening: Promise<Region>;
  readonly #perSecond: Readonly<Record<Allowance, number>>;
  readonly #rates: Partial<Record<Allowance, Rate>> = {};
  #region: Region | undefined;
  #entering = false;
  #releasing = false;

  constructor(connection: Connection, services: Services, opening: Promise<Region>) {
    const { editsPerSecond: edits, messagesPerSecond: messages } = services.limits;
    this.#connection = connection;
    this.#services = services;
    this.#opening = opening;
    this.#perSecond = { ...FLOOD_RATES, frames: FLOOD_RATES.frames + edits + messages, edits, messages };
  }

  /** Counts any frame against the client's rate. Whether it may be read. */
  admit(bytes: number): boolean {
    if (this.#connection.closed) return false;
    this.#services.monitor.bytesIn += bytes;
    try {
      this.#charge("frames");
      return true;
    } catch (error) {
      this.#connection.close(error);
      return false;
    }
  }

  receive(frame: Uint8Array): void {
    try {
      const type = frame[1];
      if (type !== ToServer.inputs) this.#dispatch(type, decodeFromClient(frame.subarray(ENVELOPE_BYTES)));
      else if (!this.#releasing) this.#connection.avatar?.inputs.receive(frame);
    } catch (error) {
      this.#connection.close(error);
    }
  }

  #dispatch(type: number | undefined, body: unknown): void {
    if (type === ToServer.want) this.#want(...parse(wantSchema, body, "want"));
    else if (type === ToServer.watch) this.#watch(...parse(watchSchema, body, "watch"));
    else if (type === ToServer.message) {
      const message = parse(messageSchema, body, "message");
      this.#connection.serve(undefined, () => this.#game(message));
    } else if (type === ToServer.request) {
      const [id, name, payload] = parse(requestSchema, body, "request");
      if (name === "enter") void this.#enter(id, parse(enterSchema, payload, "enter") ?? {});
      else if (name === "release") void this.#release(id);
      else this.#connection.serve(id, () => this.#answer(name, payload));
    } else
      throw new TerrellaError("invalid", `There is no message of type ${quote(type)}; see the protocol.`);
  }

  #want(add: number[], drop: number[]): void {
    this.#charge("chunks", add.length);
    for (const id of add) checkChunkId(id, this.#region?.world.planet.maxDepth);
    this.#connection.chunks?.want(add, drop);
  }

  #watch(add: [number, number][], drop: number[]): void {
    const observer = this.#connection.avatar?.observer;
    if (!observer) return;
    this.#charge("buckets", add.length);
    const stranger = add.find(([bucket]) => !isBucketId(this.#region!.world.planet, bucket));
    if (stranger) throw new TerrellaError("invalid", `${quote(stranger[0])} is not a bucket of this planet.`);
    observer.edits.change(add, drop);
  }

  async #enter(requestId: number, entrance: Entrance): Promise<void> {
    try {
      if (this.#entering) throw new TerrellaError("invalid", "A connection enters once.");
      this.#entering = true;
      this.#region = await this.#opening;
      await this.#region.enter(this.#connection, requestId, entrance);
    } catch (error) {
      this.#connection.close(error);
    }
  }

  async #release(requestId: number): Promise<void> {
    const connection = this.#connection;
    if (this.#releasing) return connection.close(new TerrellaError("invalid", "A release is under way."));
    this.#releasing = true;
    try {
      await this.#present().region.release(connection);
      connection.tell(ToClient.reply, [requestId, null, null]);
    } catch (error) {
      this.#releasing = false;
      connection.tell(ToClient.reply, [requestId, this.#services.monitor.refusal(error)]);
    }
  }

  #answer(name: string, payload: unknown): Promise<unknown> {
    const { region, avatar } = this.#present();
    switch (name) {
      case "edit":
        return this.#edit(parse(editSchema, payload, "request"));
      case "game":
        return this.#game(parse(messageSchema, payload, "request"));
      case "teleport":
        this.#charge("messages");
        return region.host.teleport(avatar, payload);
      case "scatter":
        return this.#scatter(parse(ids.max(MAX_SCATTER_CHUNKS), payload, "scatter"));
      case "clouds":
        this.#charge("scenery", FLOOD_RATES.scenery);
        return cloudsFrom(this.#services.pool, region.planet);
      default:
        throw new TerrellaError("invalid", `There is no request ${quote(name)}; see the protocol.`);
    }
  }

  async #edit({ id, again, edit: input }: z.infer<typeof editSchema>): Promise<WireEdit | null> {
    const { region, avatar } = this.#present();
    let made = false;
    const onNew = (): void => {
      this.#charge("edits");
      made = true;
    };
    const edit = await region.host.edit(avatar, { id, again, input, onNew });
    if (made) this.#services.monitor.edits++;
    return edit && editToWire(edit);
  }

  #game([type, payload]: z.infer<typeof messageSchema>): Promise<unknown> {
    const { region, avatar } = this.#present();
    this.#charge("messages");
    return region.host.message(avatar, type, payload ?? undefined);
  }

  #scatter(chunks: number[]): Promise<Uint8Array[]> {
    const { planet: lease } = this.#present().region;
    const { scatterDepth } = lease.planet;
    this.#charge("scenery");
    const stranger = chunks.find((id) => depthOf(checkChunkId(id)) !== scatterDepth);
    if (stranger === undefined) return scatterFrom(this.#services.pool, lease, chunks);
    throw new TerrellaError(
      "invalid",
      `Scatter belongs to chunks of depth ${scatterDepth}, and ${stranger} is not one.`,
    );
  }

  #present(): { region: Region; avatar: Avatar } {
    const { avatar } = this.#connection;
    if (avatar) return { region: this.#region!, avatar };
    throw new TerrellaError("closed", "You are not in this room; enter first.");
  }

  #charge(what: Allowance, amount = 1): void {
    const perSecond = this.#perSecond[what];
    if ((this.#rates[what] ??= new Rate(perSecond, 2 * perSecond)).take(amount)) return;
    throw new TerrellaError(
      "too-fast",
      `You are over the limit of ${perSecond} a second on ${what}; slow down.`,
    );
  }
}
