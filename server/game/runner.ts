import { waitFor } from "../../shared/clock.ts";
import { RELEASED_KINDS, type Edit } from "../../shared/edits/edit.ts";
import { quote, TerrellaError } from "../../shared/errors.ts";
import { checkPlain } from "../../shared/protocol/msgpack.ts";
import { MAX_COMMIT_EDITS } from "../store/rules.ts";
import { PendingWork } from "../util/pending-work.ts";
import type { Avatar } from "../world/avatar.ts";
import { centreOf, checkKind, checkReach, parseEdit } from "../world/brushes.ts";
import { shapeOf, storedGround } from "../world/edit-shapes.ts";
import { parsePlace } from "../world/places.ts";
import type { Player } from "./api.ts";
import { Committer } from "./committer.ts";
import type { GameContext } from "./context.ts";
import { frozen } from "./data.ts";
import type { Draft } from "./draft.ts";
import { RoomWorld } from "./game-world.ts";
import { HOOK_TIMEOUT_MS, isPromise, type HookCall } from "./hooks.ts";
import { LocalPlayer } from "./player-handle.ts";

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
    const checkOpen = () => this.#checkOpen();
    this.#world = new RoomWorld(context, (build, id) => {
      const call = context.hooks.currentCall;
      const committing = this.#work.add(this.committer.commitForGame(build, { id, call, checkOpen }));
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
    const { game, hooks } = this.#context;
    await this.#opening;
    if (!game.onClose) return;
    await this.settled();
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
  async earlierEdit(playerId: string, editId: string, input: unknown): Promise<Edit | null | undefined> {
    const seq = await this.#context.store.committed(this.#world.name, commitIdOf(playerId, editId));
    return seq === undefined ? undefined : this.#storedEdit(playerId, seq, input);
  }

  /** Resolves with the edit once it is durable, or with null if it was made before and is undone. */
  async edit(avatar: Avatar, editId: string, input: unknown, call: HookCall): Promise<Edit | null> {
    const { game, hooks, world } = this.#context;
    const player = this.#playerOf(avatar.id);
    const request = frozen(parseEdit(input, world.limits));
    checkKind(request, game.edits ?? RELEASED_KINDS);
    const centre = await centreOf(request, this.#context);
    checkReach(world, avatar, request, centre);
    const shape = await shapeOf(world.planet, request, centre, storedGround(world));

    const build = async (draft: Draft): Promise<void> => {
      draft.edits.push({ shape, author: avatar.id });
      const rule = () => game.onEdit!(this.#world, player, request, draft);
      if (game.onEdit && (await hooks.call("onEdit", rule, call)) === false)
        throw new TerrellaError("vetoed", "The game does not allow this edit.");
    };
    const committing = this.committer.commit(build, { id: commitIdOf(avatar.id, editId), call });
    const { seq, firstSeq, repeated } = await this.#work.add(committing);
    return repeated ? this.#storedEdit(avatar.id, seq, request) : { ...shape, seq: firstSeq };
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

  /** Waits for the hooks and commits that are under way now, for as long as a hook may take. */
  async settled(): Promise<void> {
    await waitFor(this.#context.clock, HOOK_TIMEOUT_MS, [this.#work.settled()]);
  }

  /** Waits for the hooks and commits under way, and takes no commit after them. */
  async finish(): Promise<void> {
    for (let round = 0; round < FINISHING_ROUNDS && this.#work.size > 0; round++) await this.settled();
    this.#finished = true;
  }

  #tell(name: "onJoin" | "onLeave", player: Player): void {
    const { game, hooks } = this.#context;
    if (game[name]) void this.#work.add(hooks.tell(name, () => game[name]!(this.#world, player)));
  }

  #checkOpen(): void {
    if (!this.#finished) return;
    throw new TerrellaError(
      "fenced",
      "Nothing was stored: the room of this `world` has closed, as a room does once it is empty. " +
        "For work that outlasts a room, use a timer or `server.world()`.",
    );
  }

  #playerOf(id: string): Player {
    const player = this.#world.players.get(id);
    if (player) return player;
    throw new TerrellaError("closed", "You have left this room.");
  }

  /** A commit has the `seq` of its last edit. The player's is its first, and `onEdit` may have added more. */
  async #storedEdit(playerId: string, seq: number, input: unknown): Promise<Edit | null> {
    const afterSeq = Math.max(seq - MAX_COMMIT_EDITS, 0);
    const edits = await this.#context.store.editsBy(this.#world.name, playerId, afterSeq, MAX_COMMIT_EDITS);
    const edit = edits.findLast((each) => each.seq <= seq);
    if (!edit || edit.seq === seq) return edit ?? null;
    // If theirs is undone, this is an earlier one. Only removals are undone singly.
    const { kind, scatterId } = (input ?? {}) as { kind?: unknown; scatterId?: unknown };
    return edit.kind === kind && (edit.kind !== "remove" || edit.scatterId === scatterId) ? edit : null;
  }
}

/** Stored worlds depend on this form. */
function commitIdOf(playerId: string, editId: string): string {
  return JSON.stringify([playerId, editId]);
}
