import { ActorReader, type ActorOutline } from "../../shared/protocol/actor-frame.ts";
import { liveBody, type Motion, type Moving } from "./player.ts";
import { SeenBodies, type SeenBody, type SeenOptions } from "./seen-bodies.ts";

/** One that is gone stays for about the delay of what is shown, so that an arrow is seen to arrive. */
const LAST_FRAMES = 2;

/** A creature, a projectile or a mount at this moment. Its fields are live, as a player's are. */
export interface Actor extends Moving, ActorOutline {
  readonly type: string;
}

export interface ActorsOptions extends SeenOptions<Actor> {
  /** How an actor is shown if one's own player drives it. */
  drivenMotion(id: string): Motion | undefined;
}

/** The actors in range, from the message that goes before each frame. */
export class Actors {
  readonly bodies: SeenBodies<Actor>;
  readonly reader: ActorReader<SeenBody<Actor>>;

  constructor(options: ActorsOptions) {
    this.bodies = new SeenBodies(options, { adjust: ({ id }, motion) => options.drivenMotion(id) ?? motion });
    this.reader = new ActorReader(
      (id, type, { radius, height, seats, flies }) =>
        this.bodies.enter(id, type, (body) => liveBody({ id, type, radius, height, seats, flies }, body)),
      (body) => this.bodies.leave(body, options.interpolate ? LAST_FRAMES : 0),
    );
  }

  changeRoom(): void {
    this.bodies.changeRoom(this.reader.clear());
  }
}
