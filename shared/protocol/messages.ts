import type { ErrorCode } from "../errors.ts";
import type { Json, Spec } from "../generators/generator.ts";
import type { ReadonlyVec3 } from "../math/vector.ts";
import type { MovementSettings } from "../movement/body.ts";
import type { LatLon } from "../sphere/coordinates.ts";

// What goes over the wire; docs/protocol.md describes each message.

export const ToServer = { inputs: 1, want: 2, watch: 3, request: 4, message: 5 } as const;

export const ToClient = {
  frame: 1,
  patches: 2,
  edits: 3,
  reply: 4,
  message: 5,
  entities: 6,
  data: 7,
  crossing: 8,
  refusal: 9,
  closing: 10,
} as const;

export type RequestName = "enter" | "release" | "edit" | "teleport" | "scatter" | "clouds" | "game";

export interface Refusal {
  readonly code: ErrorCode;
  readonly message: string;
}

/** A place, with metres above sea level; without them, on the ground or afloat. */
export interface Place extends LatLon {
  readonly altitude?: number | undefined;
}

/** The body of `POST /terrella/join`. */
export interface JoinRequest {
  readonly protocol: number;
  readonly seed: string;
  readonly world?: string | undefined;
  readonly key?: string | undefined;
  readonly token?: string | undefined;
  readonly name?: string | undefined;
  readonly spawn?: Place | undefined;
  readonly auth?: Json | undefined;
}

/** A Colyseus seat reservation. */
export interface Seat {
  readonly processId: string;
  readonly roomId: string;
  readonly sessionId: string;
  readonly publicAddress?: string;
}

export interface JoinResponse {
  readonly protocol: number;
  readonly token: string;
  readonly world: string;
  readonly spec: Spec;
  readonly seat: Seat;
}

/** The reply to `enter`. */
export interface Welcome {
  readonly id: string;
  readonly name: string;
  readonly data: Json;
  readonly position: ReadonlyVec3;
  /** The last input that was applied; the next may have any higher number. */
  readonly ack: number;
  readonly region: number;
  readonly fingerprint: string;
  readonly deviationM: readonly number[];
  readonly biomes: readonly string[];
  readonly movement: MovementSettings;
}

/** An edit as a player or a game asks for it. Sizes are metres. */
export type EditRequest =
  | {
      readonly kind: "raise" | "lower" | "crater";
      readonly at: LatLon;
      readonly radius: number;
      readonly amount: number;
    }
  | {
      readonly kind: "flatten";
      readonly at: LatLon;
      readonly radius: number;
      /** The most that the ground moves; by default, as much as the server allows. */
      readonly amount?: number | undefined;
      /** Above sea level; by default, the ground's height at the centre. */
      readonly height?: number | undefined;
    }
  | { readonly kind: "remove"; readonly scatterId: string };

export type WireEntity = readonly [id: string, type: string, position: ReadonlyVec3, data: Json];
