import { z } from "zod";
import { parse } from "../../shared/errors.ts";
import type { Json } from "../../shared/generators/generator.ts";
import type { Mount } from "../../shared/movement/traits.ts";
import type { Place } from "../../shared/sphere/coordinates.ts";
import type { Avatar } from "../world/avatar.ts";
import type { Mover } from "../world/movers.ts";
import type { PlayerControl } from "../world/world.ts";
import type { BanOptions, NearbyPlayer, Player } from "./api.ts";
import type { GameContext } from "./context.ts";
import { idOf } from "./data.ts";
import { MovingHandle } from "./moving-handle.ts";

const seatSchema = z.strictObject({ seat: z.int("give a seat's number, from 0").min(0).optional() });

/** A player of this room or another, as a game sees them. Its fields are live. */
export class PlayerHandle extends MovingHandle implements NearbyPlayer {
  readonly name: string;
  readonly #mover: Mover;
  readonly #context: GameContext;

  constructor(mover: Mover, context: GameContext) {
    super(mover, context.world);
    this.name = mover.name;
    this.#mover = mover;
    this.#context = context;
  }

  get riding(): Mount | null {
    return this.#mover.traits.mount;
  }

  mount(
    actor: string | { readonly id: string },
    options: { readonly seat?: number | undefined } = {},
  ): Promise<void> {
    const seating = async () => {
      const id = idOf(actor, "The actor's id");
      await this.#context.mail.mount(this.id, id, parse(seatSchema, options, "options").seat ?? null);
    };
    return this.#context.hooks.logFailure(seating());
  }

  dismount(): void {
    this.control({ dismount: true });
  }

  protected control(control: PlayerControl): void {
    this.#context.mail.control(this.id, control);
  }

  send(type: string, payload?: unknown): void {
    this.#context.mail.send(this.id, type, payload);
  }

  teleport(place: Place): Promise<void> {
    return this.#context.hooks.logFailure(this.#context.mail.teleport(this.id, place));
  }

  travel(world: string, place?: Place): Promise<void> {
    const { hooks, mail, otherWorlds, lease } = this.#context;
    return hooks.logFailure(
      mail.travel(this.id, otherWorlds.destination(this.id, lease.world, world, place)),
    );
  }

  ban(options?: BanOptions): Promise<void> {
    return this.#context.hooks.logFailure(this.#context.otherWorlds.ban(this.id, options).then(() => {}));
  }

  kick(reason = "You were removed from the world."): void {
    void this.#context.hooks.logFailure(this.#context.mail.kick(this.id, reason));
  }
}

export class LocalPlayer extends PlayerHandle implements Player {
  readonly #avatar: Avatar;

  constructor(avatar: Avatar, context: GameContext) {
    super(avatar.mover, context);
    this.#avatar = avatar;
  }

  get data(): Json {
    return this.#avatar.data;
  }

  get account(): Json {
    return this.#avatar.account;
  }
}
