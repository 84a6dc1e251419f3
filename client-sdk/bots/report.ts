import type { Percentiles } from "./histogram.ts";
import { spoils, type Lag } from "./lag.ts";
import type { Tally } from "./tally.ts";

export interface MessageReport {
  readonly sent: number;
  readonly answered: number;
  readonly refused: number;
  readonly codes: Readonly<Record<string, number>>;
  readonly ms: Percentiles;
}

/** The result of a run; docs/bots.md describes each field. */
export interface Report {
  readonly valid: boolean;
  readonly joined: number;
  readonly connected: number;
  readonly failed: number;
  readonly dropped: number;
  readonly reconnects: number;
  readonly sample: number;
  readonly chunksChecked: number;
  readonly terrainMismatches: number;
  readonly seconds: number;
  readonly tickHz: number;
  readonly playersInSight: number;
  readonly bytesPerClientPerSecond: number;
  readonly bytesSentPerClientPerSecond: number;
  readonly corrections: number;
  readonly joinMs: Percentiles;
  readonly inputLatencyMs: Percentiles;
  readonly frameGapMs: Percentiles;
  readonly edits: { readonly acknowledged: number; readonly refused: number; readonly ms: Percentiles };
  readonly messages: Readonly<Record<string, MessageReport>>;
  readonly scriptErrors: number;
  readonly botLag: Lag;
  readonly reasons: Readonly<Record<string, number>>;
}

export function reportOf(
  tally: Tally,
  {
    connected,
    sample,
    elapsedMs,
    botLag,
  }: { connected: number; sample: number; elapsedMs: number; botLag: Lag },
): Report {
  const { period } = tally;
  const perSecond = (total: number) => (period.connectedMs > 0 ? (1000 * total) / period.connectedMs : 0);
  return {
    valid: !spoils(botLag),
    joined: tally.joined,
    connected,
    failed: tally.failed,
    dropped: tally.dropped,
    reconnects: tally.reconnects,
    sample,
    chunksChecked: tally.chunksChecked,
    terrainMismatches: tally.terrainMismatches,
    seconds: rounded(elapsedMs / 1000),
    tickHz: rounded(perSecond(period.ticks)),
    playersInSight: rounded(perSecond(period.inSightMs) / 1000),
    bytesPerClientPerSecond: Math.round(perSecond(period.bytesIn)),
    bytesSentPerClientPerSecond: Math.round(perSecond(period.bytesOut)),
    corrections: period.corrections,
    joinMs: tally.joinMs.percentiles,
    inputLatencyMs: period.inputLatencyMs.percentiles,
    frameGapMs: period.frameGapMs.percentiles,
    edits: {
      acknowledged: tally.editsAcknowledged,
      refused: tally.editsRefused,
      ms: tally.editMs.percentiles,
    },
    messages: Object.fromEntries(
      Array.from(tally.messages, ([kind, { sent, answered, refused, codes, ms }]) => [
        kind,
        { sent, answered, refused, codes: Object.fromEntries(codes), ms: ms.percentiles },
      ]),
    ),
    scriptErrors: tally.scriptErrors,
    botLag,
    reasons: Object.fromEntries(tally.reasons),
  };
}

function rounded(value: number): number {
  return Math.round(value * 100) / 100;
}
