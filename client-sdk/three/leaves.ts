import { DataArrayTexture, LinearFilter, LinearMipmapLinearFilter } from "three";
import { seededRandom } from "./random.ts";
import type { Steps } from "./slices.ts";

// Foliage is drawn on flat cards, whose pictures are painted here so that there is nothing to download. Red is
// a leaf's brightness, green marks petals, and alpha is the outline. A card's stalk is at the middle of its foot.

const SIDE = 256;
const LAYER_BYTES = 4 * SIDE * SIDE;

/** The layer of each picture. */
export const Leaf = { solid: 0, broad: 1, needles: 2, frond: 3, grass: 4, flowers: 5 } as const;

interface Stroke {
  readonly from: readonly [x: number, y: number];
  /** Radians clockwise from straight up. */
  readonly angle: number;
  readonly length: number;
  readonly width: number;
  readonly shade: number;
  /** How far it has turned by its tip, in radians. */
  readonly curl?: number;
  readonly petal?: boolean;
}

/** Paints a pointed leaf, and returns where its tip is. */
type Pen = (stroke: Stroke) => [x: number, y: number];
type Picture = (pen: Pen, random: () => number) => void;

function penOn(texels: Uint8Array): Pen {
  return ({ from, angle, length, width, shade, curl = 0, petal = false }) => {
    let [x, y] = [SIDE * from[0], SIDE * from[1]];
    const steps = Math.ceil(SIDE * length);
    for (let step = 0; step < steps; step++) {
      const along = step / steps;
      const reach = Math.max(SIDE * width * Math.sin(Math.PI * (0.12 + 0.88 * along)), 0.6);
      for (let row = Math.max(Math.ceil(y - reach), 0); row <= Math.min(y + reach, SIDE - 1); row++) {
        const half = Math.sqrt(Math.max(reach * reach - (row - y) ** 2, 0));
        for (
          let column = Math.max(Math.ceil(x - half), 0);
          column <= Math.min(x + half, SIDE - 1);
          column++
        ) {
          const at = 4 * (row * SIDE + column);
          texels[at] = 255 * shade * (0.8 + 0.2 * along);
          texels[at + 1] = petal ? 255 : 0;
          texels[at + 3] = 255;
        }
      }
      x += Math.sin(angle + curl * along);
      y += Math.cos(angle + curl * along);
    }
    return [x / SIDE, y / SIDE];
  };
}

/** Sprays of leaves round the middle, the darkest behind. */
const broad: Picture = (pen, random) => {
  for (let spray = 0; spray < 44; spray++) {
    const [angle, reach] = [2.4 * spray, 0.34 * Math.sqrt(random())];
    for (let leaf = 0; leaf < 9; leaf++) {
      const out = reach + 0.08 * random();
      const from = [0.5 + out * Math.sin(angle), 0.5 + out * Math.cos(angle)] as const;
      const shade = 0.4 + spray / 130 + 0.25 * random();
      pen({ from, angle: angle + 4 * (random() - 0.5), length: 0.07, width: 0.015, shade });
    }
  }
};

/** A fir's bough, which stood on end also passes for the whole tree. */
const needles: Picture = (pen, random) => {
  pen({ from: [0.5, 0], angle: 0, length: 0.99, width: 0.01, shade: 0.4 });
  for (let twig = 0; twig < 44; twig++) {
    const y = 0.04 + twig / 48;
    const angle = (twig % 2 ? 1 : -1) * (1.15 + 0.3 * random());
    const length = 0.46 * (1 - y) * (0.65 + 0.35 * random());
    for (let out = 0; out < length; out += 0.005) {
      const from = [0.5 + out * Math.sin(angle), y + out * Math.cos(angle)] as const;
      const shade = 0.4 + (0.35 * out) / length + 0.25 * random();
      pen({ from, angle: angle + 2.2 * (random() - 0.5), length: 0.042, width: 0.004, shade });
    }
  }
};

const frond: Picture = (pen, random) => {
  for (let blade = 0; blade < 64; blade++) {
    const y = 0.06 + blade / 78;
    const angle = (blade % 2 ? 1 : -1) * (1.35 - 0.35 * y);
    const length = 0.5 * Math.sin(0.5 + 2.6 * y);
    pen({ from: [0.5, y], angle, length, width: 0.01, shade: 0.6 + 0.35 * random() });
  }
  pen({ from: [0.5, 0], angle: 0, length: 0.98, width: 0.015, shade: 1 });
};

const grass: Picture = (pen, random) => {
  for (let blade = 0; blade < 46; blade++) {
    const x = 0.7 * (random() - 0.5);
    const length = (0.35 + 0.62 * random()) * (1 - Math.abs(x));
    const shade = 0.5 + blade / 200 + 0.27 * random();
    pen({ from: [0.5 + x, 0], angle: 0.4 * x, curl: 1.4 * (random() - 0.5), length, width: 0.006, shade });
  }
};

const flowers: Picture = (pen, random) => {
  grass(pen, random);
  for (let stalk = 0; stalk < 5; stalk++) {
    const [angle, length] = [0.16 * (stalk - 2), 0.6 + 0.32 * random()];
    const from = pen({ from: [0.5, 0], angle, length, width: 0.003, shade: 0.7 });
    for (let petal = 0; petal < 6; petal++) {
      pen({ from, angle: 1.05 * petal, length: 0.026, width: 0.008, shade: 1, petal: true });
    }
  }
};

export function* leafTexels(): Steps<Uint8Array> {
  const pictures = [broad, needles, frond, grass, flowers];
  const texels = new Uint8Array(LAYER_BYTES * (1 + pictures.length));
  // The gaps have a leaf's brightness too, or distant foliage would darken as they blur into it.
  for (let at = 0; at < texels.length; at += 4) texels[at] = 165;
  for (let at = 3; at < LAYER_BYTES; at += 4) texels[at] = 255;
  for (const [i, picture] of pictures.entries()) {
    yield;
    picture(penOn(texels.subarray(LAYER_BYTES * (i + 1))), seededRandom(i + 1));
  }
  return texels;
}

export function createLeafTexture(texels: Uint8Array): DataArrayTexture {
  const texture = new DataArrayTexture(texels, SIDE, SIDE, texels.length / LAYER_BYTES);
  texture.generateMipmaps = true;
  texture.minFilter = LinearMipmapLinearFilter;
  texture.magFilter = LinearFilter;
  texture.needsUpdate = true;
  return texture;
}

/** For fragment shaders. */
export const LEAVES_GLSL = /* glsl */ `
uniform mediump sampler2DArray leaves;

// The brightness, about 1, and the share of petal at a point of a card. The gaps between leaves are discarded.
vec2 leafAt(vec3 card) {
  vec4 texel = texture(leaves, card, -0.5);
  // Blurring thins an outline, so less of it is asked for from afar.
  float blur = ${SIDE}.0 * length(fwidth(card.xy));
  if (texel.a < mix(0.5, 0.27, smoothstep(2.0, 14.0, blur))) discard;
  return vec2(1.55 * texel.r, texel.g / texel.a);
}
`;
