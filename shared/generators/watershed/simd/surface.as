// ../surface.ts, but for the dunes, and the end of `Terrain.chunk`. A branch is taken if either point needs it.

import {
  AWAY,
  biomeLookUp,
  biomes,
  bumps,
  CLOSENESS,
  COUNT,
  covers,
  dunes,
  GROUND,
  heightsM,
  heightsMm,
  MOISTURE,
  moistures,
  mottles,
  NARROW,
  points,
  RUGGED,
  SHORE,
  SILT,
  SLOPE,
  STILL,
  STREAM,
  swings,
  temperatures,
  TOPS,
  WARMTH,
  watersM,
  watersMm,
  wiggles,
} from "./columns";
import { NO_SHORE } from "./valleys";
import { add, axisAt, both, choose, div, kept, mul, readSwings, sub, wordsOf } from "./vectors";

const MOST_RELIEF_M = 2400.0;
const BANK_M = 1.0;
const BED_M = 6.0;
const BED_RUN_M = 11.0;
const SILT_M = 3.0;
const BAY = 0.4;
const STRAND_M = 7.0;
const BEACH_M = 0.8;
const LEDGE_M = 85.0;
const WARMTH_MOTTLE = 24.0;
const NO_COVER = -1;
// From ../../../geography/biomes.ts.
const OCEAN = 0;
const ICE = 1;
const LAKE = 2;
const RIVER = 3;
const BEACH = 4;
const FREEZING = -10;
const COLDEST = -64;
const STEPS = 1024;
const STEPS_A_DEGREE = 8;

function unit(values: v128): v128 {
  return f64x2.pmin(f64x2.pmax(values, both(0)), both(1));
}

export function roughen(seed: i32, small: f64, relief: f64, plainM: f64): bool {
  const one = kept(1);
  const dry = kept(0.3);
  const mostReliefM = kept(MOST_RELIEF_M * relief);
  const perLedge = kept(1 / (LEDGE_M * small));
  let sandy = false;
  for (let at = 0; at < 8 * COUNT; at += 16) {
    const shoreM = v128.load(at, SHORE);
    const closeness = v128.load(at, CLOSENESS);
    const slope = v128.load(at, SLOPE);
    const away = v128.load(at, AWAY);
    const rugged = v128.load(at, RUGGED);
    const inland = sub(one, closeness);
    const bumpM = v128.load(at, bumps);
    const warmer = v128.shuffle<f64>(v128.load(2 * at, mottles), v128.load(2 * at, mottles + 16), 0, 2);
    const moister = v128.shuffle<f64>(v128.load(2 * at, mottles), v128.load(2 * at, mottles + 16), 1, 3);
    const moisture = add(v128.load(at, MOISTURE), moister);
    let heightM = v128.load(at, GROUND);

    const uplandM = sub(heightM, v128.load(at, TOPS));
    const upland = div(uplandM, add(add(mul(mostReliefM, rugged), one), f64x2.abs(uplandM)));
    const lowland = add(sub(both(0.22), away), v128.and(f64x2.lt(shoreM, both(NO_SHORE)), closeness));
    v128.store(at, sub(add(moisture, mul(both(0.13), lowland)), mul(both(0.1), upland)), moistures);
    v128.store(at, add(v128.load(at, WARMTH), mul(both(WARMTH_MOTTLE), warmer)), temperatures);

    const fullM = mul(mul(bumpM, add(both(0.03), mul(both(0.8), slope))), inland);
    heightM = add(heightM, div(mul(fullM, away), add(away, both(0.12))));
    if (v128.any_true(closeness)) {
      const share = mul(mul(closeness, unit(div(shoreM, both(plainM)))), both(0.07));
      heightM = add(heightM, div(mul(mul(share, bumpM), bumpM), add(f64x2.abs(bumpM), both(4))));
    }

    v128.store(at, both(0), dunes);
    const arid = v128.and(f64x2.lt(moisture, dry), f64x2.gt(heightM, both(0)));
    if (v128.any_true(arid)) {
      const bare = mul(unit(mul(both(6), sub(dry, moisture))), unit(sub(mul(both(6), slope), both(0.4))));
      const ledges = mul(mul(bare, inland), unit(mul(heightM, perLedge)));
      const swing = inline.always(readSwings(swings, seed, seed, mul(heightM, perLedge)));
      heightM = add(heightM, mul(mul(both(0.55 * LEDGE_M * small), ledges), swing));
      const parched = unit(
        mul(both(12), sub(sub(both(0.13), v128.load(at, MOISTURE)), mul(both(0.6), moister))),
      );
      if (v128.any_true(parched)) {
        const flat = unit(mul(both(9), sub(both(0.24), rugged)));
        const sand = mul(mul(parched, flat), unit(mul(both(0.2), sub(v128.load(at, WARMTH), both(12)))));
        const raised = unit(div(sub(heightM, v128.load(at, STILL)), both(30 * relief)));
        const dune = v128.and(arid, mul(mul(mul(sand, inland), inland), raised));
        const hasDune = f64x2.gt(dune, both(0));
        v128.store(at, dune, dunes);
        v128.store(at, sub(v128.load(at, moistures), v128.and(hasDune, mul(both(0.2), sand))), moistures);
        if (v128.any_true(hasDune)) sandy = true;
      }
    }
    v128.store(at, heightM, heightsM);
  }
  return sandy;
}

