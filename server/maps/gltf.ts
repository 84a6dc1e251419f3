// An area as binary glTF: metres, +Y up, +X east and −Z north, from sea level under its centre.

import { Document, NodeIO, type Material, type TypedArray } from "@gltf-transform/core";
import { cross, dot, normalise, subtract, type Vec3 } from "../../shared/math/vector.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import { directionOf } from "../../shared/sphere/coordinates.ts";
import { eachSample, mapOfArea, type Area } from "./area.ts";
import { layersOf, painterFor } from "./layers.ts";
import type { Colour, Palette } from "./palette.ts";

const WATER_OPACITY = 0.75;

type Attributes = Record<string, Float32Array<ArrayBuffer>>;

interface Ground {
  readonly positions: Float32Array<ArrayBuffer>;
  readonly normals: Float32Array<ArrayBuffer>;
  readonly colours: Float32Array<ArrayBuffer>;
  /** The water's level over each vertex, or NaN where it is dry. */
  readonly watersM: Float32Array;
}

/** glTF's colours are linear, and a palette's are sRGB. */
function linear(part: number): number {
  const share = part / 255;
  return share <= 0.04045 ? share / 12.92 : Math.min(((share + 0.055) / 1.055) ** 2.4, 1);
}

function groundOf(planet: Planet, area: Area, palette: Palette): Ground {
  const { radius } = planet;
  const up = directionOf(area);
  const east = directionOf({ lat: 0, lon: area.lon + 90 });
  const south = cross(east, up);
  const layer = layersOf(planet).includes("biome") ? "biome" : "height";
  const paint = painterFor(planet, { ...mapOfArea(planet, area), layer }, palette);
  const count = area.samples ** 2;
  const triples = () => new Float32Array(3 * count);
  const ground = {
    positions: triples(),
    normals: triples(),
    colours: triples(),
    watersM: new Float32Array(count),
  };
  const direction: Vec3 = [0, 0, 0];
  const colour: Colour = [0, 0, 0];
  eachSample(planet, area, (survey, at, vertex) => {
    const pointAt = (index: number): Vec3 => {
      survey.directionAt(index, direction);
      const reach = radius + survey.heightsM[index]!;
      return [
        reach * dot(direction, east),
        reach * dot(direction, up) - radius,
        reach * dot(direction, south),
      ];
    };
    const across = (step: number) => subtract(pointAt(at + step), pointAt(at - step));
    paint(survey, at, colour);
    ground.positions.set(pointAt(at), 3 * vertex);
    ground.normals.set(normalise(cross(across(survey.stride), across(1))), 3 * vertex);
    ground.colours.set(colour.map(linear), 3 * vertex);
    ground.watersM[vertex] = survey.isWet(at) ? survey.watersM[at]! : NaN;
  });
  return ground;
}

/** Two triangles for each square of the grid, anticlockwise from above. */
function trianglesOf(samples: number): Uint32Array<ArrayBuffer> {
  const indices = new Uint32Array(6 * (samples - 1) ** 2);
  for (let corner = 0, at = 0; at < indices.length; corner++) {
    if (corner % samples === samples - 1) continue;
    const below = corner + samples;
    indices.set([corner, below, corner + 1, corner + 1, below, below + 1], at);
    at += 6;
  }
  return indices;
}

/** The water's surface over each triangle with a wet corner. At a dry corner it runs on, level, into the bank. */
function waterOf({ positions, watersM }: Ground, triangles: Uint32Array, radius: number) {
  const numbers = new Int32Array(watersM.length).fill(-1);
  const [points, normals, indices]: [number[], number[], number[]] = [[], [], []];
  for (let at = 0; at < triangles.length; at += 3) {
    const corners = triangles.subarray(at, at + 3);
    const wet = corners.find((vertex) => !Number.isNaN(watersM[vertex]));
    if (wet === undefined) continue;
    for (const vertex of corners) {
      if (numbers[vertex]! < 0) {
        numbers[vertex] = points.length / 3;
        const reach = radius + watersM[Number.isNaN(watersM[vertex]) ? wet : vertex]!;
        const [x, y, z] = normalise([
          positions[3 * vertex]!,
          positions[3 * vertex + 1]! + radius,
          positions[3 * vertex + 2]!,
        ]);
        points.push(reach * x, reach * y - radius, reach * z);
        normals.push(x, y, z);
      }
      indices.push(numbers[vertex]!);
    }
  }
  const attributes = { POSITION: new Float32Array(points), NORMAL: new Float32Array(normals) };
  return { attributes, indices: new Uint32Array(indices) };
}

export function glbOf(planet: Planet, area: Area, palette: Palette): Promise<Uint8Array> {
  const document = new Document();
  const buffer = document.createBuffer();
  const scene = document.createScene("area").setExtras({ spec: planet.spec, ...area });
  document.getRoot().setDefaultScene(scene);
  const accessor = (type: "SCALAR" | "VEC3", array: TypedArray) =>
    document.createAccessor(undefined, buffer).setType(type).setArray(array);
  function addMesh(material: Material, attributes: Attributes, indices: Uint32Array<ArrayBuffer>): void {
    const name = material.getName();
    const primitive = document.createPrimitive().setMaterial(material.setMetallicFactor(0));
    primitive.setIndices(accessor("SCALAR", indices));
    for (const [semantic, array] of Object.entries(attributes))
      primitive.setAttribute(semantic, accessor("VEC3", array));
    scene.addChild(document.createNode(name).setMesh(document.createMesh(name).addPrimitive(primitive)));
  }

  const ground = groundOf(planet, area, palette);
  const triangles = trianglesOf(area.samples);
  const attributes = { POSITION: ground.positions, NORMAL: ground.normals, COLOR_0: ground.colours };
  addMesh(document.createMaterial("ground"), attributes, triangles);
  const water = waterOf(ground, triangles, planet.radius);
  if (water.indices.length > 0) {
    const colour = palette.sea[Math.floor(0.8 * palette.sea.length)]!.map(linear) as Colour;
    const material = document.createMaterial("water").setAlphaMode("BLEND").setRoughnessFactor(0.2);
    addMesh(material.setBaseColorFactor([...colour, WATER_OPACITY]), water.attributes, water.indices);
  }
  return new NodeIO().writeBinary(document);
}
