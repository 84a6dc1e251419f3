import type { Vec3 } from "../../shared/math/vector.ts";
import type { Body } from "../../shared/movement/body.ts";
import type { MovementRules } from "../../shared/movement/step.ts";
import type { Traits } from "../../shared/movement/traits.ts";
import { ToClient, type OwnNews, type TraitNews } from "../../shared/protocol/messages.ts";
import type { Avatar } from "../world/avatar.ts";
import type { Outbox } from "./outbox.ts";
import { Lane } from "./send-window.ts";

/** What a client of protocol 2 has been told of its own player, beside what a frame's header says. */
export class OwnView {
  readonly #avatar: Avatar;
  #traits: Traits | undefined;
  #rules: MovementRules | undefined;
  #facing: Vec3 | undefined;

  constructor(avatar: Avatar) {
    this.#avatar = avatar;
  }

  /** Writes what has changed, and returns the body for the frame's header: the one that the client predicts. */
  write(outbox: Outbox): Body {
    const { id, mover, steered, walker } = this.#avatar;
    const { body, rules, facing } = steered ?? walker;
    if (mover.traits !== this.#traits) {
      const news: TraitNews = ["player", id, (this.#traits = mover.traits)];
      outbox.add(Lane.movement, outbox.codec.encode(ToClient.traits, news));
    }
    const changed = rules !== this.#rules;
    if (changed || facing?.some((part, axis) => part !== this.#facing?.[axis])) {
      this.#rules = rules;
      this.#facing = facing && [...facing];
      const news: OwnNews = { rules: changed ? rules : undefined, facing };
      outbox.add(Lane.movement, outbox.codec.encode(ToClient.own, news));
    }
    return body;
  }
}
