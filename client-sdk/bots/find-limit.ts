import type { Report } from "./report.ts";

/** A server that keeps up stays within these. One that slips falls through them quickly. */
const MIN_TICK_HZ = 19.5;
const MAX_FRAME_GAP_P99_MS = 100;
const GROWTH = 1.5;
/** The search ends when the counts that held and slipped are within this share of each other. */
const PRECISION = 0.1;

/** What ended the search: the server's tick, a refusal or a drop, the bots' own lag, or the highest count. */
export type LimitedBy = "tick" | "refusals" | "bots" | "max-count";

export interface Step {
  readonly count: number;
  readonly limitedBy: LimitedBy | null;
  readonly report: Report;
}

export interface Limit {
  /** The most players that were held; 0 if no step held. */
  readonly limit: number;
  readonly limitedBy: LimitedBy;
  readonly steps: readonly Step[];
}

export interface Search {
  readonly from: number;
  readonly maxCount: number;
  /** Brings the bots to a count and measures them. Undefined ends the search early. */
  measureAt(count: number): Promise<Report | undefined>;
  onStep?(step: Step): void;
}

function verdictOf(count: number, report: Report, droppedBefore: number): LimitedBy | null {
  if (!report.valid) return "bots";
  if (report.tickHz > 0 && (report.tickHz < MIN_TICK_HZ || report.frameGapMs.p99 > MAX_FRAME_GAP_P99_MS)) {
    return "tick";
  }
  if (report.connected < count || report.dropped > droppedBefore) return "refusals";
  return report.tickHz > 0 ? null : "tick";
}

/** Adds bots until the server stops keeping up, and then closes in on the count at which it did. */
export async function findLimit(search: Search): Promise<Limit> {
  const steps: Step[] = [];
  const attempt = async (count: number) => {
    const report = await search.measureAt(count);
    if (!report) return undefined;
    const step = { count, limitedBy: verdictOf(count, report, steps.at(-1)?.report.dropped ?? 0), report };
    steps.push(step);
    search.onStep?.(step);
    return step;
  };
  let held = 0;
  let slipped = Infinity;
  let limitedBy: LimitedBy = "max-count";
  let count = Math.min(search.from, search.maxCount);
  while (count > held) {
    let step = await attempt(count);
    // One bad step may be another program's doing.
    if (step?.limitedBy === "tick" || step?.limitedBy === "bots") step = await attempt(count);
    if (!step) break;
    if (step.limitedBy === null) held = count;
    else [slipped, limitedBy] = [count, step.limitedBy];
    if (slipped === Infinity) count = Math.min(Math.ceil(count * GROWTH), search.maxCount);
    else if (step.report.connected === 0 || slipped - held <= PRECISION * slipped) break;
    else count = Math.floor((held + slipped) / 2);
  }
  return { limit: held, limitedBy, steps };
}
