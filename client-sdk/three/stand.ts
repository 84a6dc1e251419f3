import { MathUtils, Matrix4, Vector3, type Object3D } from "three";
import type { ReadonlyVec3 } from "../../shared/math/vector.ts";
import { compassAt } from "../../shared/sphere/coordinates.ts";

/** Where something is and which way it faces. Players and entities have this shape. */
export interface Pose {
  /** Metres from the planet's centre. */
  readonly position: ReadonlyVec3;
  /** Degrees clockwise from north. */
  readonly heading?: number;
  /** Degrees above the horizon. */
  readonly pitch?: number;
}

const basis = new Matrix4();

/** Stands an object `liftM` above a position, with its +Y up and its −Z, which is a camera's front, ahead. */
export function stand(object: Object3D, { position, heading = 0, pitch = 0 }: Pose, liftM = 0): void {
  const compass = compassAt(position);
  const up = new Vector3(...compass.up);
  object.position.set(...position).addScaledVector(up, liftM);
  basis.makeBasis(new Vector3(...compass.east), up, new Vector3(...compass.north).negate());
  object.quaternion.setFromRotationMatrix(basis);
  object.rotateY(-MathUtils.degToRad(heading)).rotateX(MathUtils.degToRad(pitch));
}
