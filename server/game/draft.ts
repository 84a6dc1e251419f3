import { z } from "zod";
import { overlaps } from "../../shared/collision/overlap.ts";
import { placeParts, type Solid } from "../../shared/collision/part.ts";
import { MAX_SOLID_REACH_M, parseSolid } from "../../shared/collision/shape.ts";
import { MAX_BRUSH_AMOUNT_M, MAX_BRUSH_RADIUS_M, type Placed } from "../../shared/edits/edit.ts";
import type { EditRequest } from "../../shared/edits/request.ts";
import { parse, quote, TerrellaError } from "../../shared/errors.ts";
import type { Json } from "../../shared/generators/generator.ts";
import { distance } from "../../shared/math/vector.ts";
import { directionOf, type Place } from "../../shared/sphere/coordinates.ts";
import { MAX_COMMIT_EDITS } from "../store/rules.ts";
import type { NewTimer } from "../store/store.ts";
import { parseEdit } from "../world/brushes.ts";
import { parsePlace } from "../world/places.ts";
import type {
  Entity,
  EntityUpdate,
  Footprint,
  NewEntity,
  PlayerOrId,
  TimerRequest,
  Transaction,
} from "./api.ts";
import { Attempt, type Plan, type Step } from "./attempt.ts";
import type { DataContext } from "./context.ts";
import { checkAccounts, checkHeading, checkId, checkRange, MAX_ENTITY_RANGE_M, ofType } from "./data.ts";
import { playerIdOf, storable } from "./data.ts";
import type { DraftEdit } from "./draft-ground.ts";
import { atOnce } from "./hooks.ts";
import type { PlayerData } from "./player-data.ts";

/** The most players, accounts and entities that one commit may change, and the most timers. */
const MAX_CHANGES = 256;
/** The most players, accounts and entities that it may read by their ids. */
const MAX_READS = 4096;
const MAX_TIMER_PAYLOAD_BYTES = 4 * 1024;
/** The last moment that a Date can hold. */
const MAX_TIME_MS = 8.64e15;
const IN_COMMIT = "A function in a commit";

const timeMs = z.number("give milliseconds").min(-MAX_TIME_MS).max(MAX_TIME_MS).optional();
const timerSchema = z
  .strictObject({ name: z.string(), inMs: timeMs, atMs: timeMs, payload: z.unknown().optional() })
  .refine(({ inMs, atMs }) => (inMs === undefined) !== (atMs === undefined), "give either inMs or atMs");

export const playerKey = (id: string) => `player:${id}`;

function existing(id: string, entity: Entity | undefined): Entity {
  if (entity) return entity;
  throw new TerrellaError("not-found", `There is no entity ${quote(id)}.`);
}

/** The `changes` of one run of a game's function. It checks and lists what is asked for, and writes nothing. */
export class Draft implements Transaction, Plan {
  readonly steps: Step[] = [];
  readonly edits: DraftEdit[] = [];
  readonly unsettled: Placed[] = [];
  /** With null for one that is cancelled. */
  readonly timers = new Map<string, NewTimer | null>();
  readonly afterwards: (() => unknown)[] = [];
  /** Whether the function has read anything, and so must run again if that no longer holds. */
  hasRead = false;
  attempt: Attempt;
  readonly #context: DataContext;
  readonly #playerData: PlayerData;
  readonly #keys = new Set<string>();
  readonly #changed = new Set<string>();
  #sealed = false;

  constructor(context: DataContext, playerData: PlayerData) {
    this.#context = context;
    this.#playerData = playerData;
    this.attempt = new Attempt(context, playerData, this);
  }

