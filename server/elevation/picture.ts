import { invalid } from "./raster.ts";

/** An editor's colour management leaves greys off by a little: this share of white. */
const GREY_SLACK = 0.02;

export interface Picture {
  readonly columns: number;
  readonly rows: number;
  /** Whether the first three channels are red, green and blue. */
  readonly rgb: boolean;
  readonly white: number;
  readonly read: (pixel: number, channel: number) => number;
  readonly isClear: (pixel: number) => boolean;
}

/** Each pixel's shade of grey, or NaN where it is transparent. A picture with colours is refused. */
export function greysOf({ columns, rows, rgb, white, read, isClear }: Picture): Float32Array {
  const values = new Float32Array(columns * rows).fill(NaN);
  for (let at = 0; at < values.length; at++) {
    if (isClear(at)) continue;
    const shade = (values[at] = read(at, 0));
    if (rgb && Math.max(Math.abs(read(at, 1) - shade), Math.abs(read(at, 2) - shade)) > GREY_SLACK * white) {
      throw invalid(
        `It has colours (at x ${at % columns}, y ${Math.floor(at / columns)}), which are no heights. ` +
          "Save it as greyscale, with black lowest and white highest.",
      );
    }
  }
  return values;
}
