import type { Limit, Step } from "../../client-sdk/bots/find-limit.ts";
import type { Percentiles } from "../../client-sdk/bots/histogram.ts";
import type { Report } from "../../client-sdk/bots/report.ts";

function kilobytes(bytes: number): string {
  return `${(bytes / 1000).toFixed(1)} kB/s`;
}

function spread({ p50, p99 }: Percentiles): string {
  return `${p50} ms median, ${p99} ms 99th percentile`;
}

/** Reasons hold a server's words, which must not drive the terminal. */
function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, " ");
}

export function progressText(phase: string, count: number, report: Report): string {
  const troubles = { failed: report.failed, dropped: report.dropped, mismatches: report.terrainMismatches };
  return [
    `${phase}: ${report.connected}/${count} connected`,
    `${report.tickHz.toFixed(1)} Hz`,
    `${kilobytes(report.bytesPerClientPerSecond)} each`,
    ...Object.entries(troubles).flatMap(([name, total]) => (total > 0 ? [`${total} ${name}`] : [])),
  ].join(", ");
}

export function reasonLines(report: Report): string[] {
  return Object.entries(report.reasons).map(([reason, total]) => `${total}× ${printable(reason)}`);
}

export function invalidText({ botLag }: Report): string {
  return (
    `INVALID: the bots' own process lagged (${botLag.maxMs} ms at worst, ${Math.round(botLag.share * 100)}% of the time), ` +
    "so the figures say nothing about the server. Use fewer bots in each process, or give them a core of their own."
  );
}

function messageLines({ messages }: Report): string[] {
  const kinds = Object.keys(messages).sort();
  if (kinds.length === 0) return [];
  const width = Math.max(14, ...kinds.map(({ length }) => length));
  const line = (kind: string, cells: (string | number)[], codes = "") =>
    printable(
      `${kind.padEnd(width)}${cells.map((cell) => String(cell).padStart(11)).join("")}  ${codes}`,
    ).trimEnd();
  const rows = kinds.map((kind) => {
    const { sent, refused, codes, ms } = messages[kind]!;
    const why = Object.entries(codes).map(([code, total]) => `${total}× ${code}`);
    return line(kind, [sent, ms.p50, ms.p99, refused], why.join(", "));
  });
  return ["", line("Message", ["sent", "median ms", "99th ms", "refused"]), ...rows];
}

export function summaryText(report: Report): string {
  const { edits } = report;
  const rows = {
    Bots: `${report.joined} joined, ${report.failed} failed, ${report.dropped} dropped, ${report.reconnects} reconnected on purpose`,
    Tick: `${report.tickHz.toFixed(1)} Hz over ${report.seconds.toFixed(1)} s`,
    "Between frames": spread(report.frameGapMs),
    "Input latency": spread(report.inputLatencyMs),
    Join: spread(report.joinMs),
    "Each client": `${kilobytes(report.bytesPerClientPerSecond)} in, ${kilobytes(report.bytesSentPerClientPerSecond)} out, ${report.playersInSight.toFixed(1)} players in sight`,
    Terrain: `${report.terrainMismatches} mismatches; a sample of ${report.sample} checked ${report.chunksChecked} streamed chunks`,
    ...(edits.acknowledged + edits.refused > 0 && {
      Edits: `${edits.acknowledged} acknowledged, ${edits.refused} refused; ${spread(edits.ms)}`,
    }),
  };
  const lines = Object.entries(rows).map(([name, value]) => `${name.padEnd(16)}${value}`);
  return [...lines, ...messageLines(report)].join("\n");
}

export function stepText({ count, limitedBy, report }: Step): string {
  const verdicts = {
    tick: "slipped",
    refusals: "not all stayed",
    bots: "the bots lagged",
    "max-count": "held",
  };
  const tick = `${report.tickHz.toFixed(1)} Hz, frames ${report.frameGapMs.p99} ms apart at the 99th percentile`;
  return `${String(count).padStart(6)} bots: ${limitedBy ? verdicts[limitedBy] : "held"} (${tick})`;
}

export function limitText({ limit, limitedBy }: Limit): string {
  return {
    tick: `The server holds ${limit} players at 20 Hz; with more, its tick slips.`,
    refusals: `The server held ${limit} players at 20 Hz, and refused or dropped more. Check its limits on players.`,
    bots: `The server holds at least ${limit} players at 20 Hz. The bots lagged first; run them on another machine to go higher.`,
    "max-count": `The server holds at least ${limit} players at 20 Hz; the search went no higher.`,
  }[limitedBy];
}