  /** The records and cells that it may share with other commits. */
  get keys(): string[] {
    return [...this.#keys, ...Array.from(this.attempt.entities.cells.keys(), (cell) => `cell:${cell}`)];
  }

  seal(): void {
    this.#sealed = true;
  }

  /** Forgets what its steps have read and done, so that they can run again. */
  restart(): void {
    this.attempt = new Attempt(this.#context, this.#playerData, this);
  }

  playerData(player: PlayerOrId): Promise<Json | undefined> {
    const id = playerIdOf(player);
    return this.#read(playerKey(id), (attempt) => attempt.data("player", id));
  }

  account(player: PlayerOrId): Promise<Json> {
    const id = playerIdOf(player);
    checkAccounts(this.#context.game);
    return this.#read(playerKey(id), async (attempt) => (await attempt.data("account", id)) as Json);
  }

  entity<Name extends string>(id: string, type?: Name): Promise<Entity<Name> | undefined> {
    return this.#read(`entity:${checkId(id, "The entity's id")}`, async ({ entities }) => {
      await entities.read([id]);
      return ofType(entities.get(id), type);
    }) as never;
  }

  entitiesNear(place: Place, rangeM: number): Promise<Entity[]> {
    const checked = parsePlace(place);
    checkRange(rangeM, MAX_ENTITY_RANGE_M);
    return this.#read(undefined, async ({ entities, ground }) =>
      entities.search(await ground.pointAt(checked), rangeM),
    );
  }

