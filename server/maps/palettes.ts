import { colourOf, rampOf, type Palette } from "./palette.ts";

function inks(grid: number, coast: number, landContour: number, seaContour: number) {
  return {
    grid: colourOf(grid),
    coast: colourOf(coast),
    landContour: colourOf(landContour),
    seaContour: colourOf(seaContour),
  };
}

// prettier-ignore
export const PALETTES = {
  natural: {
    sea: rampOf({ 0: 0x0a1f44, 40: 0x12386b, 80: 0x1f5c96, 95: 0x3585b5, 100: 0x5fb0cc }),
    land: rampOf({
      0: 0x4a7f48, 5: 0x5f9150, 13: 0x8ba560, 24: 0xbdb578, 40: 0xac8c5e, 60: 0x8a705a, 78: 0xa39a94,
      92: 0xeef0f3, 100: 0xffffff,
    }),
    ...inks(0xdfe8f0, 0x0c1c28, 0x4a3822, 0x6f9cc4),
  },
  atlas: {
    sea: rampOf({ 0: 0x6f9fce, 50: 0x98c1e4, 90: 0xc3e0f3, 100: 0xdff1fa }),
    land: rampOf({
      0: 0x9cc495, 6: 0xb9d4a1, 15: 0xe3e5b4, 30: 0xeed9a0, 55: 0xd2a878, 80: 0xb99a88, 100: 0xf6f2ee,
    }),
    ...inks(0x44586c, 0x2f6690, 0x96683a, 0x6a96c0),
  },
  parchment: {
    sea: rampOf({ 0: 0xa5ac98, 85: 0xbfc2a8, 100: 0xd2d1b4 }),
    land: rampOf({ 0: 0xeedfb8, 30: 0xddc391, 70: 0xb8935f, 100: 0x8a6540 }),
    ...inks(0x6b5336, 0x46321e, 0x8a6a42, 0x939a84),
  },
  rust: {
    sea: rampOf({ 0: 0x2f1d1a, 50: 0x5c3425, 100: 0x8f5232 }),
    land: rampOf({ 0: 0x96572f, 20: 0xb8713d, 55: 0xd39b62, 85: 0xe3c49b, 100: 0xf5e9d8 }),
    ...inks(0xf3ddc0, 0x2a1610, 0x5e3018, 0x9a6646),
  },
  frost: {
    sea: rampOf({ 0: 0x0d2233, 70: 0x24556e, 95: 0x6aa5b8, 100: 0xb5dbe3 }),
    land: rampOf({ 0: 0x8f9fa3, 10: 0xb9c8cf, 40: 0xdde7ee, 100: 0xffffff }),
    ...inks(0x7f9db0, 0x10242f, 0x6c8696, 0x5b8ca3),
  },
  grey: {
    sea: rampOf({ 0: 0x000000, 100: 0x7f7f7f }),
    land: rampOf({ 0: 0x808080, 100: 0xffffff }),
    ...inks(0xffffff, 0x000000, 0x404040, 0xa0a0a0),
  },
} satisfies Record<string, Palette>;

export type PaletteName = keyof typeof PALETTES;
export const PALETTE_NAMES = Object.keys(PALETTES) as PaletteName[];
export const DEFAULT_PALETTE: PaletteName = "natural";

export function builtInPalette(name: string): Palette | undefined {
  const key = name.toLowerCase().replace("gray", "grey");
  return Object.hasOwn(PALETTES, key) ? PALETTES[key as PaletteName] : undefined;
}
