import { Vector3 } from "three";
import { compassAt, directionOf, latLonOf } from "../../shared/index.ts";
import type { Place, Session } from "../index.ts";
import { messageOf, toast } from "./page.ts";

/** A place this near is where the player already is. */
const SAME_PLACE_M = 30;
const ELBOW_ROOM_M = 1.2;
/** By then the server has said who is near. */
const SETTLING_FRAMES = 5;
const MAX_STEPPING_FRAMES = 20;

/** Takes the player to a link's place, and beside whoever stands there. A returning player starts where they were. */
export async function followLink(session: Session, place: Place, heading: number): Promise<void> {
  const { me, spec } = session;
  const alongM = spec.radius * new Vector3(...directionOf(me)).distanceTo(new Vector3(...directionOf(place)));
  if (Math.hypot(alongM, (place.altitude ?? me.altitude) - me.altitude) >= SAME_PLACE_M)
    await session.teleport(place).catch((error) => toast(messageOf(error)));
  for (let count = 0; count < SETTLING_FRAMES; count++) await nextFrame(session);
  if (isCrowded(session)) await stepAside(session, heading);
}

function isCrowded({ me, players }: Session): boolean {
  const here = new Vector3(...me.position);
  return [...players.values()].some(
    ({ position }) => here.distanceTo(new Vector3(...position)) < ELBOW_ROOM_M,
  );
}

/** To the right: at once if the game allows that, or else on foot. */
async function stepAside(session: Session, heading: number): Promise<void> {
  const { me } = session;
  const fly = me.mode === "fly";
  const { east, up } = compassAt(me.position);
  const right = new Vector3(...east).applyAxisAngle(new Vector3(...up), (-heading * Math.PI) / 180);
  const beside = latLonOf(new Vector3(...me.position).addScaledVector(right, 2 * ELBOW_ROOM_M).toArray());
  await session.teleport({ ...beside, altitude: fly ? me.altitude : undefined }).catch(() => {});
  for (let count = 0; count < MAX_STEPPING_FRAMES && isCrowded(session); count++) {
    session.input({ right: 0.5, heading, fly });
    await nextFrame(session);
  }
  session.input({ fly });
}

function nextFrame(session: Session): Promise<void> {
  return new Promise((resolve) => {
    const done = () => {
      session.off("frame", done).off("close", done);
      resolve();
    };
    if (session.status === "closed") resolve();
    else session.on("frame", done).on("close", done);
  });
}
