import { quote, TerrellaError } from "../../shared/errors.ts";
import { normalise } from "../../shared/math/vector.ts";
import { checkControls, type Controls } from "../../shared/movement/controls.ts";
import { directionOf, type LatLon } from "../../shared/sphere/coordinates.ts";
import type { Actor as OwnActor, ActorOrder } from "../world/actor.ts";
import { ridersOf } from "../world/mounts.ts";
import type { Mover } from "../world/movers.ts";
import type { NearbyPlayer } from "./api.ts";
import type { GameContext } from "./context.ts";
import type { Actor } from "./moving-api.ts";
import { MovingHandle } from "./moving-handle.ts";

/** An actor as a game sees it. The same object serves while it is this room's own and while it is across a border. */
export class ActorHandle extends MovingHandle implements Actor {
  readonly type: string;
  readonly #mover: Mover;
  readonly #context: GameContext;
  readonly #playerOf: (mover: Mover) => NearbyPlayer;
  /** It stays after a removal, so that a hook which is still running can read the data. */
  #own: OwnActor | undefined;

  constructor(mover: Mover, context: GameContext, playerOf: (mover: Mover) => NearbyPlayer) {
    super(mover, context.world);
    this.type = mover.name;
    this.#mover = mover;
    this.#context = context;
    this.#playerOf = playerOf;
  }

  /** Says that an actor has come to this room or, with undefined, has crossed to another. */
  static attach(handle: ActorHandle, own: OwnActor | undefined): void {
    handle.#own = own;
  }

  get local(): boolean {
    return this.#own !== undefined;
  }

  get gone(): boolean {
    return this.#mover.gone;
  }

  get data(): unknown {
    return this.#own?.data;
  }

  set data(data: unknown) {
    if (this.#own) this.#own.data = data;
    else {
      throw new TerrellaError(
        "conflict",
        `The actor ${quote(this.id)} is across a border, with its data; check \`local\`, or change what it shows.`,
      );
    }
  }

  get riders(): (NearbyPlayer | null)[] {
    return ridersOf(this.#context.world, this.#mover).map((rider) => (rider ? this.#playerOf(rider) : null));
  }

  steer(controls: Controls): void {
    this.control({ goal: { controls: checkControls(controls) } });
  }

  moveToward(place: LatLon, { run = false }: { readonly run?: boolean | undefined } = {}): void {
    const toward = place instanceof MovingHandle ? normalise(place.position) : directionOf(place);
    this.control({ goal: { toward, run } });
  }

  remove(): void {
    this.control({ remove: true });
  }

  protected control(order: ActorOrder): void {
    this.#context.actorMail.order(this.id, order);
  }
}
