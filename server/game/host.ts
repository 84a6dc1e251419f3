import type { Edit } from "../../shared/edits/edit.ts";
import { quote, TerrellaError } from "../../shared/errors.ts";
import { checkPlain } from "../../shared/protocol/msgpack.ts";
import type { Lease, Store } from "../store/store.ts";
import type { Avatar } from "../world/avatar.ts";
import { centreOf, checkReach, parseEdit, shapeOf } from "../world/brushes.ts";
import { Lanes } from "../world/lanes.ts";
import { parsePlace } from "../world/places.ts";
import type { Player } from "./api.ts";
import { frozen } from "./data.ts";
import { Draft } from "./draft.ts";
import type { Game } from "./game.ts";
import { RoomWorld } from "./game-world.ts";
import type { Hooks } from "./hooks.ts";
import { Ledger } from "./ledger.ts";
import { LocalPlayer, type Venue } from "./players.ts";

export interface HostOptions {
  readonly game: Game;
  readonly hooks: Hooks;
  readonly venue: Venue;
  readonly store: Store;
  readonly lease: Lease;
}

export interface PlayerEdit {
  readonly id: string;
  /** Whether the client may have sent it before. */
  readonly again: boolean | undefined;
  readonly input: unknown;
  /** Called unless it is found to be stored already. It throws to refuse. */
  readonly onNew: () => void;
}

/** Runs a game in one room: its hooks, its messages, and the players' edits that it rules on. */
export class GameHost {
  readonly ledger: Ledger;
  readonly #game: Game;
  readonly #hooks: Hooks;
  readonly #venue: Venue;
  readonly #store: Store;
  readonly #world: RoomWorld;
  /** By player, and by the edit's id. */
  readonly #editOrder = new Lanes();
  readonly #editCopies = new Lanes();

  constructor({ game, hooks, venue, store, lease }: HostOptions) {
    this.ledger = new Ledger(venue.world, store, lease, hooks);
    this.#game = game;
    this.#hooks = hooks;
    this.#venue = venue;
    this.#store = store;
    this.#world = new RoomWorld(venue, store, this.ledger);
  }

  /** To the game, a player who crosses a border neither leaves nor joins. */
  add(avatar: Avatar, { joining }: { joining: boolean }): void {
    const player = new LocalPlayer(avatar, this.#venue);
    this.#world.players.set(avatar.id, player);
    if (joining) void this.#hooks.tell("onJoin", () => this.#game.onJoin?.(this.#world, player));
  }

  async remove({ id }: Avatar, { leaving }: { leaving: boolean }): Promise<void> {
    const player = this.#world.players.get(id)!;
    this.#world.players.delete(id);
    if (leaving) await this.#hooks.tell("onLeave", () => this.#game.onLeave?.(this.#world, player));
  }

  tick(): void {
    if (this.#game.onTick) void this.#hooks.tell("onTick", () => this.#game.onTick!(this.#world));
  }

  /** Resolves with the edit once it is durable, or with null if it was made before and is undone. */
  edit(avatar: Avatar, { id, again, input, onNew }: PlayerEdit): Promise<Edit | null> {
    const commitId = JSON.stringify([avatar.id, id]);
    // A copy waits for the first to end, or the game might refuse it for what the first has just spent.
    return this.#editCopies.run([commitId], async () => {
      const seq = again ? await this.#store.committed(this.#world.name, commitId) : undefined;
      if (seq !== undefined) return this.#storedEdit(avatar, seq);
      onNew();
      return this.#newEdit(avatar, commitId, input);
    });
  }

  async #newEdit(avatar: Avatar, commitId: string, input: unknown): Promise<Edit | null> {
    const { world } = this.#venue;
    const player = this.#playerOf(avatar);
    const request = frozen(parseEdit(input, world.limits));
    const shape = await this.#editOrder.run([avatar.id], async () => {
      const centre = await centreOf(request, this.#venue);
      checkReach(world, avatar, centre);
      return shapeOf(world, request, centre);
    });

    const draft = new Draft(request);
    const verdict = await this.#hooks
      .call("onEdit", () => this.#game.onEdit?.(this.#world, player, request, draft))
      .finally(() => draft.seal());
    if (verdict === false) throw new TerrellaError("vetoed", "The game does not allow this edit.");

    const entry = { id: commitId, edit: { shape, author: avatar.id } };
    const { seq, repeated } = await this.ledger.commit(draft, entry);
    return repeated ? this.#storedEdit(avatar, seq) : { ...shape, seq };
  }

  async teleport(avatar: Avatar, input: unknown): Promise<void> {
    const player = this.#playerOf(avatar);
    const place = parsePlace(input);
    const allowed = await this.#hooks.call("onTeleport", () =>
      this.#game.onTeleport?.(this.#world, player, place),
    );
    if (allowed !== true) throw new TerrellaError("forbidden", "This game does not let you teleport there.");
    await player.teleport(place);
  }

  async message(avatar: Avatar, type: string, input: unknown): Promise<unknown> {
    const { messages = {} } = this.#game;
    if (!Object.hasOwn(messages, type)) {
      throw new TerrellaError("not-found", `This game has no message ${quote(type)}.`);
    }
    const handler = messages[type]!;
    const player = this.#playerOf(avatar);
    const answer = await this.#hooks.call(`handler of ${quote(type)}`, () =>
      handler(this.#world, player, input),
    );
    checkPlain(answer, "The game's answer");
    return answer;
  }

  #playerOf({ id }: Avatar): Player {
    const player = this.#world.players.get(id);
    if (player) return player;
    throw new TerrellaError("closed", "You have left this room.");
  }

  async #storedEdit({ id }: Avatar, seq: number): Promise<Edit | null> {
    const [edit] = await this.#store.editsBy(this.#world.name, id, seq - 1, 1);
    return edit?.seq === seq ? edit : null;
  }
}
