import { Random } from "../../math/seed.ts";
import { triangleOf } from "../../sphere/chunk-id.ts";
import type { GeneratorContext, Relief } from "../generator.ts";
import { deviationsM, naturalDetail, reliefScale } from "./detail.ts";
import { MidpointField, type CoarseTerrain, type Detail } from "./field.ts";

export interface MidpointOptions {
  readonly detail?: Detail;
  /** The height from the lowest ground to the highest. */
  readonly spanM?: number;
  /** The coarse terrain's steepest slope, in metres a metre. */
  readonly steepest?: number;
}

export function toMillimetres(metres: number): number {
  return Math.floor(1000 * metres + 0.5) | 0;
}

/** The same for many, written out, since a call to an export is checked each time. */
export function allToMillimetres(metres: Float64Array): Int32Array {
  const count = metres.length;
  const millimetres = new Int32Array(count);
  for (let i = 0; i < count; i++) millimetres[i] = Math.floor(1000 * metres[i]! + 0.5) | 0;
  return millimetres;
}

/** Any coarse terrain, with midpoint displacement below it. */
export function midpointRelief(
  context: GeneratorContext<unknown>,
  coarse: CoarseTerrain,
  options: MidpointOptions = {},
): Relief & Pick<MidpointField, "traits"> {
  const { radius, seed } = context;
  const relief = reliefScale(radius);
  const {
    detail = naturalDetail(radius),
    spanM = 16_000 * relief,
    steepest = (400_000 * relief) / radius,
  } = options;
  const field = new MidpointField(context, new Random(seed, "midpoint detail"), coarse, detail);
  return {
    traits: field.traits,
    deviationM: deviationsM(context, detail, coarse.level, spanM, steepest),
    chunk(id) {
      const heightsM = field.borrowLattice(triangleOf(id));
      return { id, heights: field.kernel?.toMillimetres(heightsM) ?? allToMillimetres(heightsM) };
    },
    vertex(face, u, v, out) {
      out.heightMm = toMillimetres(field.vertex(face, u, v));
      out.waterMm = 0;
    },
  };
}
