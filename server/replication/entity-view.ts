import { MAX_SOLID_REACH_M } from "../../shared/collision/shape.ts";
import { distance, length } from "../../shared/math/vector.ts";
import { TICK_HZ, type Body } from "../../shared/movement/body.ts";
import type { Codec, Message } from "../../shared/protocol/codec.ts";
import type { WireEntity } from "../../shared/protocol/messages.ts";
import type { EntityRecord } from "../store/store.ts";
import type { EntityCell, EntityListener, LoadedEntity } from "../world/entity-cell.ts";
import type { EntityTable } from "../world/entity-table.ts";
import type { Surroundings } from "../world/surroundings.ts";
import { STAY_FACTOR } from "../world/world.ts";
import { EntityChoice } from "./entity-choice.ts";
import type { Outbox } from "./outbox.ts";
import { Lane } from "./send-window.ts";

const SEARCH_EVERY_M = 16;
/** A client has every solid within this distance, which holds the widest mount, and a second's travel more. */
const LEAST_REACH_M = 20;
/** Beyond this speed the reach grows no more. */
const MAX_REACH_M_PER_S = 200;
/** A search allows for this much more speed, so that one who gathers speed does not search on each tick. */
const SPEED_ALLOWANCE = 1.25;
/** With one entity more and the ids that are gone, a message still fits a frame. */
const MAX_SET_BYTES = 28 * 1024;
const MAX_GONE_IDS = 128;

/** Each version of an entity is encoded once in each protocol, for all who see it. */
const encoded = new WeakMap<EntityRecord, Uint8Array[]>();

function bytesOf(record: EntityRecord, codec: Codec): Uint8Array {
  let versions = encoded.get(record);
  if (!versions) encoded.set(record, (versions = []));
  return (versions[codec.version] ??= codec.encodeValue(wireOf(record, codec)));
}

function wireOf({ id, type, position, data, heading, solid, owner }: EntityRecord, codec: Codec): WireEntity {
  const plain = codec.version < 2 || (heading ?? solid ?? owner) === undefined;
  return plain ? [id, type, position, data] : [id, type, position, data, { heading, solid, owner }];
}

export interface EntityViewOptions {
  readonly table: EntityTable;
  /** The player's own, which moves. */
  readonly body: Body;
  readonly most: number;
  /** Called when a choice has left out entities that are in range. */
  readonly onCapped: () => void;
}

/**
 * The entities that one client knows. Changes come to it, so it searches only when its player has moved, or when a
 * gap has opened under the cap.
 */
export class EntityView implements EntityListener {
  readonly #table: EntityTable;
  readonly #body: Body;
  readonly #onCapped: () => void;
  readonly #cells: Surroundings<EntityCell>;
  readonly #choice: EntityChoice;
  /** The ids that the client has, and the news that it has yet to be sent. */
  readonly #known = new Set<string>();
  #due = new Set<LoadedEntity>();
  readonly #gone = new Set<string>();
  #searched = false;
  /** Whether something that the cap has kept out may now deserve a place. */
  #gap = false;
  #toldComplete = false;

  constructor({ table, body, most, onCapped }: EntityViewOptions) {
    this.#table = table;
    this.#body = body;
    this.#onCapped = onCapped;
    this.#choice = new EntityChoice(body.position, most);
    const solidsM = reachAt(MAX_REACH_M_PER_S) + MAX_SOLID_REACH_M;
    this.#cells = table.surroundings(Math.max(table.maxRangeM * STAY_FACTOR, solidsM));
    this.#followCells();
  }

  onArrive(entity: LoadedEntity): void {
    if (this.#choice.chosen.has(entity) || !this.#choice.deserves(entity)) return;
    this.#choice.add(entity);
    this.#show(entity);
  }

  onChange(entity: LoadedEntity): void {
    const choice = this.#choice;
    this.#gap ||= choice.capped && !choice.deserves(entity, STAY_FACTOR);
    if (choice.isInRange(entity, STAY_FACTOR)) {
      choice.add(entity);
      this.#due.add(entity);
    } else {
      choice.delete(entity);
      this.#hide(entity);
    }
  }

  /** Call it on each tick. `phase` counts ticks, and differs between clients so that their searches are spread out. */
  update(phase: number): void {
    const { from, metres } = this.#choice.reach;
    const movedM = distance(from, this.#body.position);
    if (movedM > SEARCH_EVERY_M || movedM + LEAST_REACH_M + this.#speed() > metres) this.#searched = false;
    if (!this.#searched || (this.#gap && phase % TICK_HZ === 0)) this.#search();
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
    for (const entity of this.#choice.chosen) this.#table.release(entity, this);
    for (const { value } of this.#cells.pieces) value.listeners.delete(this);
    this.#cells.release();
  }

  #speed(): number {
    return Math.min(length(this.#body.velocity), MAX_REACH_M_PER_S);
  }

  #show(entity: LoadedEntity): void {
    this.#due.add(entity);
    this.#table.retain(entity, this);
  }

  #hide(entity: LoadedEntity): void {
    this.#due.delete(entity);
    this.#table.release(entity, this);
    if (this.#known.delete(entity.head.id)) this.#gone.add(entity.head.id);
  }

  #followCells(): void {
    const before = this.#cells.pieces;
    if (!this.#cells.follow(this.#body.position)) return;
    for (const { value } of before) value.listeners.delete(this);
    for (const { value } of this.#cells.pieces) value.listeners.add(this);
  }

  #search(): void {
    const { position } = this.#body;
    this.#followCells();
    this.#searched = this.#cells.pieces.every(({ loaded }) => loaded);
    if (!this.#searched) return;
    this.#choice.reach = { from: [...position], metres: reachAt(this.#speed()) };
    const cells = this.#cells.pieces.map(({ value }) => value);
    this.#chooseAmong(this.#choice.gather(cells, this.#table.maxRangeM), true);
    this.#gap = false;
  }

  /** Arrivals are taken in at once, and those whom they push over the cap go here. */
  #trim(): void {
    if (this.#choice.overfull) this.#chooseAmong(this.#choice.rescored(), false);
  }

  #chooseAmong(candidates: LoadedEntity[], justGathered: boolean): void {
    const { entering, leaving, cut } = this.#choice.choose(candidates, justGathered);
    const waiting = this.#due;
    for (const entity of leaving) this.#hide(entity);
    // On a slow link, the solids that a player is about to meet go before what has been waiting.
    if (waiting.size > 0)
      this.#due = new Set([...this.#choice.reached].filter((entity) => waiting.has(entity)));
    for (const entity of entering) if (this.#choice.reached.has(entity)) this.#due.add(entity);
    if (waiting !== this.#due) for (const entity of waiting) this.#due.add(entity);
    for (const entity of entering) this.#show(entity);
    if (cut) this.#onCapped();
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
    const complete = this.#searched && this.#due.size + this.#gone.size === 0;
    if (set.length + gone.length === 0 && (!complete || this.#toldComplete)) return undefined;
    this.#toldComplete = complete;
    return codec.encodeEntities(set, gone, complete);
  }
}

/** The reach that lasts until the next search. */
function reachAt(speed: number): number {
  return LEAST_REACH_M + SEARCH_EVERY_M + SPEED_ALLOWANCE * speed;
}