  overlapping({ at, heading: given = 0, solid }: Footprint): Promise<Entity[]> {
    const place = parsePlace(at, "at");
    const [shape, heading] = [parseSolid(solid), checkHeading(given, "heading")];
    return this.#read(undefined, async ({ entities, ground }) => {
      const position = await ground.positionAt(directionOf(place), place.altitude);
      const own: Solid = { id: "", kind: "entity", shape, position, heading };
      const reachM = Math.max(
        ...placeParts(own).map((part) => distance(part.centre, position) + part.boundM),
      );
      return entities.search(position, reachM + MAX_SOLID_REACH_M, (head) => {
        const other = { ...own, position: head.position, heading: head.heading ?? 0 };
        return head.solid !== undefined && overlaps(own, { ...other, shape: head.solid });
      });
    });
  }

  updatePlayer(player: PlayerOrId, update: (data: Json) => Json): void {
    this.#add({ of: "player", id: playerIdOf(player), run: (data) => atOnce(update(data), IN_COMMIT) });
  }

  updateAccount(player: PlayerOrId, update: (account: Json) => Json): void {
    checkAccounts(this.#context.game);
    this.#add({ of: "account", id: playerIdOf(player), run: (data) => atOnce(update(data), IN_COMMIT) });
  }

  createEntity({ id: given, type, at, data, secret, owner, heading, solid }: NewEntity): string {
    const id = checkId(given ?? crypto.randomUUID(), "The entity's id");
    checkId(type, "The entity's type");
    const entity = { type, at: parsePlace(at, "entity.at"), data, secret, owner, heading, solid };
    const run = (before: Entity | undefined) => {
      if (!before) return entity;
      throw new TerrellaError("conflict", `There is an entity ${quote(id)} already.`);
    };
    this.#add({ of: "entity", id, run }, { shared: given !== undefined });
    return id;
  }

  updateEntity(id: string, update: (entity: Entity) => EntityUpdate): void {
    const run = (before: Entity | undefined) => {
      const entity = existing(id, before);
      const result = atOnce(update(entity), IN_COMMIT);
      if (typeof result === "object" && result !== null) return { ...result, type: entity.type };
      throw new TerrellaError("invalid", "The function of updateEntity must return the fields that change.");
    };
    this.#add({ of: "entity", id: checkId(id, "The entity's id"), run });
  }

  removeEntity(id: string, check?: (entity: Entity) => void): void {
    const run = (before: Entity | undefined) => {
      const entity = existing(id, before);
      atOnce(check?.(entity), IN_COMMIT);
      return null;
    };
    this.#add({ of: "entity", id: checkId(id, "The entity's id"), run });
  }

  edit(request: EditRequest): void {
    const limits = { maxEditRadiusM: MAX_BRUSH_RADIUS_M, maxEditAmountM: MAX_BRUSH_AMOUNT_M };
    this.#addEdit({ request: parseEdit(request, limits) });
  }

  restoreScatter(scatterId: string): void {
    checkId(scatterId, "The tree's or rock's id");
    if (!this.edits.some((edit) => "restore" in edit && edit.restore === scatterId))
      this.#addEdit({ restore: scatterId });
  }

  schedule(timer: TimerRequest): string {
    const { game, store } = this.#context;
    const { name, inMs, atMs = store.nowMs + inMs!, payload = null } = parse(timerSchema, timer, "timer");
    if (!Object.hasOwn(game.timers ?? {}, name))
      throw new TerrellaError("not-found", `This game has no timer ${quote(name)}; add it to \`timers\`.`);
    const id = crypto.randomUUID();
    const value = storable(payload, "A timer's payload", MAX_TIMER_PAYLOAD_BYTES);
    this.#setTimer(id, { name, atMs: Math.min(Math.max(atMs, 1), MAX_TIME_MS), payload: value });
    return id;
  }

  cancel(timer: string): void {
    this.#setTimer(checkId(timer, "The timer's id"), null);
  }

  onStored(run: () => unknown): void {
    this.#checkOpen();
    this.afterwards.push(run);
  }

  #read<Result>(key: string | undefined, read: (attempt: Attempt) => Promise<Result>): Promise<Result> {
    this.#checkOpen();
    this.hasRead = true;
    if (key !== undefined && this.#keys.add(key).size > MAX_READS)
      throw new TerrellaError("too-large", `A commit reads at most ${MAX_READS} players and entities.`);
    const { attempt } = this;
    const reading = attempt.catchUp().then(() => read(attempt));
    // A read that the game does not await must not end the process.
    reading.catch(() => {});
    return reading;
  }

  /** An entity with a new random id is not `shared`: no other commit can name it. */
  #add(step: Step, { shared = true } = {}): void {
    const { of, id } = step;
    this.#checkOpen();
    if (!this.#changed.has(`${of}:${id}`) && this.#changed.size === MAX_CHANGES) {
      throw new TerrellaError(
        "too-large",
        `A commit changes at most ${MAX_CHANGES} players, accounts and entities.`,
      );
    }
    this.#changed.add(`${of}:${id}`);
    if (shared) this.#keys.add(of === "entity" ? `entity:${id}` : playerKey(id));
    this.steps.push(step);
  }

  #addEdit(edit: DraftEdit): void {
    this.#checkOpen();
    if (this.edits.length === MAX_COMMIT_EDITS)
      throw new TerrellaError("too-large", `A commit holds at most ${MAX_COMMIT_EDITS} edits; make another.`);
    const scatterId = scatterIdOf(edit);
    const opposed = (other: DraftEdit) =>
      "restore" in other !== "restore" in edit && scatterIdOf(other) === scatterId;
    if (scatterId !== undefined && this.edits.some(opposed))
      throw new TerrellaError("invalid", `One commit cannot both remove and restore ${quote(scatterId)}.`);
    this.edits.push(edit);
  }

  #setTimer(id: string, timer: NewTimer | null): void {
    this.#checkOpen();
    if (!this.timers.has(id) && this.timers.size === MAX_CHANGES)
      throw new TerrellaError("too-large", `A commit schedules and cancels at most ${MAX_CHANGES} timers.`);
    this.timers.set(id, timer);
  }

  #checkOpen(): void {
    if (!this.#sealed) return;
    throw new TerrellaError("closed", "This transaction is over; await your work before the hook returns.");
  }
}

function scatterIdOf(edit: DraftEdit): string | undefined {
  if ("restore" in edit) return edit.restore;
  const asked = "shape" in edit ? edit.shape : edit.request;
  return asked.kind === "remove" ? asked.scatterId : undefined;
}
