import type { SolidShape } from "../collision/shape.ts";
import type { BucketId, EditKind } from "../edits/edit.ts";
import type { Json, Spec } from "../generators/generator.ts";
import type { ReadonlyVec3 } from "../math/vector.ts";
import type { Mode, MovementSettings } from "../movement/body.ts";
import type { MovementRules } from "../movement/step.ts";
import type { Traits } from "../movement/traits.ts";
import type { Place } from "../sphere/coordinates.ts";
import type { WireCheckpoint } from "./checkpoint-wire.ts";
import type { WireEdit } from "./edit-wire.ts";
import type { Refusal } from "./refusal.ts";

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
  /** From protocol 2 on. The codec makes and opens these two, and nothing above it sees them. */
  batch: 11,
  part: 12,
  /** From protocol 2 on. Each goes just before the frame that it belongs to. */
  actors: 13,
  traits: 14,
  own: 15,
  /** From protocol 2 on. */
  account: 16,
} as const;

/** What a client without the generator asks of a planet. The last two need protocol 2. */
export const SCENERY_NAMES = ["scatter", "clouds", "channels", "groundwater"] as const;
export type SceneryName = (typeof SCENERY_NAMES)[number];
export type RequestName = "enter" | "release" | "edit" | "teleport" | "game" | SceneryName;

export type { Refusal };

/** The body of `POST /terrella/join`. */
export interface JoinRequest {
  /** The one version that a server of the first release takes. */
  readonly protocol: number;
  /** Every version that the client speaks. Each room picks the highest that it speaks too. */
  readonly protocols?: readonly number[] | undefined;
  /** May be left out for a world that the server names or has stored. */
  readonly seed?: string | undefined;
  readonly world?: string | undefined;
  readonly key?: string | undefined;
  readonly token?: string | undefined;
  /** Whether a token that the server does not know counts as none, in place of a refusal. */
  readonly orGuest?: boolean | undefined;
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
  /** The version that its socket speaks; 1 if it is left out. */
  readonly protocol?: number;
}

export interface JoinResponse {
  readonly protocol: number;
  readonly token: string;
  readonly world: string;
  readonly spec: Spec;
  readonly seat: Seat;
  /** The addresses of a cluster's processes, through which the client can also rejoin. */
  readonly peers: readonly string[];
}

/** The payload of `enter`. A client that has been in a room before gives both. */
export interface Entrance {
  /** Whether its inputs are numbered already. */
  readonly resume?: boolean | undefined;
  /** From its last welcome. */
  readonly login?: number | undefined;
}

/** What a client may send in a second. */
export interface Rates {
  readonly edits: number;
  readonly messages: number;
}

/** The reply to `enter`. */
export interface Welcome {
  readonly id: string;
  readonly name: string;
  readonly data: Json;
  readonly position: ReadonlyVec3;
  readonly mode: Mode;
  readonly heading: number;
  /** Differs once the world has been restored, or made anew. */
  readonly epoch: string;
  /** The world's last commit. A client that holds a later edit has it from another history. */
  readonly seq: number;
  /** The last input that was applied; the next may have any higher number. */
  readonly ack: number;
  /** Higher for each new login of a player, so that an earlier session cannot come back over a later one. */
  readonly login: number;
  readonly region: number;
  readonly rates: Rates;
  readonly fingerprint: string;
  readonly deviationM: readonly number[];
  readonly biomes: readonly string[];
  readonly movement: MovementSettings;
  /** These three from protocol 2 on. `now` is the store's clock, in milliseconds since 1970. */
  readonly account?: Json;
  readonly now?: number;
  /** The kinds of edit that a client may ask for. */
  readonly edits?: readonly EditKind[];
}

/** From protocol 2 on. What is left out is 0, or none. */
export interface EntityFields {
  readonly heading?: number | undefined;
  readonly solid?: SolidShape | undefined;
  readonly owner?: string | undefined;
}

export type WireEntity = readonly [
  id: string,
  type: string,
  position: ReadonlyVec3,
  data: Json,
  more?: EntityFields,
];

/** What a client needs to draw an actor of a type that it knows nothing about. */
export interface ActorOutline {
  readonly radius: number;
  readonly height: number;
  /** How many it has. */
  readonly seats: number;
  /** Whether it is a projectile. */
  readonly flies: boolean;
}

/** The traits of a player or an actor in sight, or of the client's own player. */
export type TraitNews = readonly [kind: "player" | "actor", id: string, traits: Traits];

/** How the body in a frame's header moves, which is the mount's while the player drives one. */
export interface OwnNews {
  /** Sent before a room's first frame, and after each change. */
  readonly rules?: MovementRules | undefined;
  /** Of a body with a `turnRate`, whenever it has changed. */
  readonly facing?: ReadonlyVec3 | undefined;
}

export interface EntityNews {
  readonly set: readonly WireEntity[];
  readonly gone: readonly string[];
  /** Whether the client has now been told of all in range. */
  readonly complete: boolean;
}

/** The next of a bucket's edits after a `seq`, in order; `complete` when no more are waiting. */
export type EditPage = readonly [
  bucket: BucketId,
  edits: readonly WireEdit[],
  complete: boolean,
  afterSeq: number,
  /** From protocol 2 on. It comes before the edits. */
  checkpoint?: WireCheckpoint,
];

/** Asks for a bucket's edits after a `seq`. A client that holds a checkpoint of it says which. */
export type Watch = readonly [bucket: BucketId, afterSeq: number, checkpointSeq?: unknown];

/** One of the game's own. One with an id may come twice, from two rooms. */
export type GameMessage = readonly [type: string, payload: unknown, id?: number];

export type Reply = readonly [id: number, refusal: Refusal | null, result?: unknown];
