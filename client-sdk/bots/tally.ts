import { TerrellaError } from "../../shared/index.ts";
import { Histogram } from "./histogram.ts";

/** Past this many different messages, the rest are counted together. */
const MAX_REASONS = 8;

/** What the bots saw in one period of measuring. */
export class Period {
  /** Summed over the bots, like the rest. */
  connectedMs = 0;
  ticks = 0;
  bytesIn = 0;
  bytesOut = 0;
  corrections = 0;
  /** The players in sight, times how long they were. */
  inSightMs = 0;
  readonly frameGapMs = new Histogram();
  readonly inputLatencyMs = new Histogram();
}

/** What happened to the bots since the first one joined. */
export class Tally {
  joined = 0;
  failed = 0;
  dropped = 0;
  reconnects = 0;
  chunksChecked = 0;
  terrainMismatches = 0;
  editsAcknowledged = 0;
  editsRefused = 0;
  readonly joinMs = new Histogram();
  readonly editMs = new Histogram();
  readonly reasons = new Map<string, number>();
  period = new Period();

  note(what: string, error: unknown): void {
    const code = error instanceof TerrellaError ? ` (${error.code})` : "";
    const reason = `${what}${code}: ${error instanceof Error ? error.message : String(error)}`;
    const key = this.reasons.has(reason) || this.reasons.size < MAX_REASONS ? reason : "Other reasons";
    this.reasons.set(key, (this.reasons.get(key) ?? 0) + 1);
  }
}
