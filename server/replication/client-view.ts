import type { BucketId } from "../../shared/edits/edit.ts";
import { isBucketId } from "../../shared/edits/buckets.ts";
import { quote, TerrellaError } from "../../shared/errors.ts";
import { beginFrame } from "../../shared/protocol/frame.ts";
import { ToClient, type Watch } from "../../shared/protocol/messages.ts";
import { checkChunkId, type ChunkId } from "../../shared/sphere/chunk-id.ts";
import type { ChunkStream, StreamClient } from "../chunks/pool.ts";
import type { Avatar } from "../world/avatar.ts";
import type { World } from "../world/world.ts";
import { EditView } from "./edit-view.ts";
import { EntityView } from "./entity-view.ts";
import { MoverView } from "./mover-view.ts";
import type { Outbox } from "./outbox.ts";
import { OwnView } from "./own-view.ts";
import type { Poses, SeenMover } from "./poses.ts";
import { Lane } from "./send-window.ts";

const KINDS_OF_BULK = 3;

/** Scratch space, shared by every view. */
const withNewTraits: SeenMover[] = [];

/** What the views of one room share. */
export interface Viewed {
  readonly world: World;
  readonly players: Poses;
  readonly actors: Poses;
  readonly onEntitiesCapped: () => void;
}

export interface ViewOptions {
  readonly avatar: Avatar;
  readonly outbox: Outbox;
  /** Whether the client has been in a room before. */
  readonly resumed?: boolean | undefined;
  readonly openChunks: (client: StreamClient) => ChunkStream;
  /** Terrain that the client asked for could not be made. */
  readonly onError: (error: TerrellaError) => void;
}

/** All that one connected client is told of the world. */
export class ClientView {
  readonly outbox: Outbox;
  readonly #world: World;
  readonly #avatar: Avatar;
  readonly #players: MoverView;
  /** Protocol 1 has no actors, traits or changes of rules. */
  readonly #actors: MoverView | undefined;
  readonly #own: OwnView | undefined;
  readonly #entities: EntityView;
  readonly #edits: EditView;
  readonly #chunks: ChunkStream;
  #firstFrame = true;
  #mustChoose = true;
  #bulkTurn = 0;

  constructor(viewed: Viewed, { avatar, outbox, resumed = false, openChunks, onError }: ViewOptions) {
    const { world, players, actors, onEntitiesCapped: onCapped } = viewed;
    const { viewRangeM, maxVisible, maxVisibleActors, maxVisibleEntities } = world.limits;
    const { body, mover } = avatar;
    this.outbox = outbox;
    this.#world = world;
    this.#avatar = avatar;
    this.#players = new MoverView(players, mover, viewRangeM, maxVisible);
    if (outbox.codec.version >= 2) {
      this.#actors = new MoverView(actors, mover, viewRangeM, maxVisibleActors);
      this.#own = new OwnView(avatar);
    }
    this.#entities = new EntityView({ table: world.entities, body, most: maxVisibleEntities, onCapped });
    this.#edits = new EditView(world.edits, outbox, resumed);
    this.#chunks = openChunks({
      position: () => body.position,
      roomBytes: () => outbox.roomBytes(Lane.bulk),
      send: (patches) => outbox.add(Lane.bulk, outbox.codec.encode(ToClient.patches, patches)),
      onError,
    });
  }

  wantChunks(add: readonly ChunkId[], drop: readonly ChunkId[]): void {
    for (const id of add) checkChunkId(id, this.#world.planet.maxDepth);
    this.#chunks.want(add, drop);
  }

  watchBuckets(add: readonly Watch[], drop: readonly BucketId[]): void {
    const stranger = add.find(([bucket]) => !isBucketId(this.#world.planet, bucket));
    if (stranger) throw new TerrellaError("invalid", `${quote(stranger[0])} is not a bucket of this planet.`);
    this.#edits.change(add, drop);
  }

  /** Returns false if the frame was left out, since the client has not read the last ones. */
  writeFrame(chooseAgain: boolean): boolean {
    const { outbox } = this;
    const { tick, ticksRun } = this.#world;
    const { codec } = outbox;
    const writer = codec.listWriter;
    this.#mustChoose ||= chooseAgain;
    if (this.#players.maySkip && outbox.roomBytes(Lane.movement) <= 0) return false;
    if (withNewTraits.length > 0) withNewTraits.length = 0;
    const body = this.#own?.write(outbox) ?? this.#avatar.body;
    if (this.#actors?.mayHaveNews) {
      writer.begin(ToClient.actors);
      this.#actors.write(writer, ticksRun, this.#mustChoose, withNewTraits);
      const actors = writer.end();
      if (actors) outbox.add(Lane.movement, actors);
    }
    beginFrame(writer, tick, this.#avatar.inputs.ack, body, this.#firstFrame);
    this.#players.write(writer, ticksRun, this.#mustChoose, withNewTraits);
    if (this.#own) for (const seen of withNewTraits) outbox.add(Lane.movement, seen.traitMessage(codec));
    outbox.add(Lane.movement, writer.end()!);
    this.#firstFrame = this.#mustChoose = false;
    if (outbox.roomBytes(Lane.movement) <= 0)
      for (const view of [this.#players, this.#actors]) view?.allowSkipping();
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
      if (at % KINDS_OF_BULK === 0) this.#edits.write();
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
