// Stand-ins for the Math functions whose last bits differ between engines. They use only operations
// that IEEE 754 fixes, and are accurate to about 1e-15. Terrain depends on their bits: never change them.

const RADIANS_PER_DEGREE = Math.PI / 180;

export function clamp(value: number, low: number, high: number): number {
  return value < low ? low : value > high ? high : value;
}

export function lerp(from: number, to: number, share: number): number {
  return from + (to - from) * share;
}

/** Rises from 0 at `from` to 1 at `to`, level at both ends. */
export function smoothstep(from: number, to: number, value: number): number {
  const t = clamp((value - from) / (to - from), 0, 1);
  return t * t * (3 - 2 * t);
}

const LOWEST_EXPONENT = -1074;
const POWERS_OF_TWO = new Float64Array(1024 - LOWEST_EXPONENT);
POWERS_OF_TWO[0] = Number.MIN_VALUE;
for (let i = 1; i < POWERS_OF_TWO.length; i++) POWERS_OF_TWO[i] = 2 * POWERS_OF_TWO[i - 1]!;

/** Two to a whole power. */
export function twoTo(exponent: number): number {
  return POWERS_OF_TWO[exponent - LOWEST_EXPONENT] ?? (exponent < 0 ? 0 : Infinity);
}

/** The Taylor series of cos x (`offset` 0) or of sin x / x (`offset` 1), for x within 45°. */
function series(x: number, offset: 0 | 1): number {
  let sum = 1;
  for (let n = 16 + offset; n > 1; n -= 2) sum = 1 - (sum * x * x) / (n * (n - 1));
  return sum;
}

function sineAfterQuarters(degrees: number, extraQuarters: number): number {
  const quarters = Math.round(degrees / 90);
  const x = (degrees - 90 * quarters) * RADIANS_PER_DEGREE;
  const quadrant = (quarters + extraQuarters) & 3;
  const value = quadrant & 1 ? series(x, 0) : x * series(x, 1);
  return quadrant & 2 ? 0 - value : value;
}

export function sinDegrees(degrees: number): number {
  return sineAfterQuarters(degrees, 0);
}

export function cosDegrees(degrees: number): number {
  return sineAfterQuarters(degrees, 1);
}

/** The angle of (x, y) from +x, in (−180, 180]. */
export function atan2Degrees(y: number, x: number): number {
  const steep = Math.abs(y) > Math.abs(x);
  let t = steep ? Math.abs(x / y) : x === 0 ? 0 : Math.abs(y / x);
  // Halving the angle twice makes the series short.
  t /= 1 + Math.sqrt(1 + t * t);
  t /= 1 + Math.sqrt(1 + t * t);
  let sum = 0;
  for (let n = 23; n > 0; n -= 2) sum = 1 / n - t * t * sum;
  let angle = (4 * t * sum) / RADIANS_PER_DEGREE;
  if (steep) angle = 90 - angle;
  if (x < 0) angle = 180 - angle;
  return y < 0 ? -angle : angle;
}

export function exp2(exponent: number): number {
  const whole = Math.round(exponent);
  const x = (exponent - whole) * Math.LN2;
  let sum = 1;
  for (let n = 13; n > 0; n--) sum = 1 + (sum * x) / n;
  return sum * twoTo(whole);
}

const bits = new DataView(new ArrayBuffer(8));

/** For positive numbers. */
export function log2(value: number): number {
  bits.setFloat64(0, value * Math.SQRT2);
  const whole = (bits.getUint16(0) >>> 4) - 1023;
  const mantissa = value / twoTo(whole);
  const t = (mantissa - 1) / (mantissa + 1);
  let sum = 0;
  for (let n = 21; n > 0; n -= 2) sum = 1 / n + t * t * sum;
  return whole + (2 * t * sum) / Math.LN2;
}

/** For a base of zero or more. */
export function pow(base: number, exponent: number): number {
  if (base === 0) return exponent === 0 ? 1 : 0;
  return exp2(exponent * log2(base));
}
