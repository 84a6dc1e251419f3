import type { Body } from "../../shared/movement/body.ts";
import { FrameReader } from "../../shared/protocol/frame.ts";
import { livePlayer, seated, type Motion, type Player } from "./player.ts";
import { SeenBodies, type SeenBody, type SeenOptions } from "./seen-bodies.ts";

export interface OtherPlayersOptions extends SeenOptions<Player> {
  /** How an actor is shown now, if it is in sight. */
  mountMotion(id: string): Motion | undefined;
}

/** The other players in range, from a room's frames. */
export class OtherPlayers {
  readonly bodies: SeenBodies<Player>;
  readonly reader: FrameReader<SeenBody<Player>> = new FrameReader(
    (id, name) => this.bodies.enter(id, name, (body) => livePlayer(id, name, body)),
    (body) => this.bodies.leave(body),
  );
  readonly #options: OtherPlayersOptions;

  constructor(options: OtherPlayersOptions) {
    const { reader } = this;
    this.#options = options;
    this.bodies = new SeenBodies(options, {
      // A pose stays in the reader's table until somebody looks.
      refresh: (body) => {
        const index = reader.list.indexOf(body);
        if (index >= 0) reader.posed(index);
      },
      adjust: ({ traits }, motion) =>
        traits.mount ? seated(motion, traits, options.mountMotion(traits.mount.id)) : motion,
    });
  }

  get players(): Map<string, Player> {
    return this.bodies.shapes;
  }

  /** Reads a frame, and one's own state into `own`. */
  read(frame: Uint8Array, own: Body, nowMs: number): void {
    const { ticks, interpolate } = this.#options;
    const { reader, bodies } = this;
    try {
      reader.read(frame, own);
    } catch (error) {
      bodies.forgetEntering();
      throw error;
    }
    ticks.arrive(reader.tick, nowMs);
    if (interpolate) for (const index of reader.list.keys()) reader.posed(index);
    bodies.record();
  }

  announce(): void {
    this.bodies.announce();
  }

  changeRoom(): void {
    this.bodies.changeRoom(this.reader.clear());
  }
}
