import type { Material } from "../../shared/edits/edit.ts";
import { paintAt } from "../../shared/edits/paint.ts";
import type { Json, Spec } from "../../shared/generators/generator.ts";
import { distance, normalise } from "../../shared/math/vector.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import { scatterDepthOf, standingItems, type ScatterItem } from "../../shared/planet/scatter.ts";
import { directionOf, type LatLon, type Place } from "../../shared/sphere/coordinates.ts";
import { chunksNear } from "../../shared/sphere/neighbours.ts";
import type { Page } from "../store/store.ts";
import { storedGround } from "../world/edit-shapes.ts";
import { parsePlace } from "../world/places.ts";
import type { Entity, PlayerOrId, Transaction, WorldHandle } from "./api.ts";
import type { DataContext } from "./context.ts";
import { checkAccounts, checkId, checkRange, entityOf, MAX_ENTITY_RANGE_M, ofType } from "./data.ts";
import { playerIdOf } from "./data.ts";
import { DraftGround } from "./draft-ground.ts";
import { currentData, gameEntityOf } from "./migrations.ts";

const PAGE_RECORDS = 256;
const MAX_SCATTER_RANGE_M = 256;

/** How a `world` gets at its data. A room has its parts at hand, and a handle opens them when it needs them. */
export interface WorldAccess {
  readonly name: string;
  readonly planet: Planet;
  now(): number;
  read<Result>(job: (context: DataContext) => Promise<Result>): Promise<Result>;
  commit<Result>(
    build: (changes: Transaction) => Result | Promise<Result>,
    id?: string,
  ): Promise<Result | undefined>;
  broadcast(type: string, payload: unknown): void;
}

/** Goes through all the pages of a query. */
export async function* paged<Item>(
  read: (page: Page) => Promise<Item[]>,
  idOf: (item: Item) => string,
): AsyncGenerator<Item> {
  for (let after: string | undefined; ;) {
    const items = await read({ after, limit: PAGE_RECORDS });
    yield* items;
    if (items.length < PAGE_RECORDS) return;
    after = idOf(items.at(-1)!);
  }
}

/** What a game can do with a world, whether it is in one of its rooms or not. */
export class WorldData implements WorldHandle {
  readonly name: string;
  readonly spec: Spec;
  readonly planet: Planet;
  readonly #access: WorldAccess;

  constructor(access: WorldAccess) {
    this.name = access.name;
    this.planet = access.planet;
    this.spec = access.planet.spec;
    this.#access = access;
  }

  get now(): number {
    return this.#access.now();
  }

  heightAt(place: LatLon): Promise<number> {
    const direction = directionOf(place);
    return this.#access.read(({ world }) => world.fresh().edits.heightAt(direction));
  }

  paintAt(place: LatLon): Promise<Material | null> {
    const direction = directionOf(place);
    return this.#access.read(({ world }) => {
      const { planet, edits } = world.fresh();
      return edits.withGroundAt(direction, () => paintAt(planet, edits.index, direction));
    });
  }

  async entitiesNear(place: Place, rangeM: number): Promise<Entity[]> {
    const checked = parsePlace(place);
    checkRange(rangeM, MAX_ENTITY_RANGE_M);
    return this.#access.read(async (context) => {
      const { entities } = context.world.fresh();
      const records = await entities.near(await new DraftGround(context, []).pointAt(checked), rangeM);
      return records.map((record) => entityOf(record, this.planet.radius));
    });
  }

  async entity<Name extends string>(id: string, type?: Name): Promise<Entity<Name> | undefined> {
    checkId(id, "The entity's id");
    return this.#access.read(async (context) => {
      const [record] = await context.store.entitiesById(this.name, [id]);
      return ofType(record && gameEntityOf(context, record, this.planet.radius), type);
    });
  }

  entities<Name extends string>({ type, owner }: { type?: Name; owner?: string } = {}): AsyncIterable<never> {
    if (type !== undefined) checkId(type, "The entities' type");
    if (owner !== undefined) checkId(owner, "The entities' owner");
    const read = (page: Page) =>
      this.#access.read(async (context) => {
        const records = await context.store.findEntities(this.name, { ...page, type, owner });
        return records.map((record) => gameEntityOf(context, record, this.planet.radius));
      });
    return paged(read, ({ id }) => id) as AsyncIterable<never>;
  }

  async playerData(player: PlayerOrId): Promise<Json | undefined> {
    const id = playerIdOf(player);
    return this.#access.read(async (context) => {
      const record = await context.store.player(this.name, id);
      return record && currentData(context, "player", record);
    });
  }

  async account(player: PlayerOrId): Promise<Json> {
    const id = playerIdOf(player);
    return this.#access.read(async (context) => {
      checkAccounts(context.game);
      return currentData(context, "account", await context.store.account(id));
    });
  }

  storedPlayers(): AsyncIterable<{ id: string; data: Json }> {
    const read = (page: Page) =>
      this.#access.read(async (context) => {
        const records = await context.store.players(this.name, page);
        return records.map((record) => ({ id: record.id, data: currentData(context, "player", record) }));
      });
    return paged(read, ({ id }) => id);
  }

  scatterItem(id: string): Promise<ScatterItem | null> {
    return this.#access.read((context) => context.scatterItem(id));
  }

  async scatterNear(place: LatLon, rangeM: number): Promise<ScatterItem[]> {
    const { planet } = this;
    const at = directionOf(place);
    checkRange(rangeM, MAX_SCATTER_RANGE_M);
    const awayM = ({ position }: ScatterItem) => distance(normalise(position), at) * planet.radius;
    const ids = chunksNear(at, rangeM / planet.radius, scatterDepthOf(planet));
    const found = await this.#access.read(async (context) => {
      const plots = await Promise.all(
        ids.map(async (id) => ({
          id,
          items: (await context.scatterIn(id)).filter((item) => awayM(item) <= rangeM),
        })),
      );
      const world = context.world.fresh();
      return storedGround(world)({ at, radius: rangeM }, (ground) =>
        plots.flatMap((plot) => standingItems(plot, world.edits.index, ground, planet.radius)),
      );
    });
    return found.sort((a, b) => awayM(a) - awayM(b));
  }

  broadcast(type: string, payload?: unknown): void {
    this.#access.broadcast(type, payload);
  }

  commit<Result>(
    build: (changes: Transaction) => Result | Promise<Result>,
    options?: { readonly id?: string | undefined },
  ): Promise<Result> {
    return this.#access.commit(build, options?.id) as Promise<Result>;
  }
}
