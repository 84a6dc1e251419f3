import { Group, Raycaster, Vector3 } from "three";
import { describe, expect, it, vi } from "vitest";
import { ObjectsView } from "#dist/client-sdk/three/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { normalise, subtract } from "#dist/shared/math/vector.js";
import { Site, SITES } from "../../shared/movement/site.js";

const site = new Site(SITES["a 1 km planet"]);
const entityOf = ({ id, shape, position, heading }) => ({
  id,
  type: "wall",
  solid: shape,
  position,
  heading,
});
const mapOf = (things) => new Map(things.map((thing) => [thing.id, thing]));
const wolf = { id: "w", type: "wolf", radius: 0.4, height: 1, seats: 0, flies: false, heading: 0 };

describe("ObjectsView", () => {
  it("draws each solid where it stops a ray", () => {
    const random = new Random("town", "objects");
    site.town(random, 60, 15);
    const view = new ObjectsView({
      entities: mapOf(site.built.map(entityOf)),
      actors: new Map(),
      players: new Map(),
    });
    view.update();
    view.updateMatrixWorld();
    let [met, apart] = [0, 0];
    for (let ray = 0; ray < 300; ray++) {
      const anywhere = (z) => site.point(random.between(-20, 20), random.between(-20, 20), z);
      const origin = anywhere(15);
      const direction = normalise(subtract(anywhere(0), origin));
      const solid = site.solids.raycast(origin, direction, 100);
      const [drawn] = new Raycaster(new Vector3(...origin), new Vector3(...direction)).intersectObject(view);
      met += Number(solid !== null);
      apart += Number(Math.abs((solid?.distance ?? 0) - (drawn?.distance ?? 0)) > 0.05);
    }
    expect(met).toBeGreaterThan(50);
    // A cylinder is drawn with flat sides, which a grazing ray can tell.
    expect(apart).toBeLessThanOrEqual(2);
  });

  it("follows actors, lets a game replace or hide a shape, and frees what has gone", () => {
    const at = (x) => site.point(x, 0, 0);
    const box = (id, type) => ({ id, type, solid: { box: [1, 1, 1] }, position: at(0), heading: 0 });
    const session = {
      players: new Map(),
      entities: mapOf([
        box("a", "wall"),
        box("b", "wall"),
        box("c", "glass"),
        { ...box("d", "flag"), solid: null },
      ]),
      actors: mapOf([
        { ...wolf, position: at(1) },
        { ...wolf, id: "k", type: "king", position: at(2) },
      ]),
    };
    const [king, onRemove] = [new Group(), vi.fn()];
    const view = new ObjectsView(session, {
      entity: ({ type }) => (type === "glass" ? null : undefined),
      actor: ({ type }) => (type === "king" ? king : undefined),
      onRemove,
    });
    view.update();
    const [a, b] = ["a", "b"].map((id) => view.objectOf(session.entities.get(id)));
    expect([view.children.length, a.geometry]).toEqual([4, b.geometry]);

    const freed = vi.fn();
    a.geometry.addEventListener("dispose", freed);
    session.actors.get("k").position = at(9);
    session.entities.set("a", { ...box("a", "wall"), solid: null });
    view.update();
    expect([king.position.toArray(), view.children.length, freed.mock.calls.length]).toEqual([at(9), 3, 0]);
    view.dispose();
    expect([view.children.length, freed.mock.calls.length, onRemove.mock.calls]).toEqual([0, 1, [[king]]]);
  });
});
