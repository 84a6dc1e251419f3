// Everything is made of a few shared shapes and paints, so there is nothing to load and nothing to free.
import { stand } from "terrella/three";
import * as THREE from "three";
import { CHEST, DOOR, PARTS, ROOF_M, STOREY } from "../house.js";
import { GROW_MS } from "../rules.js";

// prettier-ignore
const COLOURS = {
  stone: "#c2ae92", plaster: "#fff1d2", beam: "#54371f", plank: "#a87c4a", roof: "#9c3f2b", soil: "#3d2a1a", green: "#5f9a35",
  gold: "#e2b53e", fur: "#96633a", white: "#eceae4", red: "#c8402f", dark: "#1d2126", glass: "#5aa9d6", shutter: "#3f7f66",
};
const PAINTS = Object.fromEntries(
  Object.entries(COLOURS).map(([name, color]) => [name, new THREE.MeshLambertMaterial({ color })]),
);
PAINTS.outline = new THREE.MeshBasicMaterial({
  color: "white",
  transparent: true,
  opacity: 0.35,
  depthWrite: false,
});

/** Each is a metre in every direction, and stands on its origin. */
const BOX = new THREE.BoxGeometry().translate(0, 0.5, 0);
const DRUM = new THREE.CylinderGeometry(0.5, 0.5, 1, 20).translate(0, 0.5, 0);
const CONE = new THREE.ConeGeometry(0.5, 1, 20).translate(0, 0.5, 0);
const TRIANGLE = new THREE.Shape([
  new THREE.Vector2(-0.5, 0),
  new THREE.Vector2(0.5, 0),
  new THREE.Vector2(0, 1),
]);
const GABLE = new THREE.ExtrudeGeometry(TRIANGLE, { bevelEnabled: false }).translate(0, 0, -0.5);

/** Sizes and offsets are [across, up, along], as a solid's are. */
function part(paint, size, [across, up, along] = [0, 0, 0], shape = BOX) {
  const mesh = new THREE.Mesh(shape, PAINTS[paint]);
  mesh.scale.set(...size);
  mesh.position.set(across, up, -along);
  mesh.castShadow = mesh.receiveShadow = paint !== "outline";
  return mesh;
}

function model(parts, more) {
  const group = Object.assign(new THREE.Group(), more);
  for (const each of parts) group.add(each);
  return group;
}

const corners = (across, along) => [-1, 1].flatMap((x) => [-1, 1].map((z) => [x * across, z * along]));

/** A beam along the top of a wall, and shutters beside its window. The first side is the front. */
function trim(floor, side) {
  const shutters =
    floor + side > 0 ? [-1, 1].map((x) => part("shutter", [0.6, 1.1, 0.06], [x, floor + 1.05, -3.13])) : [];
  return model([part("beam", [6, 0.22, 0.1], [0, floor + STOREY - 0.2, -3.12]), ...shutters]).rotateY(
    (side * Math.PI) / 2,
  );
}

function plot({ owner, data: { stage } }, { me }) {
  const parts = PARTS.slice(0, stage)
    .flat()
    .map(({ paint, box, offset }) => part(paint, box, offset));
  for (const floor of [0, STOREY].slice(0, Math.ceil(stage / 2)))
    parts.push(...[0, 1, 2, 3].map((side) => trim(floor, side)));
  if (stage > 2) {
    parts.push(
      part("plaster", [6.2, 2, 6.2], [0, ROOF_M, 0], GABLE),
      part("stone", [0.7, 2.6, 0.7], [-1.6, ROOF_M, 1.2]),
    );
    for (const side of [-1, 1])
      parts.push(part("roof", [4.5, 0.16, 7.2], [1.85 * side, ROOF_M + 0.83, 0]).rotateZ(-0.573 * side));
  }
  for (const [x, z] of corners(5, 6.2))
    parts.push(part("beam", [0.12, 1.1, 0.12], [x, -0.2, z]), part("red", [0.16, 0.16, 0.16], [x, 0.9, z]));
  if (stage === 0 && owner === me.id) parts.push(part("outline", [6, 2.8, 6]));
  return model(parts);
}

function door({ solid }) {
  const [width, height] = DOOR.box;
  const leaf = model([
    part("red", DOOR.box, [width / 2, 0, 0]),
    part("gold", [0.08, 0.08, 0.24], [width - 0.15, height / 2, 0]),
  ]);
  leaf.position.x = -width / 2;
  leaf.rotation.y = solid ? 0 : 1.75;
  return model([leaf]);
}

function bed({ data: { state, ripeAt } }, session) {
  const stalks = Array.from({ length: state === "bare" ? 0 : 28 }, (_, i) => {
    const offset = [(i % 7) * 0.32 - 0.96, 0, Math.floor(i / 7) * 0.32 - 0.48];
    return part(state === "ripe" ? "gold" : "green", [0.2, 0.9 + 0.25 * Math.sin(7 * i), 0.2], offset, CONE);
  });
  const crop = model(stalks);
  crop.position.y = 0.3;
  const animate = () =>
    (crop.scale.y = state === "growing" ? 1 - 0.8 * Math.max((ripeAt - session.now) / GROW_MS, 0) : 1);
  return model([part("plank", [2.6, 0.3, 1.7]), part("soil", [2.4, 0.33, 1.5]), crop], { animate });
}

