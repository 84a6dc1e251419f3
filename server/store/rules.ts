// The limits of every store, and what they all say alike.

import { quote, TerrellaError } from "../../shared/errors.ts";
import type { Writer } from "./records.ts";

/** Of every store and of backups. */
export const FORMAT = 2;

export const SECRET_BYTES = 32;

export const MAX_COMMIT_EDITS = 256;
/** The most ids in one read, and the largest page. */
export const MAX_READ_RECORDS = 1024;
export const MAX_GROUND_CHECKPOINT_BYTES = 2 * 2 ** 20;

/** Calls that may wait on a back end at once; more are refused as `unavailable`. */
export const MAX_PENDING_CALLS = 20_000;

/** The id of a commit without an edit is forgotten after this many later commits. An edit's never is. */
export const COMMIT_MEMORY = 100_000;

/** A shared store keeps a world's latest commits for followers that were away: this many bytes, for this long. */
export const FEED_BYTES = 16 * 2 ** 20;
export const FEED_MS = 600_000;

/** A nameless world that nobody has filled for this long belongs to a restore that died. */
export const ABANDONED_MS = 3_600_000;

/** Users' text as a key. Drivers cut text at a NUL and merge lone surrogates, so those are escaped. */
export function keyOf(text: string): string {
  return JSON.stringify(text).slice(1, -1);
}

export function textOf(key: string): string {
  return JSON.parse(`"${key}"`) as string;
}

/** A shared store keeps base elevation in pieces of 1 MiB, so that no one call holds up the others. */
export function piecesOf(bytes: Uint8Array): Buffer[] {
  const whole = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const count = Math.max(Math.ceil(whole.length / 2 ** 20), 1);
  return Array.from({ length: count }, (_, index) => whole.subarray(index * 2 ** 20, (index + 1) * 2 ** 20));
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

/** A write was sent, and no answer came. */
export class OutcomeUnknown extends TerrellaError {
  constructor(why: string, options?: ErrorOptions) {
    const advice = "The change may or may not have been stored: look, or repeat it with the same id.";
    super("unavailable", `${why} ${advice}`, options);
  }
}

/** An edit removes scatter that is gone, or undoes an edit that does not stand. */
export class EditConflict extends TerrellaError {
  constructor(message: string) {
    super("conflict", message);
  }
}

/** The timer that a commit ends has been cancelled, ended or claimed again. */
export class TimerConflict extends TerrellaError {
  constructor() {
    super("conflict", "The timer has been cancelled, ended or claimed again since it was claimed.");
  }
}

export function fenced(writer: Writer): TerrellaError {
  const world = `world ${quote(writer.world)}`;
  return new TerrellaError(
    "fenced",
    "fence" in writer
      ? `This room no longer owns region ${writer.region} of the ${world}.`
      : `The ${world} has been restored, reset or deleted since it was opened.`,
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

export function formatChanged(found: number | string): TerrellaError {
  return new TerrellaError(
    "unavailable",
    `The store has been moved to format ${found}, which this server cannot write. Upgrade Terrella.`,
  );
}
