// A model stands on its origin, in metres. Each entity gets a clone, which shares the shapes and materials.
import {
  CylinderGeometry,
  Group,
  Mesh,
  MeshLambertMaterial,
  SphereGeometry,
  type BufferGeometry,
} from "three";

function model(...parts: [shape: BufferGeometry, color: string][]) {
  const meshes = parts.map(([shape, color]) => new Mesh(shape, new MeshLambertMaterial({ color })));
  for (const mesh of meshes) mesh.castShadow = mesh.receiveShadow = true;
  const whole = new Group().add(...meshes);
  return () => whole.clone();
}

const ball = (x: number, y: number, z: number) => new SphereGeometry(1, 12, 8).scale(x, y, z);

export const sprout = model(
  [ball(0.45, 0.15, 0.45), "#6b4a2f"],
  [new CylinderGeometry(0.025, 0.035, 0.6).translate(0, 0.3, 0), "#7ccf45"],
  [ball(0.22, 0.03, 0.12).translate(0.2, 0, 0).rotateZ(0.5).translate(0, 0.58, 0), "#8fe04f"],
  [ball(0.22, 0.03, 0.12).translate(-0.2, 0, 0).rotateZ(-0.5).translate(0, 0.58, 0), "#8fe04f"],
);

export const pumpkin = model(
  [new CylinderGeometry(0.04, 0.07, 0.3).translate(0, 0.75, 0), "#4f7a2a"],
  ...[0, 1, 2, 3].map((rib): [BufferGeometry, string] => [
    ball(0.52, 0.38, 0.3)
      .rotateY((rib * Math.PI) / 4)
      .translate(0, 0.33, 0),
    "#f2801e",
  ]),
);
