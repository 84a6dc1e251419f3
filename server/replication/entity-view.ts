import { distanceSquared, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import { TICK_HZ } from "../../shared/movement/body.ts";
import type { Codec, Message } from "../../shared/protocol/codec.ts";
import type { WireEntity } from "../../shared/protocol/messages.ts";
import type { EntityRecord } from "../store/store.ts";
import type { EntityCell, EntityListener, LoadedEntity } from "../world/entity-cell.ts";
import type { EntityTable } from "../world/entity-table.ts";
import type { Surroundings } from "../world/surroundings.ts";
import { STAY_FACTOR } from "../world/world.ts";
import { chooseNearest, newMark, ROUNDING_M } from "./nearest.ts";
import type { Outbox } from "./outbox.ts";
import { Lane } from "./send-window.ts";

export const MAX_VISIBLE_ENTITIES = 256;
const SEARCH_EVERY_M = 16;
/** With one entity more and the ids that are gone, a message still fits a frame. */
const MAX_SET_BYTES = 36 * 1024;
const MAX_GONE_IDS = 128;

/** Each version of an entity is encoded once in each protocol, for all who see it. */
const encoded = new WeakMap<EntityRecord, Uint8Array[]>();

function bytesOf(record: EntityRecord, codec: Codec): Uint8Array {
  let versions = encoded.get(record);
  if (!versions) encoded.set(record, (versions = []));
  const { id, type, position, data } = record;
  return (versions[codec.version] ??= codec.encodeValue([id, type, position, data] satisfies WireEntity));
}

/**
 * The entities that one client knows: the nearest in range, up to a cap. Changes come to it, so it searches
 * only when its player has moved, or when a gap has opened under the cap.
 */
export class EntityView implements EntityListener {
  readonly #table: EntityTable;
  readonly #position: ReadonlyVec3;
  readonly #rangeM: number;
  readonly #cells: Surroundings<EntityCell>;
  readonly #chosen = new Set<LoadedEntity>();
  /** The ids that the client has, and the news that it has yet to be sent. */
  readonly #known = new Set<string>();
  readonly #due = new Set<LoadedEntity>();
  readonly #gone = new Set<string>();
  #searchedAt: ReadonlyVec3 | undefined;
  /** Under the cap, what arrives further off than this has no chance. */
  #cutoffM: number;
  /** Whether something that the cap has kept out may now deserve a place. */
  #gap = false;
  #toldComplete = false;

  /** `position` is the player's own, which moves. */
  constructor(table: EntityTable, position: ReadonlyVec3, rangeM: number) {
    this.#table = table;
    this.#position = position;
    this.#rangeM = this.#cutoffM = rangeM;
    this.#cells = table.surroundings(rangeM * STAY_FACTOR);
    this.#followCells();
  }

  onArrive(entity: LoadedEntity): void {
    if (!this.#chosen.has(entity) && this.#squaredAway(entity) <= this.#cutoffM ** 2) this.#show(entity);
  }

  onChange(entity: LoadedEntity): void {
    const away = entity.gone ? Infinity : this.#squaredAway(entity);
    this.#gap ||= this.#cutoffM < this.#rangeM && away > (this.#cutoffM * STAY_FACTOR) ** 2;
    if (away > (this.#rangeM * STAY_FACTOR) ** 2) this.#hide(entity);
    else this.#due.add(entity);
  }

  /** Call it on each tick. `phase` counts ticks, and differs between clients so that their searches are spread out. */
  update(phase: number): void {
    if (this.#searchedAt && distanceSquared(this.#searchedAt, this.#position) > SEARCH_EVERY_M ** 2) {
      this.#searchedAt = undefined;
    }
    if (!this.#searchedAt || (this.#gap && phase % TICK_HZ === 0)) this.#search();
    this.#trim();
  }

  write(outbox: Outbox): void {
    while (this.#due.size + this.#gone.size > 0 || !this.#toldComplete) {
      const roomBytes = outbox.roomBytes(Lane.bulk);
      const news = roomBytes > 0 && this.#takeNews(this.#due, roomBytes, outbox.codec);
      if (!news) return;
      outbox.add(Lane.bulk, news);
    }
  }

  /**
   * Sends the news of some entities at once, so that it is there before the answer to the request that made it.
   * It is written whole, as bulk is: news that waited in a queue could be overtaken by later news.
   */
  writeNow(ids: readonly string[], outbox: Outbox): void {
    this.#trim();
    const due = new Set(
      ids.flatMap((id) => this.#table.get(id) ?? []).filter((entity) => this.#due.has(entity)),
    );
    while (due.size > 0 || ids.some((id) => this.#gone.has(id))) {
      const news = this.#takeNews(due, Infinity, outbox.codec);
      if (!news) return;
      outbox.add(Lane.bulk, news);
    }
  }

  close(): void {
    for (const entity of this.#chosen) this.#table.release(entity, this);
    for (const { value } of this.#cells.pieces) value.listeners.delete(this);
    this.#cells.release();
  }

  #squaredAway({ head }: LoadedEntity): number {
    return distanceSquared(head.position, this.#position);
  }

  #show(entity: LoadedEntity): void {
    this.#chosen.add(entity);
    this.#due.add(entity);
    this.#table.retain(entity, this);
  }

  #hide(entity: LoadedEntity): void {
    this.#chosen.delete(entity);
    this.#due.delete(entity);
    this.#table.release(entity, this);
    if (this.#known.delete(entity.head.id)) this.#gone.add(entity.head.id);
  }

  #followCells(): void {
    const before = this.#cells.pieces;
    if (!this.#cells.follow(this.#position)) return;
    for (const { value } of before) value.listeners.delete(this);
    for (const { value } of this.#cells.pieces) value.listeners.add(this);
  }

  #search(): void {
    this.#followCells();
    if (!this.#cells.pieces.every(({ loaded }) => loaded)) return void (this.#searchedAt = undefined);
    // While the view is full, nothing beyond its farthest entity can get in, so a town is searched no further.
    const full = this.#chosen.size >= MAX_VISIBLE_ENTITIES;
    const rangeM = Math.min(full ? this.#farthestM() + ROUNDING_M : Infinity, this.#rangeM * STAY_FACTOR);
    const candidates: LoadedEntity[] = [];
    for (const { value } of this.#cells.pieces) value.gather(this.#position, rangeM, candidates);
    this.#chooseAmong(candidates);
    this.#searchedAt = [...this.#position];
    this.#gap = false;
  }

  /** Arrivals are taken in at once, and those whom they push over the cap go here. */
  #trim(): void {
    if (this.#chosen.size <= MAX_VISIBLE_ENTITIES) return;
    for (const entity of this.#chosen) entity.score = this.#squaredAway(entity);
    this.#chooseAmong([...this.#chosen]);
  }

  #chooseAmong(candidates: LoadedEntity[]): void {
    const listed = newMark();
    for (const entity of this.#chosen) entity.mark = listed;
    const entering: LoadedEntity[] = [];
    const rule = { listed, rangeM: this.#rangeM, most: MAX_VISIBLE_ENTITIES };
    const chosen = chooseNearest(candidates, candidates.length, rule, entering);
    for (const entity of this.#chosen) if (entity.mark !== chosen) this.#hide(entity);
    for (const entity of entering) this.#show(entity);
    const full = this.#chosen.size === MAX_VISIBLE_ENTITIES;
    this.#cutoffM = full ? Math.min(this.#farthestM(), this.#rangeM - ROUNDING_M) : this.#rangeM;
  }

  #farthestM(): number {
    let farthest = 0;
    for (const entity of this.#chosen) farthest = Math.max(farthest, this.#squaredAway(entity));
    return Math.sqrt(farthest);
  }

  /** One message, unless there is nothing to say until more has loaded. */
  #takeNews(from: Set<LoadedEntity>, roomBytes: number, codec: Codec): Message | undefined {
    const set: Uint8Array[] = [];
    roomBytes = Math.min(roomBytes, MAX_SET_BYTES);
    for (const entity of from) {
      if (!entity.record) continue;
      from.delete(entity);
      this.#due.delete(entity);
      this.#gone.delete(entity.head.id);
      this.#known.add(entity.head.id);
      set.push(bytesOf(entity.record, codec));
      if ((roomBytes -= set.at(-1)!.length) <= 0) break;
    }
    const gone = this.#gone.size === 0 ? [] : [...this.#gone].slice(0, MAX_GONE_IDS);
    for (const id of gone) this.#gone.delete(id);
    const complete = this.#searchedAt !== undefined && this.#due.size + this.#gone.size === 0;
    if (set.length + gone.length === 0 && (!complete || this.#toldComplete)) return undefined;
    this.#toldComplete = complete;
    return codec.encodeEntities(set, gone, complete);
  }
}
