import { Ray, Raycaster, Vector3, type Camera, type Object3D } from "three";
import type { Vec3 } from "../../shared/math/vector.ts";
import type { ScatterItem } from "../../shared/planet/scatter.ts";
import { latLonOf, type LatLon } from "../../shared/sphere/coordinates.ts";
import type { Actor } from "../session/actors.ts";
import type { Entity } from "../session/entities.ts";
import type { Player } from "../session/player.ts";
import type { Terrain } from "../terrain/index.ts";
import type { Drawable, ObjectsView } from "./objects-view.ts";
import type { PlanetView } from "./planet-view.ts";

interface Spot extends LatLon {
  /** Metres from the planet's centre. */
  readonly position: Vec3;
  /** Metres above sea level. */
  readonly altitude: number;
  /** A unit vector, pointing out of what was met. */
  readonly normal: Vec3;
  /** Metres from the ray's origin. */
  readonly distance: number;
}

type Target<Thing> =
  | { readonly kind: "ground"; readonly id: null }
  | { readonly kind: "scatter"; readonly id: string; readonly item: ScatterItem }
  | { readonly kind: "entity"; readonly id: string; readonly entity: Thing }
  | { readonly kind: "actor"; readonly id: string; readonly actor: Actor }
  | { readonly kind: "player"; readonly id: string; readonly player: Player };

/** What a ray met, and where. */
export type Picked<Thing extends Entity = Entity> = Spot & Target<Thing>;

/** Casts rays, in the planet's frame, at what is drawn. */
export class Picker<Thing extends Entity> {
  readonly #session: Drawable<Thing> & { readonly terrain: Terrain };
  readonly #planet: PlanetView;
  readonly #objects: ObjectsView<Thing>;
  readonly #raycaster = new Raycaster();

  constructor(
    session: Drawable<Thing> & { readonly terrain: Terrain },
    { planet, objects, camera }: { planet: PlanetView; objects: ObjectsView<Thing>; camera: Camera },
  ) {
    this.#session = session;
    this.#planet = planet;
    this.#objects = objects;
    // Sprites face it.
    this.#raycaster.camera = camera;
  }

  /** The nearest of everything but one's own player, their mount and projectiles. */
  pick(ray: Ray, reachM: number, kinds?: readonly Picked["kind"][]): Picked<Thing> | null {
    const { entities, actors, players, me } = this.#session;
    const wants = (kind: Picked["kind"]) => kinds?.includes(kind) ?? true;
    let nearest = wants("ground") ? this.#ground(ray, reachM) : null;
    const consider = (thing: Thing | Actor | Player, target: Target<Thing>) => {
      if (!wants(target.kind)) return;
      const spot = this.#onModel(this.#objects.objectOf(thing), ray, nearest?.distance ?? reachM);
      if (spot) nearest = { ...spot, ...target };
    };
    for (const [id, entity] of entities) consider(entity, { kind: "entity", id, entity });
    for (const [id, player] of players) consider(player, { kind: "player", id, player });
    for (const [id, actor] of actors)
      if (!actor.flies && id !== me.mount?.id) consider(actor, { kind: "actor", id, actor });
    return (wants("scatter") && this.#scatter(ray, nearest?.distance ?? reachM)) || nearest;
  }

  /** How far a ray goes before the ground or a solid entity stops it. */
  clearanceM(ray: Ray, maxM: number): number {
    let clearM = this.#ground(ray, maxM)?.distance ?? maxM;
    for (const entity of this.#session.entities.values()) {
      if (entity.solid)
        clearM = this.#onModel(this.#objects.objectOf(entity), ray, clearM)?.distance ?? clearM;
    }
    return clearM;
  }

  #ground({ origin, direction }: Ray, reachM: number): Picked<Thing> | null {
    const hit = this.#session.terrain.raycast(origin.toArray(), direction.toArray(), reachM);
    if (!hit) return null;
    const spot = this.#spot(new Vector3(...hit.position), new Vector3(...hit.normal), hit.distance);
    return { ...spot, kind: "ground", id: null };
  }

  /** A tree or rock is picked as a whole, so its spot is its foot. */
  #scatter({ origin, direction }: Ray, reachM: number): Picked<Thing> | null {
    const item = this.#planet.pickScatter(origin, direction, reachM);
    if (!item) return null;
    const foot = new Vector3(...item.position);
    const spot = this.#spot(foot, foot.clone().normalize(), Math.min(foot.distanceTo(origin), reachM));
    return { ...spot, kind: "scatter", id: item.id, item };
  }

  #onModel(model: Object3D | undefined, ray: Ray, reachM: number): Spot | undefined {
    if (!model?.visible) return undefined;
    const toScene = this.#planet.matrixWorld;
    this.#raycaster.ray.copy(ray).applyMatrix4(toScene);
    this.#raycaster.far = reachM;
    const hit = this.#raycaster.intersectObject(model).find(({ object }) => object.visible);
    if (!hit) return undefined;
    const toPlanet = toScene.clone().invert().multiply(hit.object.matrixWorld);
    const normal = hit.face?.normal.clone().transformDirection(toPlanet) ?? ray.direction.clone().negate();
    return this.#spot(ray.at(hit.distance, new Vector3()), normal, hit.distance);
  }

  #spot(point: Vector3, normal: Vector3, distance: number): Spot {
    const position = point.toArray();
    const altitude = point.length() - this.#session.terrain.facts.spec.radius;
    return { ...latLonOf(position), altitude, position, normal: normal.toArray(), distance };
  }
}
