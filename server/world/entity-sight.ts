import { distance, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import { encodedSize, encodeForClient } from "../../shared/protocol/msgpack.ts";
import { ToClient, type EntityNews, type WireEntity } from "../../shared/protocol/messages.ts";
import { nearestFirst, type Cell, type EntityTable } from "./entity-table.ts";
import type { Hold, Surroundings } from "./holds.ts";
import { hasRoomForBulk, type Outlet } from "./outlet.ts";

export const MAX_VISIBLE_ENTITIES = 256;
/** What is in sight stays so until it is this much further than the range. */
const STAY_FACTOR = 1.1;
const RECHECK_DISTANCE_M = 16;
const MAX_MESSAGE_BYTES = 48 * 1024;

/** The entities that one client knows, and the messages that keep it up to date. */
export class EntitySight {
  readonly #table: EntityTable;
  readonly #rangeM: number;
  readonly #cells: Surroundings<Cell>;
  readonly #versions = new Map<string, number>();
  #checkedAt: ReadonlyVec3 = [0, 0, 0];
  #checkedRevision = -1;
  #checkedCells: readonly Hold<Cell>[] = [];
  /** Whether the client has been told that it knows all in range. */
  #settled = false;

  constructor(table: EntityTable, rangeM: number) {
    this.#table = table;
    this.#rangeM = rangeM;
    this.#cells = table.surroundings(rangeM * STAY_FACTOR);
  }

  follow(position: ReadonlyVec3): void {
    this.#cells.follow(position);
  }

  flush(position: ReadonlyVec3, outlet: Outlet): void {
    if (!this.#outdated(position) || !hasRoomForBulk(outlet)) return;
    const news = this.#news(position);
    const worthSaying = news.set.length + news.gone.length > 0 || news.complete !== this.#settled;
    if (worthSaying) outlet.send(encodeForClient(ToClient.entities, news));
    this.#settled = news.complete;
    this.#checkedAt = [...position];
    this.#checkedRevision = this.#table.revision;
    this.#checkedCells = this.#cells.held;
  }

  close(): void {
    this.#cells.release();
  }

  #outdated(position: ReadonlyVec3): boolean {
    const { held } = this.#cells;
    if (!this.#settled) return held.every(({ loaded }) => loaded);
    if (this.#table.revision === 0) return false;
    // Cells that are new to this client may have been loaded long ago, for another.
    if (held !== this.#checkedCells || distance(position, this.#checkedAt) > RECHECK_DISTANCE_M) return true;
    return held.some(({ value }) => value.revision > this.#checkedRevision);
  }

  #news(position: ReadonlyVec3): EntityNews {
    const versions = this.#versions;
    const cells = this.#cells.held.map(({ value }) => value);
    const inRange = nearestFirst(
      cells,
      position,
      ({ id }) => this.#rangeM * (versions.has(id) ? STAY_FACTOR : 1),
    );
    const visible = inRange.slice(0, MAX_VISIBLE_ENTITIES);
    const ids = new Set(visible.map(({ id }) => id));
    const gone = [...versions.keys()].filter((id) => !ids.has(id));
    for (const id of gone) versions.delete(id);

    const set: WireEntity[] = [];
    let bytes = encodedSize(gone);
    for (const { id, type, position: at, data, version } of visible) {
      if (versions.get(id) === version) continue;
      const wire: WireEntity = [id, type, at, data];
      bytes += encodedSize(wire);
      if (bytes > MAX_MESSAGE_BYTES) return { set, gone, complete: false };
      set.push(wire);
      versions.set(id, version);
    }
    return { set, gone, complete: true };
  }
}
