// What both back ends must do and say alike.

import { quote, TerrellaError } from "../../shared/errors.ts";
import type { Json } from "../../shared/generators/generator.ts";
import type { Change, Commit, EditWrite, Lease } from "./store.ts";

export const SECRET_BYTES = 32;

export function secretOf(hex: string): Uint8Array {
  return new Uint8Array(Buffer.from(hex, "hex"));
}

/** Calls that may wait on a back end at once; more are refused as `unavailable`. */
export const MAX_PENDING_CALLS = 20_000;

/** The id of a commit without an edit is forgotten after this many later commits. An edit's never is. */
export const COMMIT_MEMORY = 100_000;

/** An edit as it is stored, with the id of its commit. */
export interface LoggedEdit extends EditWrite {
  readonly seq: number;
  readonly id: string;
}

/** Users' text as a key. Drivers cut text at a NUL and merge lone surrogates, so those are escaped. */
export function keyOf(text: string): string {
  return JSON.stringify(text).slice(1, -1);
}

export function textOf(key: string): string {
  return JSON.parse(`"${key}"`) as string;
}

export function fromJson<T>(text: string): T {
  try {
    return JSON.parse(text) as T;
  } catch (cause) {
    throw new TerrellaError("damaged", `A stored record is damaged: ${quote(text)}. Restore a backup.`, {
      cause,
    });
  }
}

/** Whether a new player's data is worth keeping their world for. */
export function holdsData(data: Json): boolean {
  return data !== null && (typeof data !== "object" || Object.keys(data).length > 0);
}

export function changeOf(
  seq: number,
  { edit, entities }: Pick<Commit, "edit" | "entities">,
  players: readonly string[],
): Change {
  return {
    seq,
    ...(edit && { edit }),
    ...(players.length > 0 && { players }),
    ...(entities?.length && {
      entities: entities.map(({ id, value }) => ({ id, value: value && { ...value, id, version: seq } })),
    }),
  };
}

const CONFLICTS = {
  entity: (id: string) => `The entity ${id} has changed meanwhile; read it again and retry.`,
  player: (id: string) => `The data of the player ${id} has changed meanwhile; read it again and retry.`,
  scatter: (id: string) => `The tree or rock ${id} is already gone.`,
  undo: (seq: string) => `The edit ${seq} cannot be undone: it is undone already, or is no such edit.`,
};

export type ConflictKind = keyof typeof CONFLICTS;

export function conflict(kind: ConflictKind, subject: string | number): TerrellaError {
  return new TerrellaError("conflict", CONFLICTS[kind](quote(subject)));
}

export function fenced({ world, region }: Lease): TerrellaError {
  return new TerrellaError(
    "fenced",
    `This room no longer owns region ${region} of the world ${quote(world)}.`,
  );
}

export function noSuchWorld(name: string): TerrellaError {
  return new TerrellaError("not-found", `There is no world named ${quote(name)}.`);
}

export function tooManyCalls(): TerrellaError {
  return new TerrellaError("unavailable", `The store is ${MAX_PENDING_CALLS} calls behind; try again soon.`);
}

export function storeClosed(): TerrellaError {
  return new TerrellaError("unavailable", "The store is closed.");
}

export function newerFormat(what: string, found: number, known: number): TerrellaError {
  return new TerrellaError(
    "unsupported",
    `${what} has format ${found}, and this Terrella reads formats up to ${known}. ` +
      "Upgrade Terrella; nothing was changed.",
  );
}

export function nameTaken(name: string): TerrellaError {
  return new TerrellaError(
    "conflict",
    `The store already has a world named ${quote(name)}, so nothing was restored. ` +
      "Add --replace to put the backup's in its place, or choose other worlds with --world.",
  );
}

export function draftLost(): TerrellaError {
  return new TerrellaError("conflict", "The half-restored worlds were deleted meanwhile. Restore again.");
}
