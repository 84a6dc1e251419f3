import type { BucketId } from "../../shared/edits/edit.ts";
import { TerrellaError } from "../../shared/errors.ts";
import type { Input } from "../../shared/movement/body.ts";
import type { ClientListener } from "../../shared/protocol/codec.ts";
import type { Watch } from "../../shared/protocol/messages.ts";
import { ENVELOPE } from "../../shared/protocol/msgpack.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";
import { Allowances } from "./allowances.ts";
import type { Connection } from "./connection.ts";
import type { RoomContext } from "./context.ts";
import type { SocketListener } from "./needs.ts";
import { Requests, type RequestOptions } from "./requests.ts";

/** Reads what one client sends. A frame that breaks the protocol closes the connection; a refused request does not. */
export class ClientReader implements SocketListener, ClientListener {
  readonly #room: RoomContext;
  readonly #connection: Connection;
  readonly #allowances: Allowances;
  readonly #requests: Requests;

  constructor(options: Omit<RequestOptions, "allowances">) {
    this.#room = options.room;
    this.#connection = options.connection;
    this.#allowances = new Allowances(options.room);
    this.#requests = new Requests({ ...options, allowances: this.#allowances });
  }

  onTransportFrame(bytes: number): boolean {
    if (this.#connection.closed) return false;
    this.#room.monitor.bytesIn += bytes;
    try {
      this.#allowances.charge("frames");
      return true;
    } catch (error) {
      this.#connection.close(error);
      return false;
    }
  }

  onFrame(frame: Uint8Array): void {
    if (!this.onTransportFrame(frame.length)) return;
    try {
      if (frame[0] === ENVELOPE) return this.#connection.codec.readClient(frame, this);
      throw new TerrellaError("invalid", `A frame must start with the byte ${ENVELOPE}; see the protocol.`);
    } catch (error) {
      this.#connection.close(error);
    }
  }

  onProbeAnswer(probe: number): void {
    this.#connection.acknowledge(probe);
  }

  onClose(consented: boolean): void {
    const leaving = consented && this.#connection.view !== undefined;
    this.#connection.onSocketClosed();
    if (leaving) this.#requests.leave();
  }

  onInput(seq: number, input: Readonly<Input>, count: number, stamp?: number): void {
    const { player } = this.#requests;
    if (player?.state !== "active" || !this.#connection.view) return;
    player.avatar!.inputs.add(seq, input, count);
    if (stamp !== undefined) player.avatar!.saw(stamp, this.#room.world.tick);
  }

  onWant(add: ChunkId[], drop: ChunkId[]): void {
    this.#allowances.charge("chunks", add.length);
    this.#connection.view?.wantChunks(add, drop);
  }

  onWatch(add: Watch[], drop: BucketId[]): void {
    this.#allowances.charge("buckets", add.length);
    this.#connection.view?.watchBuckets(add, drop);
  }

  onRequest(id: number, name: string, payload: unknown, stamp?: number): void {
    this.#requests.take(id, name, payload, stamp);
  }

  onMessage(type: string, payload: unknown, stamp?: number): void {
    this.#requests.take(undefined, "game", [type, payload], stamp);
  }

  onUnknown(): void {
    this.#room.monitor.drop("unknown");
  }
}