/** The height of the silt at two points. */
function siltAt(at: i32, small: f64, relief: f64, bays: f64): v128 {
  const one = both(1);
  const x = mul(both(bays), add(axisAt(points + 3 * at), one));
  const y = mul(both(bays), add(axisAt(points + 3 * at + 8), one));
  const z = mul(both(bays), add(axisAt(points + 3 * at + 16), one));
  const first = inline.always(readSwings(wiggles, 0, 0, add(x, mul(both(0.6), y))));
  const second = inline.always(readSwings(wiggles, 2700, 2700, add(y, mul(both(0.6), z))));
  const third = inline.always(readSwings(wiggles, 5400, 5400, add(z, mul(both(0.6), x))));
  const rugged = v128.load(at, RUGGED);
  const gentle = sub(one, rugged);
  const bayM = mul(mul(mul(mul(both(BAY * (MOST_RELIEF_M * relief)), rugged), gentle), gentle), gentle);
  const lieM = add(v128.load(at, SILT), mul(bayM, add(add(first, second), third)));
  const topM = add(both(SILT_M * small), mul(both(0.12), v128.load(at, bumps)));
  const inland = sub(one, v128.load(at, CLOSENESS));
  return choose(f64x2.lt(lieM, both(0)), lieM, div(mul(mul(inland, topM), lieM), add(lieM, one)));
}

export function flood(small: f64, relief: f64, bankRunM: f64, bays: f64): bool {
  const zero = both(0);
  const one = kept(1);
  const bankM = kept(BANK_M * small);
  const strandM = kept(STRAND_M * small);
  const noShore = kept(NO_SHORE);
  const noCover = kept(NO_COVER);
  let lowestM = zero;
  for (let at = 0; at < 8 * COUNT; at += 16) {
    const shoreM = v128.load(at, SHORE);
    const stillM = v128.load(at, STILL);
    const noLake = f64x2.eq(stillM, zero);
    let heightM = v128.load(at, heightsM);
    // Most land lies clear of any water, and the rest of the loop would come to this.
    if (i64x2.all_true(v128.and(v128.and(f64x2.eq(shoreM, noShore), noLake), f64x2.gt(heightM, strandM)))) {
      v128.store(at, add(heightM, bankM), heightsM);
      v128.store(at, zero, watersM);
      v128.store(at, noCover, covers);
      continue;
    }
    const low = f64x2.lt(heightM, both(SILT_M * small));
    if (v128.any_true(low))
      heightM = choose(low, f64x2.pmax(heightM, siltAt(at, small, relief, bays)), heightM);
    const up = f64x2.pmax(sub(one, div(shoreM, both(bankRunM))), zero);
    const bedM = div(mul(both(BED_M), shoreM), sub(both(BED_RUN_M), shoreM));
    heightM = add(heightM, choose(f64x2.lt(shoreM, zero), bedM, mul(bankM, sub(one, mul(up, up)))));

    const streamM = v128.load(at, STREAM);
    const flows = f64x2.gt(streamM, stillM);
    heightM = choose(v128.and(flows, f64x2.gt(shoreM, zero)), f64x2.pmax(heightM, streamM), heightM);
    const waterM = f64x2.pmax(stillM, streamM);
    const strand = v128.and(noLake, f64x2.pmax(sub(one, div(f64x2.abs(heightM), strandM)), zero));
    const open = unit(sub(mul(both(10), sub(one, v128.load(at, CLOSENESS))), both(9)));
    heightM = mul(heightM, sub(one, mul(mul(mul(both(0.6), strand), strand), open)));
    v128.store(at, heightM, heightsM);
    const near = f64x2.lt(heightM, add(stillM, mul(both(4), strandM)));
    v128.store(at, v128.and(v128.or(flows, near), waterM), watersM);
    const wet = choose(flows, both(RIVER), choose(f64x2.gt(stillM, zero), both(LAKE), both(OCEAN)));
    const sandy = v128.and(
      f64x2.lt(heightM, add(stillM, both(BEACH_M * small))),
      f64x2.gt(shoreM, both(bankRunM)),
    );
    v128.store(at, choose(f64x2.lt(heightM, waterM), wet, choose(sandy, both(BEACH), noCover)), covers);
    lowestM = f64x2.pmin(lowestM, at + 8 < 8 * COUNT ? heightM : f64x2.replace_lane(heightM, 1, 0));
  }
  return v128.any_true(f64x2.lt(lowestM, zero));
}

