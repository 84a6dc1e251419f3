import type { BucketId } from "../../shared/edits/edit.ts";
import { isBucketId } from "../../shared/edits/buckets.ts";
import { quote, TerrellaError } from "../../shared/errors.ts";
import type { FrameWriter } from "../../shared/protocol/frame.ts";
import { ToClient } from "../../shared/protocol/messages.ts";
import { checkChunkId, type ChunkId } from "../../shared/sphere/chunk-id.ts";
import type { ChunkStream, StreamClient } from "../chunks/pool.ts";
import type { Avatar } from "../world/avatar.ts";
import type { World } from "../world/world.ts";
import { EditView } from "./edit-view.ts";
import { EntityView } from "./entity-view.ts";
import type { Outbox } from "./outbox.ts";
import { PlayerView } from "./player-view.ts";
import type { Poses } from "./poses.ts";
import { Lane } from "./send-window.ts";

const KINDS_OF_BULK = 3;

export interface ViewOptions {
  readonly avatar: Avatar;
  readonly outbox: Outbox;
  readonly openChunks: (client: StreamClient) => ChunkStream;
  /** Terrain that the client asked for could not be made. */
  readonly onError: (error: TerrellaError) => void;
}

/** All that one connected client is told of the world. */
export class ClientView {
  readonly outbox: Outbox;
  readonly #world: World;
  readonly #avatar: Avatar;
  readonly #players: PlayerView;
  readonly #entities: EntityView;
  readonly #edits: EditView;
  readonly #chunks: ChunkStream;
  #firstFrame = true;
  #mustChoose = true;
  #bulkTurn = 0;

  constructor(world: World, poses: Poses, { avatar, outbox, openChunks, onError }: ViewOptions) {
    const { position } = avatar.body;
    this.outbox = outbox;
    this.#world = world;
    this.#avatar = avatar;
    this.#players = new PlayerView(world, poses, avatar.mover);
    this.#entities = new EntityView(world.entities, position, world.limits.viewRangeM);
    this.#edits = new EditView(world.edits);
    this.#chunks = openChunks({
      position: () => position,
      roomBytes: () => outbox.roomBytes(Lane.bulk),
      send: (patches) => outbox.add(Lane.bulk, outbox.codec.encode(ToClient.patches, patches)),
      onError,
    });
  }

  wantChunks(add: readonly ChunkId[], drop: readonly ChunkId[]): void {
    for (const id of add) checkChunkId(id, this.#world.planet.maxDepth);
    this.#chunks.want(add, drop);
  }

  watchBuckets(add: readonly (readonly [BucketId, afterSeq: number])[], drop: readonly BucketId[]): void {
    const stranger = add.find(([bucket]) => !isBucketId(this.#world.planet, bucket));
    if (stranger) throw new TerrellaError("invalid", `${quote(stranger[0])} is not a bucket of this planet.`);
    this.#edits.change(add, drop);
  }

  /** Returns false if the frame was left out, since the client has not read the last ones. */
  writeFrame(writer: FrameWriter, chooseAgain: boolean): boolean {
    const { outbox } = this;
    this.#mustChoose ||= chooseAgain;
    if (this.#players.maySkip && outbox.roomBytes(Lane.movement) <= 0) return false;
    writer.begin(this.#world.tick, this.#avatar.inputs.ack, this.#avatar.body, this.#firstFrame);
    this.#players.write(writer, this.#mustChoose);
    outbox.add(Lane.movement, writer.end());
    this.#firstFrame = this.#mustChoose = false;
    if (outbox.roomBytes(Lane.movement) <= 0) this.#players.allowSkipping();
    return true;
  }

  chooseEntities(phase: number): void {
    this.#entities.update(phase);
  }

  /** Adds as much as the client has room for. The kinds take turns to go first, so that a slow link gets some of each. */
  writeBulk(): void {
    const { outbox } = this;
    outbox.takeQueued();
    const hadRoom = outbox.roomBytes(Lane.bulk) > 0;
    for (let at = this.#bulkTurn; at < this.#bulkTurn + KINDS_OF_BULK; at++) {
      if (at % KINDS_OF_BULK === 0) this.#edits.write(outbox);
      else if (at % KINDS_OF_BULK === 1) this.#chunks.flush();
      else this.#entities.write(outbox);
    }
    if (hadRoom && outbox.roomBytes(Lane.bulk) <= 0) this.#bulkTurn++;
  }

  writeEntitiesNow(ids: readonly string[]): void {
    this.#entities.writeNow(ids, this.outbox);
  }

  close(): void {
    this.#edits.close();
    this.#entities.close();
    this.#chunks.close();
  }
}
