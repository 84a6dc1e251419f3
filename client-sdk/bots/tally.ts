import { TerrellaError } from "../../shared/index.ts";
import { Histogram } from "./histogram.ts";

/** Past this many different messages, the rest are counted together. */
const MAX_REASONS = 8;

/** Past this many kinds of message, or codes for one kind, the rest are counted together. */
const MAX_KINDS = 256;
const OTHERS = "(others)";

function keyIn(counts: ReadonlyMap<string, unknown>, key: string): string {
  return counts.has(key) || counts.size < MAX_KINDS ? key : OTHERS;
}

/** What became of one kind of a script's messages. */
export class MessageCounts {
  sent = 0;
  answered = 0;
  refused = 0;
  readonly codes = new Map<string, number>();
  readonly ms = new Histogram();

  refuse(code: string): void {
    const key = keyIn(this.codes, code);
    this.refused++;
    this.codes.set(key, (this.codes.get(key) ?? 0) + 1);
  }
}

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
  scriptErrors = 0;
  readonly messages = new Map<string, MessageCounts>();
  readonly joinMs = new Histogram();
  readonly editMs = new Histogram();
  readonly reasons = new Map<string, number>();
  period = new Period();

  message(kind: string): MessageCounts {
    const key = keyIn(this.messages, kind);
    if (!this.messages.has(key)) this.messages.set(key, new MessageCounts());
    return this.messages.get(key)!;
  }

  scriptFailed(error: unknown): void {
    this.scriptErrors++;
    this.note("Script failed", error);
  }

  note(what: string, error: unknown): void {
    const code = error instanceof TerrellaError ? ` (${error.code})` : "";
    const reason = `${what}${code}: ${error instanceof Error ? error.message : String(error)}`;
    const key = this.reasons.has(reason) || this.reasons.size < MAX_REASONS ? reason : "Other reasons";
    this.reasons.set(key, (this.reasons.get(key) ?? 0) + 1);
  }
}
