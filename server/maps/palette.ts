import { clamp } from "../../shared/math/exact.ts";

/** Red, green and blue, from 0 to 255. */
export type Colour = [red: number, green: number, blue: number];

/** Colours at even steps from 0 to 1. */
export type Ramp = readonly Readonly<Colour>[];

export interface Palette {
  /** From the deepest water up to the shore. */
  readonly sea: Ramp;
  /** From the shore up to the highest ground. */
  readonly land: Ramp;
  /** Without one, the map is transparent off the globe. */
  readonly background?: Readonly<Colour>;
  readonly grid: Readonly<Colour>;
  readonly coast: Readonly<Colour>;
  readonly landContour: Readonly<Colour>;
  readonly seaContour: Readonly<Colour>;
}

export function colourOf(hex: number): Colour {
  return [hex >> 16, (hex >> 8) & 255, hex & 255];
}

/** Moves a colour a share of the way to another. */
export function tint(colour: Colour, towards: Readonly<Colour>, share: number): void {
  colour[0] += (towards[0] - colour[0]) * share;
  colour[1] += (towards[1] - colour[1]) * share;
  colour[2] += (towards[2] - colour[2]) * share;
}

export function readRamp(ramp: Ramp, share: number, out: Colour): void {
  const place = clamp(share, 0, 1) * (ramp.length - 1);
  const below = Math.floor(place);
  const from = ramp[below]!;
  const to = place > below ? ramp[below + 1]! : from;
  out[0] = from[0] + (to[0] - from[0]) * (place - below);
  out[1] = from[1] + (to[1] - from[1]) * (place - below);
  out[2] = from[2] + (to[2] - from[2]) * (place - below);
}

export type Stop = readonly [step: number, colour: Readonly<Colour>];

/** A colour for each whole step up to the last stop's. Stops are in rising order; gaps are interpolated. */
export function fillStops(stops: readonly Stop[]): Colour[] {
  const colours: Colour[] = [];
  let [lastStep, lastColour] = stops[0]!;
  for (const [step, colour] of stops) {
    while (colours.length <= step) {
      const between: Colour = [...lastColour];
      if (step > lastStep) tint(between, colour, (colours.length - lastStep) / (step - lastStep));
      colours.push(between);
    }
    [lastStep, lastColour] = [step, colour];
  }
  return colours;
}

/** A ramp from colours at whole percentages. */
export function rampOf(stops: Readonly<Record<number, number>>): Ramp {
  return fillStops(Object.entries(stops).map(([percent, hex]) => [Number(percent), colourOf(hex)]));
}
