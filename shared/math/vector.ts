/** A point or direction: right-handed, +Y north, longitude 0 on +Z and 90° E on +X. */
export type Vec3 = [x: number, y: number, z: number];
export type ReadonlyVec3 = Readonly<Vec3>;

export function add(a: ReadonlyVec3, b: ReadonlyVec3): Vec3 {
  return [a[0] + b[0], a[1] + b[1], a[2] + b[2]];
}

export function subtract(a: ReadonlyVec3, b: ReadonlyVec3): Vec3 {
  return [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
}

export function times(a: ReadonlyVec3, factor: number): Vec3 {
  return [a[0] * factor, a[1] * factor, a[2] * factor];
}

/** `a + b × factor`, written into `out`, which may be either of them. For loops that must not allocate. */
export function addTimes(a: ReadonlyVec3, b: ReadonlyVec3, factor: number, out: Vec3): Vec3 {
  out[0] = a[0] + b[0] * factor;
  out[1] = a[1] + b[1] * factor;
  out[2] = a[2] + b[2] * factor;
  return out;
}

/** `a × factor`, written into `out`. */
export function setTimes(a: ReadonlyVec3, factor: number, out: Vec3): Vec3 {
  out[0] = a[0] * factor;
  out[1] = a[1] * factor;
  out[2] = a[2] * factor;
  return out;
}

export function dot(a: ReadonlyVec3, b: ReadonlyVec3): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/** `out` must be neither of them. */
export function cross(a: ReadonlyVec3, b: ReadonlyVec3, out: Vec3 = [0, 0, 0]): Vec3 {
  out[0] = a[1] * b[2] - a[2] * b[1];
  out[1] = a[2] * b[0] - a[0] * b[2];
  out[2] = a[0] * b[1] - a[1] * b[0];
  return out;
}

export function length(a: ReadonlyVec3): number {
  return Math.sqrt(dot(a, a));
}

export function distanceSquared(a: ReadonlyVec3, b: ReadonlyVec3): number {
  const x = a[0] - b[0];
  const y = a[1] - b[1];
  const z = a[2] - b[2];
  return x * x + y * y + z * z;
}

export function distance(a: ReadonlyVec3, b: ReadonlyVec3): number {
  return Math.sqrt(distanceSquared(a, b));
}

export function normalise(a: ReadonlyVec3): Vec3 {
  const size = length(a);
  return [a[0] / size, a[1] / size, a[2] / size];
}
