import { MAX_BRUSH_AMOUNT_M, MAX_BRUSH_RADIUS_M } from "../../shared/edits/edit.ts";
import { quote, TerrellaError } from "../../shared/errors.ts";
import type { Json } from "../../shared/generators/generator.ts";
import type { EditRequest } from "../../shared/edits/request.ts";
import { parseEdit } from "../world/brushes.ts";
import type { Entity, EntityUpdate, NewEntity, Transaction } from "./api.ts";
import { checkId } from "./data.ts";
import { isPromise } from "./hooks.ts";

/** The most players and entities that one commit may change. */
const MAX_CHANGES = 256;

export interface PlayerStep {
  readonly of: "player";
  readonly id: string;
  readonly run: (data: Json) => Json;
}

export interface EntityStep {
  readonly of: "entity";
  readonly id: string;
  /** Says what the entity becomes, with null for nothing. Without `at`, it stays where it is. */
  readonly run: (before: Entity | undefined) => (EntityUpdate & { type: string }) | null;
}

function existing(id: string, entity: Entity | undefined): Entity {
  if (entity) return entity;
  throw new TerrellaError("not-found", `There is no entity ${quote(id)}.`);
}

/** An async check would let its commit through, and its veto would end the process. */
function atOnce<Result>(result: Result): Result {
  if (!isPromise(result)) return result;
  result.then(undefined, () => {});
  throw new TerrellaError(
    "invalid",
    "A function in a commit cannot be async; await what it needs before it.",
  );
}

/** A transaction while a game fills it in. Nothing is read or written until it is committed. */
export class Draft implements Transaction {
  /** In the order of the calls. */
  readonly steps: (PlayerStep | EntityStep)[] = [];
  readonly playerIds = new Set<string>();
  readonly entityIds = new Set<string>();
  request: EditRequest | undefined;
  #sealed = false;

  /** `request` is a player's edit, which the other changes go with. */
  constructor(request?: EditRequest) {
    this.request = request;
  }

  get isEmpty(): boolean {
    return this.steps.length === 0 && !this.request;
  }

  seal(): void {
    this.#sealed = true;
  }

  updatePlayer(player: string | { readonly id: string }, update: (data: Json) => Json): void {
    const id = checkId(typeof player === "object" ? player.id : player, "The player's id");
    this.#add(this.playerIds, { of: "player", id, run: (data) => atOnce(update(data)) });
  }

  createEntity({ id = crypto.randomUUID(), type, at, data = null, heading, solid }: NewEntity): string {
    checkId(type, "The entity's type");
    const { lat, lon, altitude } = at;
    this.#addStep(id, (before) => {
      if (before) throw new TerrellaError("conflict", `There is an entity ${quote(id)} already.`);
      return { type, at: { lat, lon, altitude }, data, heading, solid };
    });
    return id;
  }

  updateEntity(id: string, update: (entity: Entity) => EntityUpdate): void {
    this.#addStep(id, (before) => {
      const entity = existing(id, before);
      const {
        at,
        data = entity.data,
        heading = entity.heading,
        solid = entity.solid,
      } = atOnce(update(entity));
      return { type: entity.type, at, data, heading, solid };
    });
  }

  removeEntity(id: string, check?: (entity: Entity) => void): void {
    this.#addStep(id, (before) => {
      const entity = existing(id, before);
      atOnce(check?.(entity));
      return null;
    });
  }

  edit(request: EditRequest): void {
    this.#checkOpen();
    if (this.request) throw new TerrellaError("invalid", "A commit holds one edit; make another commit.");
    this.request = parseEdit(request, {
      maxEditRadiusM: MAX_BRUSH_RADIUS_M,
      maxEditAmountM: MAX_BRUSH_AMOUNT_M,
    });
  }

  #addStep(id: string, run: EntityStep["run"]): void {
    this.#add(this.entityIds, { of: "entity", id: checkId(id, "The entity's id"), run });
  }

  #add(ids: Set<string>, step: PlayerStep | EntityStep): void {
    this.#checkOpen();
    if (!ids.has(step.id) && this.playerIds.size + this.entityIds.size === MAX_CHANGES) {
      throw new TerrellaError("too-large", `A commit changes at most ${MAX_CHANGES} players and entities.`);
    }
    ids.add(step.id);
    this.steps.push(step);
  }

  #checkOpen(): void {
    if (!this.#sealed) return;
    throw new TerrellaError("closed", "This transaction is over; await your work before the hook returns.");
  }
}
