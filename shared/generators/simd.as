// AssemblyScript: arithmetic on pairs of f64, for the generators' kernels.

const spare = memory.data(8, 8);

/** A number twice, ahead of a loop. V8 builds a constant anew at each use, but keeps what it has loaded. */
export function kept(value: f64): v128 {
  store<f64>(spare, value);
  return v128.load64_splat(spare);
}

/** The same for a 32-bit word, four times. */
export function keptWord(value: i32): v128 {
  store<i32>(spare, value);
  return v128.load32_splat(spare);
}

export function add(a: v128, b: v128): v128 {
  return f64x2.add(a, b);
}

export function sub(a: v128, b: v128): v128 {
  return f64x2.sub(a, b);
}

export function mul(a: v128, b: v128): v128 {
  return f64x2.mul(a, b);
}