/** Rounds a column to millimetres, and gives whether any is not 0. */
function round(metres: usize, out: usize): bool {
  const thousand = kept(1000);
  const half = kept(0.5);
  store<f64>(metres + 8 * COUNT, 0);
  let any = both(0);
  for (let at = 0; at < NARROW; at += 16) {
    const first = wordsOf(f64x2.floor(add(mul(thousand, v128.load(metres + 2 * at)), half)));
    const second = wordsOf(f64x2.floor(add(mul(thousand, v128.load(metres + 2 * at, 16)), half)));
    const words = v128.shuffle<i32>(first, second, 0, 2, 4, 6);
    v128.store(out + at, words);
    any = v128.or(any, words);
  }
  return v128.any_true(any);
}

/** Two places in a part of `biomeLookUp`. */
function stepsOf(values: v128, last: v128): v128 {
  return wordsOf(f64x2.trunc(f64x2.pmin(f64x2.pmax(values, both(0)), last)));
}

function onLand(row: i32, column: i32): u8 {
  return load<u8>(
    <i32>load<u8>(row, biomeLookUp) + <i32>load<u8>(column, biomeLookUp + STEPS),
    biomeLookUp + 2 * STEPS,
  );
}

export function pack(lapse: f64): bool {
  const lapses = kept(lapse);
  const last = kept(STEPS - 1);
  const coldest = kept(COLDEST);
  for (let i = 0; i < COUNT; i += 2) {
    const temperature = sub(v128.load(8 * i, temperatures), mul(lapses, v128.load(8 * i, heightsM)));
    const rows = stepsOf(mul(sub(temperature, coldest), both(STEPS_A_DEGREE)), last);
    const columns = stepsOf(mul(v128.load(8 * i, moistures), both(STEPS)), last);
    store<u8>(i, onLand(i16x8.extract_lane_u(rows, 0), i16x8.extract_lane_u(columns, 0)), biomes);
    store<u8>(i, onLand(i16x8.extract_lane_u(rows, 4), i16x8.extract_lane_u(columns, 4)), biomes + 1);
    const covered = i64x2.bitmask(f64x2.ge(v128.load(8 * i, covers), both(0)));
    for (let lanes = covered; lanes; lanes &= lanes - 1) {
      const at = 8 * (i + ctz(lanes));
      const frozen = load<f64>(at, temperatures) - lapse * load<f64>(at, watersM) < FREEZING;
      store<u8>(at >> 3, frozen ? ICE : <i32>load<f64>(at, covers), biomes);
    }
  }
  round(heightsM, heightsMm);
  return round(watersM, watersMm);
}
