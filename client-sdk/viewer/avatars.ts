import { CapsuleGeometry, Color, Group, Mesh, MeshLambertMaterial, Vector3 } from "three";
import type { Session } from "../index.ts";
import { stand } from "../three/index.ts";
import { element } from "./page.ts";
import type { Stage } from "./stage.ts";

const LABEL_HEIGHT_M = 2.15;
/** Nearer than this, the camera would be inside the other player. */
const PERSONAL_SPACE_M = 0.7;
/** Further than this, a body is too small to see, and only the name is shown. */
const SIGHT_M = 500;
const STRIDE_M = 2.6;

const TRUNK = new CapsuleGeometry(0.22, 0.36).scale(1, 1, 0.75).translate(0, 1.1, 0);
const HELMET = new CapsuleGeometry(0.19, 0.03, 6, 12).translate(0, 1.64, 0);
const VISOR = new CapsuleGeometry(0.1, 0.11).rotateZ(Math.PI / 2).translate(0, 1.66, -0.11);
const PACK = new CapsuleGeometry(0.16, 0.2).translate(0, 1.17, 0.17);
const LIMB = new CapsuleGeometry(0.085, 0.66).translate(0, -0.38, 0);
const WHITE = new MeshLambertMaterial({ color: "#d8dde2" });
const DARK = new MeshLambertMaterial({ color: "#16222f" });

/** The colour by which a player is known, here and on the map. */
export function colourOf(id: string): Color {
  const hash = Array.from(id).reduce((sum, letter) => (31 * sum + letter.charCodeAt(0)) % 9973, 0);
  return new Color(`hsl(${(137 * hash) % 360}, 60%, 55%)`);
}

class Avatar extends Group {
  readonly label = element("labels").appendChild(document.createElement("span"));
  readonly #suit: MeshLambertMaterial;
  readonly #limbs: Mesh[];
  #phase = 0;

  constructor(id: string) {
    super();
    this.#suit = new MeshLambertMaterial({ color: colourOf(id) });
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

  stride(speed: number, seconds: number): void {
    this.#phase += (2 * Math.PI * speed * seconds) / STRIDE_M;
    const swing = 0.7 * Math.min(speed / 3, 1) * Math.sin(this.#phase);
    this.#limbs.forEach((limb, i) => (limb.rotation.x = i % 2 ? swing : -swing));
  }

  override dispose(): void {
    this.removeFromParent();
    this.label.remove();
    this.#suit.dispose();
  }
}

/** The other players, with their names over their heads. */
export class Avatars {
  readonly #session: Session;
  readonly #stage: Stage;
  readonly #avatars = new Map<string, Avatar>();

  constructor(session: Session, stage: Stage) {
    this.#session = session;
    this.#stage = stage;
  }

  update(seconds: number): void {
    const { players } = this.#session;
    const { planet, camera } = this.#stage;
    for (const [id, avatar] of this.#avatars) {
      if (players.has(id)) continue;
      avatar.dispose();
      this.#avatars.delete(id);
    }
    for (const [id, player] of players) {
      const avatar = this.#avatars.get(id) ?? new Avatar(id);
      if (!avatar.parent) planet.add(avatar);
      this.#avatars.set(id, avatar);
      stand(avatar, player);
      avatar.stride(player.mode === "walk" && !player.mount ? player.speed : 0, seconds);
      const awayM = avatar.position.distanceTo(new Vector3(...this.#session.me.position));
      avatar.visible = awayM > PERSONAL_SPACE_M && awayM < SIGHT_M;

      const { label } = avatar;
      const head = avatar
        .localToWorld(new Vector3(0, LABEL_HEIGHT_M, 0))
        .applyMatrix4(camera.matrixWorldInverse);
      label.hidden = head.z > -PERSONAL_SPACE_M;
      const { x, y } = head.applyMatrix4(camera.projectionMatrix);
      label.style.translate = `calc(${50 + 50 * x}vw - 50%) calc(${50 - 50 * y}vh - 100%)`;
      if (label.textContent !== player.name) label.textContent = player.name;
    }
  }
}
