import type { Clock } from "../../shared/clock.ts";

/** What is sent to a client, most urgent first. Each has a window of its own, so none can shut out another. */
export const Lane = { movement: 0, answers: 1, bulk: 2 } as const;
export type Lane = (typeof Lane)[keyof typeof Lane];

const FIRST_WINDOW_BYTES = 8 * 1024;
const MIN_WINDOW_BYTES = 1024;
/** A window that is not in full use drifts to this, at which a walker is probed every other second. */
const RESTING_WINDOW_BYTES = 16 * 1024;
const MAX_WINDOW_BYTES = 512 * 1024;
/** The wait in queues, on top of the link's own round trip, that the window aims to stay under. */
const TARGET_DELAY_MS = 250;
/** With no more than this ahead of it, a probe measures the link's own round trip. */
const EMPTY_LINK_BYTES = 1500;

interface Probe {
  readonly id: number;
  readonly sentAtMs: number;
  /** Each lane's bytes before it. */
  readonly sent: readonly number[];
  readonly aheadBytes: number;
  readonly windowBytes: number;
  readonly windowFull: boolean;
}

/**
 * How much one client may have been sent and not yet have read. A socket's own count misses the buffers of the
 * kernel and of proxies, so a probe, which is a WebSocket ping, follows the data, and its answer acknowledges
 * all before it. The window doubles while answers are prompt, and shrinks in step with their delay.
 */
export class SendWindow {
  readonly #clock: Clock;
  readonly #sent = [0, 0, 0];
  readonly #probes: Probe[] = [];
  #acknowledged: readonly number[] = [0, 0, 0];
  #windowBytes = FIRST_WINDOW_BYTES;
  /** The first write is probed, to learn the round trip. */
  #unprobedBytes = Infinity;
  #roundTripMs = Infinity;
  #lastProbeId = 0;
  #awaited: { readonly lane: Lane; readonly bytes: number; readonly onRead: () => void } | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** For how long the oldest probe has had no answer. */
  get unansweredMs(): number {
    return this.#probes.length === 0 ? 0 : this.#clock.nowMs() - this.#probes[0]!.sentAtMs;
  }

  /** While this is above 0, the lane may take one more message of any size. */
  roomBytes(lane: Lane): number {
    return this.#windowBytes - this.#sent[lane]! + this.#acknowledged[lane]!;
  }

  count(lane: Lane, bytes: number): void {
    this.#sent[lane]! += bytes;
    // A lane that is full opens again with the answer to the very next probe.
    this.#unprobedBytes += this.roomBytes(lane) > 0 && lane !== this.#awaited?.lane ? bytes : Infinity;
  }

  /** Calls back once the client has read all that a lane has counted, and some bytes more. One may wait at a time. */
  awaitRead(lane: Lane, moreBytes: number, onRead: () => void): void {
    this.#awaited = { lane, bytes: this.#sent[lane]! + moreBytes, onRead };
    this.#unprobedBytes = Infinity;
  }

  /** The id of a probe that must follow what has been counted, if one is due. */
  takeProbe(): number | undefined {
    const windowBytes = this.#windowBytes;
    if (this.#unprobedBytes < windowBytes / 2) return undefined;
    this.#unprobedBytes = 0;
    const unread = this.#sent.map((bytes, lane) => bytes - this.#acknowledged[lane]!);
    this.#probes.push({
      id: ++this.#lastProbeId,
      sentAtMs: this.#clock.nowMs(),
      sent: [...this.#sent],
      aheadBytes: unread.reduce((sum, bytes) => sum + bytes),
      windowBytes,
      windowFull: Math.max(...unread) >= 0.75 * windowBytes,
    });
    return this.#lastProbeId;
  }

  /** A client may answer only the latest of several probes. Returns whether this one was open. */
  acknowledge(id: number): boolean {
    const probe = this.#probes.splice(0, this.#probes.findIndex((each) => each.id === id) + 1).at(-1);
    if (!probe) return false;
    this.#acknowledged = probe.sent;
    const tookMs = this.#clock.nowMs() - probe.sentAtMs;
    if (tookMs < this.#roundTripMs || probe.aheadBytes <= EMPTY_LINK_BYTES) this.#roundTripMs = tookMs;
    const bytes = this.#nextWindowBytes(probe, tookMs);
    this.#windowBytes = Math.min(Math.max(bytes, MIN_WINDOW_BYTES), MAX_WINDOW_BYTES);
    const awaited = this.#awaited;
    if (awaited && probe.sent[awaited.lane]! >= awaited.bytes) {
      this.#awaited = undefined;
      awaited.onRead();
    }
    return true;
  }

  #nextWindowBytes({ windowBytes: before, windowFull }: Probe, tookMs: number): number {
    const bytes = this.#windowBytes;
    const delayMs = tookMs - this.#roundTripMs;
    if (delayMs > TARGET_DELAY_MS)
      return Math.min(bytes, (before * (this.#roundTripMs + TARGET_DELAY_MS)) / tookMs);
    if (delayMs > TARGET_DELAY_MS / 2) return bytes;
    if (windowFull) return Math.max(bytes, 2 * before);
    return Math.min(Math.max(RESTING_WINDOW_BYTES, 0.75 * bytes), 1.25 * bytes);
  }
}
