import { expect } from "vitest";
import { BORDER } from "#dist/shared/planet/shape.js";
import { childOf, depthOf, parentOf } from "#dist/shared/sphere/chunk-id.js";
import { SEGMENTS } from "#dist/shared/sphere/lattice.js";
import { neighboursOf } from "#dist/shared/sphere/neighbours.js";
import { spacingM } from "#dist/shared/sphere/scale.js";

/** Float32 positions are good to about this share of a chunk's spacing. */
const ROUNDING = 1e-4;

/** A vertex in metres from the planet's centre, on a mesh's own surface or on its coarse one. */
export function pointOf(mesh, vertex, surface = mesh) {
  return mesh.origin.map((part, axis) => part + surface.positions[3 * vertex + axis]);
}

export const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);

function sideOf(mesh, side) {
  return Array.from({ length: SEGMENTS + 1 }, (_, step) =>
    pointOf(mesh, BORDER[(side * SEGMENTS + step) % BORDER.length]),
  );
}

/** The points of a line, and those half way between them. */
function halved(line) {
  return line.flatMap((point, i) =>
    i === 0 ? [point] : [point.map((part, axis) => (part + line[i - 1][axis]) / 2), point],
  );
}

/** What a renderer holds, checked after every change: the planet is covered exactly once, without cracks. */
export class Cover {
  meshes = new Map();
  steps = 0;
  /** How many sides were checked against a coarser neighbour. */
  seams = 0;
  /** Thrown inside a listener, a failure would not reach the test. */
  #failure;
  readonly #radius;

  constructor(session) {
    this.#radius = session.spec.radius;
    session.terrain.watch((change) => {
      try {
        if (!this.#failure) this.#apply(change);
      } catch (error) {
        this.#failure = error;
      }
    });
  }

  /** Throws the first fault that any step had. */
  check() {
    if (this.#failure) throw this.#failure;
  }

  #apply({ added, changed, removed }) {
    const { meshes } = this;
    expect(
      removed.filter((id) => !meshes.delete(id)),
      "removed, but never added",
    ).toEqual([]);
    expect(added.filter(({ id }) => meshes.has(id)).length, "added twice").toBe(0);
    expect(changed.filter(({ id }) => !meshes.has(id)).length, "changed, but never added").toBe(0);
    for (const mesh of [...added, ...changed]) meshes.set(mesh.id, mesh);
    this.#checkArea();
    for (const mesh of [...added, ...changed]) for (const side of [0, 1, 2]) this.#checkSide(mesh, side);
    this.steps++;
  }

  /** No mesh lies over another, and their areas add up to twenty faces. */
  #checkArea() {
    let area = 0n;
    for (const { id, depth } of this.meshes.values()) {
      area += 4n ** BigInt(30 - depth);
      for (let above = id, up = 0; up < depth; up++) {
        if (this.meshes.has((above = parentOf(above)))) throw new Error(`${above} lies over ${id}.`);
      }
    }
    expect(area).toBe(20n * 4n ** 30n);
  }

  #checkSide(mesh, side) {
    const across = neighboursOf(mesh.id)[side];
    const peer = this.meshes.get(across);
    const coarser = this.meshes.get(parentOf(across));
    if (peer)
      return this.#checkJoin(sideOf(mesh, side), sideOf(peer, neighboursOf(across).indexOf(mesh.id)), mesh);
    if (coarser) {
      this.seams++;
      const theirs = sideOf(coarser, neighboursOf(coarser.id).indexOf(parentOf(mesh.id)));
      return this.#checkJoin(sideOf(mesh, side), halved(theirs), mesh);
    }
    const finer = [0, 1, 2]
      .map((child) => childOf(across, child))
      .map((id) => ({ id, side: neighboursOf(id).findIndex((other) => parentOf(other) === mesh.id) }))
      .filter((each) => each.side >= 0);
    for (const each of finer) {
      if (!this.meshes.has(each.id)) throw new Error(`${mesh.id} has a neighbour two depths away.`);
      this.#checkSide(this.meshes.get(each.id), each.side);
    }
  }

  /** A neighbour runs a side the other way, and a coarser one's is twice as long. */
  #checkJoin(own, theirs, { id }) {
    const gapsM = [SEGMENTS, theirs.length - 1].map((last) =>
      Math.max(...own.map((point, step) => apart(point, theirs[last - step]))),
    );
    const gapM = Math.min(...gapsM);
    if (!(gapM < ROUNDING * spacingM(this.#radius, depthOf(id))))
      throw new Error(`${id} has a crack of ${gapM} m.`);
  }
}
