import { waitFor } from "../../shared/clock.ts";
import type { Edit } from "../../shared/edits/edit.ts";
import { quote, TerrellaError } from "../../shared/errors.ts";
import { checkPlain } from "../../shared/protocol/msgpack.ts";
import { PendingWork } from "../util/pending-work.ts";
import type { Avatar } from "../world/avatar.ts";
import { centreOf, checkReach, parseEdit, shapeOf } from "../world/brushes.ts";
import { parsePlace } from "../world/places.ts";
import type { Player, Transaction } from "./api.ts";
import { Committer } from "./committer.ts";
import type { GameContext } from "./context.ts";
import { frozen } from "./data.ts";
import { Draft } from "./draft.ts";
import { RoomWorld } from "./game-world.ts";
import { HOOK_TIMEOUT_MS, isPromise, type HookCall } from "./hooks.ts";
import { LocalPlayer } from "./players.ts";

/** At a room's end, hooks get their time, and then the commits that they have left behind get as much. */
const FINISHING_ROUNDS = 2;

/** Runs a game in one room: its hooks, its messages, and the players' edits that it rules on. */
export class GameRunner {
  readonly committer: Committer;
  readonly #context: GameContext;
  readonly #world: RoomWorld;
  /** The hooks and commits that the room's end must wait for. */
  readonly #work = new PendingWork();
  #opening: Promise<void> | undefined;
  #openTicks = 0;
  #finished = false;

  constructor(context: GameContext) {
    this.committer = new Committer(context);
    this.#context = context;
    this.#world = new RoomWorld(context, (build) => {
      const call = context.hooks.currentCall;
      const committing = this.#work.add(this.#commit(build, call));
      return context.hooks.logFailure(call?.commits.add(committing) ?? committing);
    });
  }

  /** Players are let in without waiting for `onOpen`. */
  open(): void {
    const { game, hooks } = this.#context;
    if (game.onOpen) this.#opening = hooks.tell("onOpen", () => game.onOpen!(this.#world));
  }

  /** `onClose` comes after `onOpen` and the last `onLeave`. */
  async close(): Promise<void> {
    const { game, hooks, clock } = this.#context;
    await this.#opening;
    if (!game.onClose) return;
    await waitFor(clock, HOOK_TIMEOUT_MS, [this.#work.settled()]);
    await hooks.tell("onClose", () => game.onClose!(this.#world));
  }

  /** To the game, a player who crosses a border neither leaves nor joins. */
  add(avatar: Avatar, { joining }: { joining: boolean }): void {
    const player = new LocalPlayer(avatar, this.#context);
    this.#world.players.set(avatar.id, player);
    if (joining) this.#tell("onJoin", player);
  }

  remove({ id }: Avatar, { leaving }: { leaving: boolean }): void {
    const player = this.#playerOf(id);
    this.#world.players.delete(id);
    if (leaving) this.#tell("onLeave", player);
  }

  /** An async `onTick` is not awaited, so a slow one overlaps the next. */
  tick(): void {
    const { game, hooks, monitor } = this.#context;
    this.#world.runActorHooks();
    if (!game.onTick) return;
    if (this.#openTicks > 0) monitor.tickHookOverlaps++;
    let open = false;
    const telling = hooks.tell("onTick", () => {
      const result = game.onTick!(this.#world);
      open = isPromise(result);
      return result;
    });
    if (!open) return;
    this.#openTicks++;
    void this.#work.add(telling).then(() => this.#openTicks--);
  }

  /** An edit that a player may have sent before: undefined if it is not stored, and null if it is undone. */
  async earlierEdit(playerId: string, editId: string): Promise<Edit | null | undefined> {
    const seq = await this.#context.store.committed(this.#world.name, commitIdOf(playerId, editId));
    return seq === undefined ? undefined : this.#storedEdit(playerId, seq);
  }

  /** Resolves with the edit once it is durable, or with null if it was made before and is undone. */
  async edit(avatar: Avatar, editId: string, input: unknown, call: HookCall): Promise<Edit | null> {
    const { game, hooks, world } = this.#context;
    const player = this.#playerOf(avatar.id);
    const request = frozen(parseEdit(input, world.limits));
    const centre = await centreOf(request, this.#context);
    checkReach(world, avatar, centre);
    const shape = await shapeOf(world, request, centre);

    const draft = new Draft(request);
    const verdict =
      game.onEdit &&
      (await hooks
        .call("onEdit", () => game.onEdit!(this.#world, player, request, draft), call)
        .finally(() => draft.seal()));
    if (verdict === false) throw new TerrellaError("vetoed", "The game does not allow this edit.");

    const options = { id: commitIdOf(avatar.id, editId), playerEdit: { shape, author: avatar.id }, call };
    const { seq, repeated } = await this.#work.add(this.committer.commit(draft, options));
    return repeated ? this.#storedEdit(avatar.id, seq) : { ...shape, seq };
  }

  async teleport({ id }: Avatar, input: unknown, call: HookCall): Promise<void> {
    const { game, hooks, mail } = this.#context;
    const player = this.#playerOf(id);
    const place = parsePlace(input);
    const allowed = await hooks.call("onTeleport", () => game.onTeleport?.(this.#world, player, place), call);
    if (allowed !== true) throw new TerrellaError("forbidden", "This game does not let you teleport there.");
    await mail.teleport(id, place);
  }

  async message({ id }: Avatar, type: string, payload: unknown, call: HookCall): Promise<unknown> {
    const { messages = {} } = this.#context.game;
    if (!Object.hasOwn(messages, type))
      throw new TerrellaError("not-found", `This game has no message ${quote(type)}.`);
    const handler = messages[type]!;
    const player = this.#playerOf(id);
    const run = () => handler(this.#world, player, payload);
    const answer = await this.#context.hooks.call(`handler of ${quote(type)}`, run, call);
    checkPlain(answer, "The game's answer");
    return answer;
  }

  /** Waits for the hooks and commits under way, and takes no commit after them. */
  async finish(): Promise<void> {
    for (let round = 0; round < FINISHING_ROUNDS && this.#work.size > 0; round++) {
      await waitFor(this.#context.clock, HOOK_TIMEOUT_MS, [this.#work.settled()]);
    }
    this.#finished = true;
  }

  #tell(name: "onJoin" | "onLeave", player: Player): void {
    const { game, hooks } = this.#context;
    if (game[name]) void this.#work.add(hooks.tell(name, () => game[name]!(this.#world, player)));
  }

  async #commit<Result>(
    build: (changes: Transaction) => Result | Promise<Result>,
    call: HookCall | undefined,
  ): Promise<Result> {
    const draft = new Draft();
    const result = await build(draft);
    draft.seal();
    if (draft.isEmpty) return result;
    if (this.#finished) {
      throw new TerrellaError(
        "fenced",
        `Nothing was stored: the room of this \`world\` has closed, as a room does once it is empty. ` +
          "Use the `world` that a later hook is given.",
      );
    }
    await this.committer.commit(draft, { id: crypto.randomUUID(), call });
    return result;
  }

  #playerOf(id: string): Player {
    const player = this.#world.players.get(id);
    if (player) return player;
    throw new TerrellaError("closed", "You have left this room.");
  }

  async #storedEdit(playerId: string, seq: number): Promise<Edit | null> {
    const [edit] = await this.#context.store.editsBy(this.#world.name, playerId, seq - 1, 1);
    return edit?.seq === seq ? edit : null;
  }
}

/** Stored worlds depend on this form. */
function commitIdOf(playerId: string, editId: string): string {
  return JSON.stringify([playerId, editId]);
}
