import type { Placed } from "../../shared/edits/edit.ts";
import { TerrellaError } from "../../shared/errors.ts";
import { distance, length, normalise, times, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";
import { directionOf } from "../../shared/sphere/coordinates.ts";
import { MAX_READ_RECORDS } from "../store/rules.ts";
import type { Commit, EntityHead, EntityRecord, ReadSet } from "../store/store.ts";
import { parsePlace } from "../world/places.ts";
import type { Entity, EntityUpdate } from "./api.ts";
import type { DataContext } from "./context.ts";
import { anyFollowGround, entityOf, entityTypeOf } from "./data.ts";
import type { DraftGround } from "./draft-ground.ts";
import { updatedFields, type EntityValue } from "./entity-update.ts";
import { currentEntity } from "./migrations.ts";

/** The most entities that one commit may read. */
const MAX_READ_ENTITIES = 4096;
/** An entity that is no further than this from the ground is on it. */
const ON_GROUND_M = 0.005;
/** An edit moves the corners of the ground's triangles, and so the ground this far beyond its rim. */
const RIM_M = 8;

/** Says what an entity becomes, with null for nothing. */
export type EntityChange = (before: Entity | undefined) => (EntityUpdate & { readonly type: string }) | null;

type Head = Pick<EntityHead, "id" | "position" | "heading" | "solid">;

interface Entry {
  /** The version that was read, or 0 for none. */
  readonly expected: number;
  value: EntityValue | undefined;
  written: boolean;
  /** Where this commit puts it, if it does. */
  target?: {
    readonly direction: ReadonlyVec3;
    readonly altitudeM: number | undefined;
    readonly follows: boolean;
  };
}

/** The entities that one try of a commit has read, as its changes so far leave them. */
export class DraftEntities {
  /** The cells that were searched, each with the commit up to which the search knew it. */
  readonly cells = new Map<ChunkId, number>();
  readonly #context: DataContext;
  readonly #ground: DraftGround;
  readonly #entries = new Map<string, Entry>();

  constructor(context: DataContext, ground: DraftGround) {
    this.#context = context;
    this.#ground = ground;
  }

  /** Reads those that have not been read. The first reading of each stands. */
  async load(wanted: readonly string[]): Promise<void> {
    const ids = [...new Set(wanted)].filter((id) => !this.#entries.has(id));
    if (ids.length === 0) return;
    for (const [at, record] of (await this.#stored(ids)).entries()) {
      if (this.#entries.has(ids[at]!)) continue;
      const value = record && currentEntity(this.#context, record, this.#context.world.planet.radius);
      this.#entries.set(ids[at]!, { expected: record?.version ?? 0, value, written: false });
    }
  }

  /** For the game's own reads, which have a limit. */
  async read(ids: readonly string[]): Promise<void> {
    const count = this.#entries.size + ids.filter((id) => !this.#entries.has(id)).length;
    if (count <= MAX_READ_ENTITIES) return this.load(ids);
    throw new TerrellaError(
      "too-large",
      `A commit reads at most ${MAX_READ_ENTITIES} entities, and this one would read ${count}; search a smaller area.`,
    );
  }

  /** One that has been loaded. */
  get(id: string): Entity | undefined {
    const { value } = this.#entries.get(id)!;
    return value && entityOf({ ...value, id }, this.#context.world.planet.radius);
  }

  /** Those within a range that pass a test, nearest first. Only their data is read. */
  async search(point: ReadonlyVec3, rangeM: number, test?: (head: Head) => boolean): Promise<Entity[]> {
    const { world, feed } = this.#context;
    const fits = (head: Head) => distance(head.position, point) <= rangeM && (test?.(head) ?? true);
    const asOf = feed.seq;
    const { cells, heads } = await world.entities.headsAround(point, rangeM, fits);
    for (const cell of cells) if (!this.cells.has(cell)) this.cells.set(cell, asOf);
    await this.read(heads.map(({ id }) => id));
    return [...this.#entries]
      .flatMap(([id, { value }]) => (value && fits({ ...value, id }) ? this.get(id)! : []))
      .sort((a, b) => distance(a.position, point) - distance(b.position, point));
  }

  /** Changes one that has been loaded. */
  async change(id: string, change: EntityChange): Promise<void> {
    const { game, hooks } = this.#context;
    const entry = this.#entries.get(id)!;
    const before = entry.value;
    const update = hooks.callNow("entity change", () => change(this.get(id)));
    entry.written = true;
    if (!update) return void (entry.value = entry.target = undefined);
    const fields = hooks.callNow("entity schema", () => updatedFields(game, before, update));
    if (update.at) {
      const place = parsePlace(update.at, "entity.at");
      entry.target = {
        direction: directionOf(place),
        altitudeM: place.altitude,
        follows: this.#followsGround(fields),
      };
    }
    entry.value = {
      ...before,
      ...fields,
      ...(update.at ? await this.#placeOf(entry) : undefined),
    } as EntityValue;
  }

  /** Puts those that this commit places, and those in some areas that follow the ground, on the ground as it ends up. */
  async settle(areas: readonly Placed[]): Promise<void> {
    const { game, world } = this.#context;
    const { radius } = world.planet;
    const followers = new Map<string, Head>();
    for (const area of anyFollowGround(game) ? areas : []) {
      const rangeM = area.radius + RIM_M;
      const inside = (head: EntityHead) =>
        this.#followsGround(head) && distance(normalise(head.position), area.at) * radius <= rangeM;
      const { heads } = await world.entities.headsAround(times(area.at, radius), rangeM, inside);
      for (const head of heads) followers.set(head.id, head);
    }
    const astray: string[] = [];
    for (const { id, position } of followers.values()) {
      const footing = await this.#ground.footingAt(normalise(position), length(position) - radius);
      if (distance(position, footing) > ON_GROUND_M) astray.push(id);
    }
    await this.load(astray);
    for (const entry of astray.map((id) => this.#entries.get(id)!)) {
      if (!entry.value || !this.#followsGround(entry.value)) continue;
      const { position } = entry.value;
      entry.target ??= {
        direction: normalise(position),
        altitudeM: length(position) - radius,
        follows: true,
      };
      entry.written = true;
    }
    for (const entry of areas.length > 0 ? this.#entries.values() : []) {
      if (entry.target) entry.value = { ...entry.value!, ...(await this.#placeOf(entry)) };
    }
  }

  /** Where this commit puts entities that follow the ground. */
  get followerSpots(): Placed[] {
    return [...this.#entries.values()].flatMap(({ value, target }) =>
      target && this.#followsGround(value!) ? { at: target.direction, radius: 0 } : [],
    );
  }

  get writes(): NonNullable<Commit["entities"]> {
    return [...this.#entries].flatMap(([id, { expected, value, written }]) => {
      const { id: _id, version: _version, ...fields } = (value ?? {}) as EntityValue & Partial<EntityHead>;
      return written ? { id, expected, value: value ? fields : null } : [];
    });
  }

  get reads(): Pick<ReadSet, "entities" | "cells"> {
    return {
      entities: [...this.#entries].flatMap(([id, { expected, written }]) =>
        written ? [] : { id, expected },
      ),
      cells: Array.from(this.cells, ([cell, asOf]) => ({ cell, asOf })),
    };
  }

  /** Whether each is still as it was read. */
  async isCurrent(): Promise<boolean> {
    const ids = [...this.#entries.keys()];
    const records = await this.#stored(ids);
    return ids.every((id, at) => this.#entries.get(id)!.expected === (records[at]?.version ?? 0));
  }

  async #stored(ids: readonly string[]): Promise<(EntityRecord | undefined)[]> {
    const { store, world } = this.#context;
    const records = [];
    for (let from = 0; from < ids.length; from += MAX_READ_RECORDS)
      records.push(...(await store.entitiesById(world.name, ids.slice(from, from + MAX_READ_RECORDS))));
    return records;
  }

  #followsGround({ type }: { readonly type: string }): boolean {
    return entityTypeOf(this.#context.game, type)?.followsGround === true;
  }

  async #placeOf({ target }: Entry): Promise<Pick<EntityValue, "position" | "cell">> {
    const { direction, altitudeM, follows } = target!;
    const position = await this.#ground[follows ? "footingAt" : "positionAt"](direction, altitudeM);
    return { position, cell: this.#context.world.entities.cellOf(position) };
  }
}
