import { CapsuleGeometry, Group, Mesh, MeshLambertMaterial, type Color } from "three";
import type { Player } from "../session/player.ts";

const STRIDE_M = 2.6;

const TRUNK = new CapsuleGeometry(0.22, 0.36).scale(1, 1, 0.75).translate(0, 1.1, 0);
const HELMET = new CapsuleGeometry(0.19, 0.03, 6, 12).translate(0, 1.64, 0);
const VISOR = new CapsuleGeometry(0.1, 0.11).rotateZ(Math.PI / 2).translate(0, 1.66, -0.11);
const PACK = new CapsuleGeometry(0.16, 0.2).translate(0, 1.17, 0.17);
const LIMB = new CapsuleGeometry(0.085, 0.66).translate(0, -0.38, 0);
const WHITE = new MeshLambertMaterial({ color: "#d8dde2" });
const DARK = new MeshLambertMaterial({ color: "#16222f" });

/** What a player looks like until a game says otherwise: a figure in a coloured suit, which strides. */
export class PlainPlayer extends Group {
  readonly #player: Player;
  readonly #suit: MeshLambertMaterial;
  readonly #limbs: Mesh[];
  #phase = 0;

  constructor(player: Player, colour: Color) {
    super();
    this.#player = player;
    this.#suit = new MeshLambertMaterial({ color: colour });
    // In order round the body, so that every other limb swings the same way.
    this.#limbs = [-0.11, 0.11, 0.29, -0.29].map((x, i) => {
      const limb = new Mesh(LIMB, i < 2 ? WHITE : this.#suit);
      limb.position.set(x, i < 2 ? 0.8 : 1.36, 0);
      limb.scale.setScalar(i < 2 ? 1 : 0.8);
      return limb;
    });
    this.add(new Mesh(TRUNK, this.#suit), new Mesh(HELMET, WHITE), new Mesh(VISOR, DARK));
    this.add(new Mesh(PACK, WHITE), ...this.#limbs);
    for (const part of this.children) part.castShadow = true;
  }

  animate(seconds: number): void {
    const player = this.#player;
    const speed = player.mode === "walk" && !player.mount ? player.speed : 0;
    this.#phase += (2 * Math.PI * speed * seconds) / STRIDE_M;
    const swing = 0.7 * Math.min(speed / 3, 1) * Math.sin(this.#phase);
    this.#limbs.forEach((limb, i) => (limb.rotation.x = i % 2 ? swing : -swing));
  }

  override dispose(): void {
    this.#suit.dispose();
  }
}