function chest({ data: { locked } }) {
  const bands = [-0.35, 0.35].map((x) => part("dark", [0.08, 0.72, 0.73], [x, 0, 0]));
  return model([
    part("fur", CHEST.box),
    ...bands,
    part(locked ? "gold" : "dark", [0.18, 0.22, 0.08], [0, 0.35, -0.37]),
  ]);
}

function market() {
  const posts = corners(1.6, 0.9).map(([x, z]) => part("beam", [0.12, 2.6, 0.12], [x, 0, z]));
  const awning = [0, 1, 2, 3, 4, 5, 6].map((i) =>
    part(i % 2 ? "white" : "red", [0.55, 0.08, 2.6], [0.55 * (i - 3), 2.6, 0]).rotateX(-0.15),
  );
  const wares = ["gold", "fur", "stone", "green"].map((paint, i) =>
    part(paint, [0.55, 0.3, 0.6], [0.75 * i - 1.1, 1, 0.1]),
  );
  const back = part("plaster", [3.2, 2.6, 0.06], [0, 0, -0.9]);
  return model([part("plank", [3.4, 1, 1.4]), back, ...posts, ...awning, ...wares], { label: "Market" });
}

function rocket() {
  const fins = [0.8, 2.37].map((turn) => part("red", [5, 3, 0.15], [0, 0, 0], GABLE).rotateY(turn));
  const hull = [
    part("white", [2.6, 6, 2.6], [0, 0.8, 0], DRUM),
    part("red", [2.6, 3, 2.6], [0, 6.8, 0], CONE),
  ];
  const porthole = part("glass", [1, 2.7, 1], [0, 5.3, 1.35], DRUM).rotateX(Math.PI / 2);
  return model([...hull, ...fins, porthole, part("dark", [2.2, 2, 2.2], [0, 0, 0], CONE)], {
    label: "Rocket",
  });
}

function deer(actor) {
  // Legs hang from their tops, so that they swing there.
  const legs = corners(0.15, 0.45).map(([x, z]) => part("beam", [0.09, -0.8, 0.09], [x, 0.8, z]));
  const antlers = [-1, 1].map((side) =>
    part("plaster", [0.04, 0.4, 0.04], [0.08 * side, 1.65, 0.7]).rotateZ(-0.5 * side),
  );
  const body = [
    part("fur", [0.42, 0.48, 1.2], [0, 0.75, 0]),
    part("fur", [0.2, 0.6, 0.24], [0, 1, 0.45]).rotateX(-0.45),
    part("fur", [0.22, 0.22, 0.44], [0, 1.45, 0.8]),
    part("white", [0.14, 0.2, 0.08], [0, 1.05, -0.62]),
  ];
  let phase = 0;
  const animate = (seconds) => {
    phase += 3 * actor.speed * seconds;
    legs.forEach(
      (leg, i) => (leg.rotation.x = 0.5 * Math.min(actor.speed, 1) * Math.sin(phase + (i % 3 ? Math.PI : 0))),
    );
  };
  return model([...body, ...legs, ...antlers], { animate });
}

function buggy() {
  const wheels = corners(0.95, 0.85).map(([x, z]) =>
    part("dark", [0.85, 0.3, 0.85], [x + 0.15, 0.42, z], DRUM).rotateZ(Math.PI / 2),
  );
  const body = [
    part("gold", [1.6, 0.75, 2.4], [0, 0.4, -0.1]),
    part("gold", [1.4, 0.5, 0.6], [0, 0.45, 1.35]),
  ];
  return model([...body, part("glass", [1.5, 0.5, 0.05], [0, 1.15, 1.05]).rotateX(0.3), ...wheels]);
}

const ENTITIES = { plot, door, bed, chest, market, rocket };
const ACTORS = { deer, buggy };

export const entityModel = (entity, session) => ENTITIES[entity.type]?.(entity, session) ?? null;
export const actorModel = (actor) => ACTORS[actor.type](actor);

export const MOON_LOOK = {
  palette: {
    biomes: null,
    latitude: [[0, "#8d8b88"]],
    height: [[0, "#8d8b88", 0]],
    slope: [
      [10, "#5d5c5c", 0],
      [35, "#5d5c5c"],
    ],
  },
};

const SKY_M = 100_000;
const points = Array.from({ length: 1500 }, () =>
  new THREE.Vector3().randomDirection().multiplyScalar(SKY_M),
);
const STARS = new THREE.Points(
  new THREE.BufferGeometry().setFromPoints(points),
  new THREE.PointsMaterial({ size: 1.5, sizeAttenuation: false }),
);
const EARTH = new THREE.Mesh(
  new THREE.SphereGeometry(SKY_M / 16, 32, 24),
  new THREE.MeshLambertMaterial({ color: "#3f7fd0" }),
);
EARTH.position.set(-0.2 * SKY_M, 0.3 * SKY_M, -0.9 * SKY_M);

/** The moon's sky, round a place. */
export function moonSky(place) {
  const sky = model([STARS, EARTH]);
  stand(sky, place);
  return sky;
}
