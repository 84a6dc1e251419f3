import { Color, Group, MathUtils, Mesh, MeshLambertMaterial, Vector3 } from "three";
import type { BufferGeometry, Object3D } from "three";
import type { Actor } from "../session/actors.ts";
import type { Entity } from "../session/entities.ts";
import { actorGeometry, solidGeometry } from "./plain-shapes.ts";
import { stand } from "./stand.ts";

/**
 * Each function returns a game's own object, which stands on its origin and faces −Z; or null for nothing; or
 * undefined for the plain shape. An entity that is not solid has no plain shape.
 */
export interface ObjectsViewOptions {
  /** Called when an entity comes into range, and again after each change to it. */
  entity?(entity: Entity): Object3D | null | undefined;
  /** Called when an actor comes into range. */
  actor?(actor: Actor): Object3D | null | undefined;
  /** Called for each of the game's own objects when it is taken out. */
  onRemove?(object: Object3D): void;
}

/** The part of a session that is drawn. */
export interface Drawable {
  readonly entities: ReadonlyMap<string, Entity>;
  readonly actors: ReadonlyMap<string, Actor>;
}

interface Drawn {
  readonly object: Object3D | null;
  /** The key of its geometry, if it has a plain shape. */
  readonly key?: string;
  pitch?: number;
}

/** A session's solid entities and its actors. Add it to a `PlanetView`, whose frame and light it needs. */
export class ObjectsView extends Group {
  readonly #session: Drawable;
  readonly #options: ObjectsViewOptions;
  readonly #entities = new Map<Entity, Drawn>();
  readonly #actors = new Map<Actor, Drawn>();
  /** Shared by all that look alike, and freed with the last of them. */
  readonly #geometries = new Map<string, { readonly geometry: BufferGeometry; users: number }>();
  readonly #materials = new Map<number, MeshLambertMaterial>();

  constructor(session: Drawable, options: ObjectsViewOptions = {}) {
    super();
    this.name = "objects";
    this.#session = session;
    this.#options = options;
  }

  /** What stands for an entity or an actor, as of the last `update`. */
  objectOf(thing: Entity | Actor): Object3D | undefined {
    return (this.#entities.get(thing as Entity) ?? this.#actors.get(thing as Actor))?.object ?? undefined;
  }

  /** Call once a frame, before rendering. */
  update(): void {
    const { entities, actors } = this.#session;
    this.#keepUp(this.#entities, entities, (entity) => this.#drawEntity(entity));
    this.#keepUp(this.#actors, actors, (actor) => this.#drawActor(actor));
    for (const [actor, drawn] of this.#actors) {
      if (!drawn.object) continue;
      const { position, heading } = actor;
      if (actor.flies)
        drawn.pitch = pitchOf(drawn.object.position, new Vector3(...position)) ?? drawn.pitch ?? 0;
      stand(drawn.object, { position, heading, pitch: drawn.pitch ?? 0 });
    }
  }

  /** Takes everything out, and frees what the plain shapes hold on the GPU. */
  override dispose(): void {
    for (const all of [this.#entities, this.#actors]) {
      for (const drawn of all.values()) this.#erase(drawn);
      all.clear();
    }
    for (const material of this.#materials.values()) material.dispose();
    this.#materials.clear();
    this.removeFromParent();
  }

  /** What has gone is taken out first, so that a game may give the same object again for an entity's next version. */
  #keepUp<Thing extends { readonly id: string }>(
    all: Map<Thing, Drawn>,
    wanted: ReadonlyMap<string, Thing>,
    draw: (thing: Thing) => Drawn,
  ): void {
    for (const [thing, drawn] of all) {
      if (wanted.get(thing.id) === thing) continue;
      all.delete(thing);
      this.#erase(drawn);
    }
    if (all.size === wanted.size) return;
    for (const thing of wanted.values()) {
      if (all.has(thing)) continue;
      const drawn = draw(thing);
      all.set(thing, drawn);
      if (drawn.object) this.add(drawn.object);
    }
  }

  #drawEntity(entity: Entity): Drawn {
    const { solid, type } = entity;
    const own = this.#options.entity?.(entity);
    const drawn =
      own === undefined && solid
        ? this.#plain(JSON.stringify(solid), () => solidGeometry(solid), colourOf(type, true))
        : { object: own ?? null };
    if (drawn.object) stand(drawn.object, entity);
    return drawn;
  }

  #drawActor(actor: Actor): Drawn {
    const { radius, height, seats, flies, type } = actor;
    const own = this.#options.actor?.(actor);
    const key = [radius, height, seats, flies].join();
    const drawn =
      own === undefined
        ? this.#plain(key, () => actorGeometry(actor), colourOf(type, false))
        : { object: own };
    drawn.object?.position.set(...actor.position);
    return drawn;
  }

  #plain(key: string, make: () => BufferGeometry, colour: Color): Drawn {
    const shared = this.#geometries.get(key) ?? { geometry: make(), users: 0 };
    const material =
      this.#materials.get(colour.getHex()) ?? new MeshLambertMaterial({ color: colour, vertexColors: true });
    shared.users++;
    this.#geometries.set(key, shared);
    this.#materials.set(colour.getHex(), material);
    return {
      object: Object.assign(new Mesh(shared.geometry, material), { castShadow: true, receiveShadow: true }),
      key,
    };
  }

  #erase({ object, key }: Drawn): void {
    object?.removeFromParent();
    if (key === undefined) return object ? this.#options.onRemove?.(object) : undefined;
    const shared = this.#geometries.get(key)!;
    if (--shared.users > 0) return;
    this.#geometries.delete(key);
    shared.geometry.dispose();
  }
}

/** Each type has its own: the colours of stone and wood for what is built, and brighter ones for what moves. */
function colourOf(type: string, built: boolean): Color {
  const hash = Array.from(type).reduce((sum, letter) => (31 * sum + letter.charCodeAt(0)) % 9973, 0);
  return new Color(
    built
      ? `hsl(${18 + (hash % 6) * 5}, ${14 + (hash % 5) * 7}%, ${46 + (hash % 7) * 4}%)`
      : `hsl(${(137 * hash) % 360}, 50%, 52%)`,
  );
}

/** The climb of a move in degrees, unless it is too short to tell. */
function pitchOf(from: Vector3, to: Vector3): number | undefined {
  const move = to.clone().sub(from);
  return move.lengthSq() < 1e-4 ? undefined : 90 - MathUtils.radToDeg(move.angleTo(to));
}
