import type { ZodType } from "zod";

export type OwnErrorCode =
  | "invalid"
  | "damaged"
  | "unsupported"
  | "unauthorized"
  | "forbidden"
  | "not-found"
  | "conflict"
  | "full"
  | "too-large"
  | "too-fast"
  | "out-of-reach"
  | "vetoed"
  | "replaced"
  | "fenced"
  | "unavailable"
  | "timeout"
  | "closed"
  | "internal";

/** Why something was refused: one of our codes, or one that a game gave `veto`. Programs branch on these. */
export type ErrorCode = OwnErrorCode | (string & {});

/** An expected failure: its message says what was wrong and what to do, and is safe to show to a user. */
export class TerrellaError extends Error {
  override readonly name = "TerrellaError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** A refusal that is part of play, and no fault: mostly a game's. Whatever its code, it is handled as `vetoed`. */
export class Veto extends TerrellaError {
  constructor(message: string, code = "vetoed") {
    super(code, message);
  }
}

export function kindOf(error: TerrellaError): OwnErrorCode {
  return error instanceof Veto ? "vetoed" : (error.code as OwnErrorCode);
}

export function hasCode(error: unknown, ...codes: OwnErrorCode[]): error is TerrellaError {
  return error instanceof TerrellaError && codes.includes(kindOf(error));
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

const MAX_QUOTED_LENGTH = 60;

/** A user's value for an error message: escaped, and cut short. */
export function quote(value: unknown): string {
  if (typeof value === "object" && value !== null) return Array.isArray(value) ? "a list" : "an object";
  const text = typeof value === "string" ? JSON.stringify(value) : String(value);
  return text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH)}…` : text;
}

/** Checks a value at a boundary. `what` names it in the error, as in "params" or "edit". */
export function parse<T>(schema: ZodType<T>, value: unknown, what: string): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const { path, message } = result.error.issues[0]!;
  const found = path.reduce<unknown>((at, key) => (at as Record<PropertyKey, unknown> | null)?.[key], value);
  const shown = found === undefined || typeof found === "object" ? "" : ` (got ${quote(found)})`;
  throw new TerrellaError(
    "invalid",
    `${[what, ...path.map(String)].join(".")}: ${message.slice(0, 200)}${shown}`,
  );
}
