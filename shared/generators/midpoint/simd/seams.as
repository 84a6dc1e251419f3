// AssemblyScript: ../seams.ts, for the nodes of a lattice's border. Every sum and product here keeps its order.

/** The border's nodes, from corner A round by B and C. */
export const RING: usize = 48;
/** The bytes of each: its point on the flat face, then its slope. */
export const SEAM: usize = 48;
const SLOPE: usize = 24;

export const seams = memory.data(<i32>(SEAM * RING), 16);
/** The face's sides AB, BC and CA as vectors. */
export const sideVectors = memory.data(9 * 8, 16);

/** `Seams.split` and `#set` */
export function splitSeam(node: usize, first: usize, second: usize, steeperM: f64): void {
  const at = seams + SEAM * node,
    a = seams + SEAM * first,
    b = seams + SEAM * second;
  const x = 0.5 * (load<f64>(a) + load<f64>(b));
  const y = 0.5 * (load<f64>(a, 8) + load<f64>(b, 8));
  const z = 0.5 * (load<f64>(a, 16) + load<f64>(b, 16));
  const edgeX = load<f64>(b) - load<f64>(a);
  const edgeY = load<f64>(b, 8) - load<f64>(a, 8);
  const edgeZ = load<f64>(b, 16) - load<f64>(a, 16);
  const lean = edgeX * x + edgeY * y + edgeZ * z;
  const square = x * x + y * y + z * z;
  const along = steeperM / (edgeX * edgeX + edgeY * edgeY + edgeZ * edgeZ - (lean * lean) / square);
  const slopeX = 0.5 * (load<f64>(a, SLOPE) + load<f64>(b, SLOPE)) + along * edgeX;
  const slopeY = 0.5 * (load<f64>(a, SLOPE + 8) + load<f64>(b, SLOPE + 8)) + along * edgeY;
  const slopeZ = 0.5 * (load<f64>(a, SLOPE + 16) + load<f64>(b, SLOPE + 16)) + along * edgeZ;
  const outward = (slopeX * x + slopeY * y + slopeZ * z) / square;
  store<f64>(at, x);
  store<f64>(at, y, 8);
  store<f64>(at, z, 16);
  store<f64>(at, slopeX - outward * x, SLOPE);
  store<f64>(at, slopeY - outward * y, SLOPE + 8);
  store<f64>(at, slopeZ - outward * z, SLOPE + 16);
}

/** `Seams.nudge`, and then `writeRises` to three numbers that are `gap` bytes apart. */
export function nudgeSeam(node: usize, word: i32, size: f64, swirl: f64, rises: usize, gap: usize): void {
  const at = seams + SEAM * node;
  const x = load<f64>(at),
    y = load<f64>(at, 8),
    z = load<f64>(at, 16);
  let slopeX = load<f64>(at, SLOPE),
    slopeY = load<f64>(at, SLOPE + 8),
    slopeZ = load<f64>(at, SLOPE + 16);
  const a = 1.5 * (<f64>(word & 255) - 127.5) * size + 2 * swirl * slopeX;
  const b = 1.5 * (<f64>((word >> 8) & 255) - 127.5) * size + 2 * swirl * slopeY;
  const c = 1.5 * (<f64>((word >> 16) & 255) - 127.5) * size + 2 * swirl * slopeZ;
  store<f64>(at, (slopeX += y * c - z * b), SLOPE);
  store<f64>(at, (slopeY += z * a - x * c), SLOPE + 8);
  store<f64>(at, (slopeZ += x * b - y * a), SLOPE + 16);
  for (let side = sideVectors; side < sideVectors + 72; side += 24, rises += gap) {
    store<f64>(rises, slopeX * load<f64>(side) + slopeY * load<f64>(side, 8) + slopeZ * load<f64>(side, 16));
  }
}
