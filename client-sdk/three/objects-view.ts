import { Color, Group, MathUtils, Mesh, MeshLambertMaterial, Vector3 } from "three";
import type { BufferGeometry, Object3D } from "three";
import type { Actor } from "../session/actors.ts";
import type { Entity } from "../session/entities.ts";
import type { Player } from "../session/player.ts";
import { PlainPlayer } from "./plain-player.ts";
import { actorGeometry, solidGeometry } from "./plain-shapes.ts";
import { stand } from "./stand.ts";

/** A game's own object for a player, an actor or an entity. It stands on its origin, and faces −Z. */
export interface Model extends Object3D {
  /** Text that a `Stage` shows over it. A player's is their name, unless you set it. */
  label?: string | undefined;
  /** Called on each frame, with the time since the last. */
  animate?(seconds: number): void;
}

/**
 * Each function returns a game's own model; or null for nothing; or undefined for the plain shape. An entity that is
 * not solid has no plain shape.
 */
export interface ObjectsViewOptions<Thing extends Entity = Entity> {
  /** Called when an entity comes into range, and again after each change to it. */
  entity?(entity: Thing): Model | null | undefined;
  /** Called when an actor comes into range. */
  actor?(actor: Actor): Model | null | undefined;
  /** Called when a player comes into range, and for one's own when it is first shown. */
  player?(player: Player): Model | null | undefined;
  /** Called for each of the game's own models when it is taken out. */
  onRemove?(model: Model): void;
}

/** The part of a session that is drawn. */
export interface Drawable<Thing extends Entity = Entity> {
  readonly entities: ReadonlyMap<string, Thing>;
  readonly actors: ReadonlyMap<string, Actor>;
  readonly players: ReadonlyMap<string, Player>;
  readonly me: Player;
}

interface Drawn {
  readonly object: Model | null;
  /** Frees what a plain shape holds. */
  readonly free?: () => void;
  pitch?: number;
}

/** A session's players, actors and entities. Add it to a `PlanetView`, whose frame and light it needs. */
export class ObjectsView<Thing extends Entity = Entity> extends Group {
  /** Whether one's own player is drawn. */
  showMe = false;
  readonly #session: Drawable<Thing>;
  readonly #options: ObjectsViewOptions<Thing>;
  readonly #entities = new Map<Thing, Drawn>();
  readonly #actors = new Map<Actor, Drawn>();
  readonly #players = new Map<Player, Drawn>();
  /** Shared by all that look alike, and freed with the last of them. */
  readonly #geometries = new Map<string, { readonly geometry: BufferGeometry; users: number }>();
  readonly #materials = new Map<number, MeshLambertMaterial>();
  #lastMs: number | undefined;

  constructor(session: Drawable<Thing>, options: ObjectsViewOptions<Thing> = {}) {
    super();
    this.name = "objects";
    this.#session = session;
    this.#options = options;
  }

  /** What stands for an entity, an actor or a player, as of the last `update`. */
  objectOf(thing: Thing | Actor | Player): Model | undefined {
    const drawn =
      this.#entities.get(thing as Thing) ??
      this.#actors.get(thing as Actor) ??
      this.#players.get(thing as Player);
    return drawn?.object ?? undefined;
  }

  /** Call once a frame, before rendering. */
  update(nowMs = performance.now()): void {
    const { entities, actors, players, me } = this.#session;
    const everyone = this.showMe ? new Map(players).set(me.id, me) : players;
    this.#keepUp(this.#entities, entities, (entity) => this.#drawEntity(entity));
    this.#keepUp(this.#actors, actors, (actor) => this.#drawActor(actor));
    this.#keepUp(this.#players, everyone, (player) => this.#drawPlayer(player));
    for (const [player, { object }] of this.#players) if (object) stand(object, player);
    for (const [actor, drawn] of this.#actors) {
      if (!drawn.object) continue;
      const { position, heading } = actor;
      if (actor.flies)
        drawn.pitch = pitchOf(drawn.object.position, new Vector3(...position)) ?? drawn.pitch ?? 0;
      stand(drawn.object, { position, heading, pitch: drawn.pitch ?? 0 });
    }
    const seconds = (nowMs - (this.#lastMs ?? nowMs)) / 1000;
    this.#lastMs = nowMs;
    for (const model of this.children as Model[]) model.animate?.(seconds);
  }

  /** Takes everything out, and frees what the plain shapes hold on the GPU. */
  override dispose(): void {
    for (const all of [this.#entities, this.#actors, this.#players]) {
      for (const drawn of all.values()) this.#erase(drawn);
      all.clear();
    }
    for (const material of this.#materials.values()) material.dispose();
    this.#materials.clear();
    this.removeFromParent();
  }

  /** What has gone is taken out first, so that a game may give the same object again for an entity's next version. */
  #keepUp<Kind extends { readonly id: string }>(
    all: Map<Kind, Drawn>,
    wanted: ReadonlyMap<string, Kind>,
    draw: (thing: Kind) => Drawn,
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

  #drawEntity(entity: Thing): Drawn {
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

  #drawPlayer(player: Player): Drawn {
    const own = this.#options.player?.(player);
    const plain = own === undefined ? new PlainPlayer(player, colourOf(player.id, false)) : undefined;
    const drawn: Drawn = plain ? { object: plain, free: () => plain.dispose() } : { object: own ?? null };
    if (drawn.object && player !== this.#session.me) drawn.object.label ??= player.name;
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
      free: () => {
        if (--shared.users > 0) return;
        this.#geometries.delete(key);
        shared.geometry.dispose();
      },
    };
  }

  #erase({ object, free }: Drawn): void {
    object?.removeFromParent();
    if (free) free();
    else if (object) this.#options.onRemove?.(object);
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
