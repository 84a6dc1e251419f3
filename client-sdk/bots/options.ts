import type { LatLon } from "../../shared/index.ts";
import type { TerrainMode } from "../index.ts";
import type { Script } from "./script.ts";

/** Who the bots are and what they do. Shares run from 0 to 1, and times are means. */
export interface SwarmOptions {
  /** A server's address, or those of a cluster. Bots enter through each in turn. */
  readonly urls: readonly string[];
  readonly seed: string;
  readonly world?: string | undefined;
  readonly key?: string | undefined;
  readonly script?: Script | undefined;
  readonly terrain: TerrainMode;
  /** The radius of the circle that they start in; `Infinity` is the planet. Without it, the world's spawn. */
  readonly spreadM?: number | undefined;
  /** That circle's centre; by default the world's spawn. */
  readonly centre?: LatLon | undefined;
  readonly joinsPerSecond: number;
  /** How many bots build full views, and compare streamed chunks with their own. */
  readonly sample: number;
  /** For the bots outside the sample. */
  readonly inputsPerFrame: number;
  readonly flyerShare: number;
  readonly editorShare: number;
  readonly editEveryMs: number;
  /** How often each bot drops its connection and resumes. */
  readonly reconnectEveryMs: number;
  /** How often each bot leaves for good, and a new player takes its place. */
  readonly replaceEveryMs: number;
}

export type SwarmInput = Pick<SwarmOptions, "urls" | "seed"> & Partial<SwarmOptions>;

export const DEFAULT_SWARM = {
  terrain: "hybrid",
  joinsPerSecond: 100,
  sample: 2,
  inputsPerFrame: 3,
  flyerShare: 0,
  editorShare: 0,
  editEveryMs: 2000,
  reconnectEveryMs: Infinity,
  replaceEveryMs: Infinity,
} as const satisfies Partial<SwarmOptions>;
