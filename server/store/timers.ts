// `Store` says what each of these does.

import { guardOf } from "./commits.ts";
import type { RecordTable } from "./record-table.ts";
import type { ClaimedTimer, TimerRecord, Writer } from "./records.ts";
import { timerOf, timerPut } from "./rows.ts";
import { textOf } from "./rules.ts";

/** A timer that is set anew has its commit's `seq` for a version, which must not match an earlier claim's. */
function versionAfter({ version }: TimerRecord, nowMs: number): number {
  return Math.max(version + 1, nowMs);
}

export async function claimTimers(
  table: RecordTable,
  nowMs: number,
  limit: number,
  forMs: number,
): Promise<ClaimedTimer[]> {
  const claims = (await table.due("timer", nowMs, limit)).map(async (row) => {
    const [world, timer] = [textOf(row.world), timerOf(row)];
    const version = versionAfter(timer, nowMs);
    const next = { ...timer, atMs: Math.ceil(nowMs + forMs), attempts: timer.attempts + 1, version };
    const writer = { world, epoch: row.epoch };
    const won = await table.swap(guardOf(writer), timer.version, timerPut(world, next, version));
    return won ? [{ ...next, ...writer }] : [];
  });
  return (await Promise.all(claims)).flat();
}

export function delayTimer(
  table: RecordTable,
  nowMs: number,
  writer: Writer,
  timer: TimerRecord,
  change: Pick<TimerRecord, "atMs" | "error">,
): Promise<boolean> {
  const next = { ...timer, ...change, attempts: timer.atMs === null ? 0 : timer.attempts };
  return table.swap(guardOf(writer), timer.version, timerPut(writer.world, next, versionAfter(timer, nowMs)));
}
