import type { LatLon } from "../../shared/index.ts";
import type { Session, TerrellaError } from "../index.ts";
import { editNearby, steer, waitAbout } from "./behaviour.ts";
import type { LagWatch } from "./lag.ts";
import type { SwarmOptions } from "./options.ts";
import { runScript } from "./script.ts";
import type { Tally } from "./tally.ts";

const STEER_EVERY_MS = 2000;
/** A longer step of the tick number is another room's count, after a crossing or a restart. */
const MAX_TICK_STEP = 40;

export interface Role {
  readonly index: number;
  readonly flies: boolean;
  readonly edits: boolean;
}

export interface Surroundings {
  readonly options: SwarmOptions;
  readonly tally: Tally;
  readonly lag: LagWatch;
}

/** Drives one session, and adds what it sees to the tally. It acts on the server's frames and owns no timer. */
export class Driver {
  readonly session: Session;
  /** When it should make way for a new player. */
  readonly leaveAt: number;
  readonly #role: Role;
  readonly #around: Surroundings;
  readonly #home: LatLon & { altitude: number };
  #steerAt = 0;
  #editAt: number;
  #reconnectAt: number;
  #editing = false;
  /** Whether the connection is down, or about to be, by the bot's own choice. */
  #deliberate = false;
  #connected = true;
  #reconnecting = false;
  #lastFrameAt = NaN;
  #lastTick = NaN;
  #counted: { at: number; bytesIn: number; bytesOut: number; corrections: number };

  constructor(session: Session, role: Role, around: Surroundings) {
    const now = performance.now();
    const { lat, lon, altitude } = session.me;
    this.session = session;
    this.#role = role;
    this.#around = around;
    this.#home = { lat, lon, altitude };
    this.#counted = { at: now, bytesIn: 0, bytesOut: 0, corrections: 0 };
    this.#editAt = role.edits ? now + waitAbout(around.options.editEveryMs) : Infinity;
    this.#reconnectAt = now + waitAbout(around.options.reconnectEveryMs);
    this.leaveAt = now + waitAbout(around.options.replaceEveryMs);
    session.on("frame", () => this.#onFrame(performance.now()));
    session.on("status", () => this.#onStatus(performance.now()));
    session.on("close", (reason) => this.#onClose(reason));
    session.on("error", (error) => around.tally.note("Error", error));
    const play = around.options.script?.play;
    if (!play) return;
    this.#steerAt = Infinity;
    void runScript(play, session, role.index, around.tally);
  }

  /** Adds what has passed since the last call to the period. */
  count(now: number): void {
    const { period } = this.#around.tally;
    const { bytesIn, bytesOut, corrections } = this.session.stats;
    const before = this.#counted;
    this.#counted = { at: now, bytesIn, bytesOut, corrections };
    period.bytesIn += bytesIn - before.bytesIn;
    period.bytesOut += bytesOut - before.bytesOut;
    period.corrections += corrections - before.corrections;
    if (!this.#connected) return;
    period.connectedMs += now - before.at;
    period.inSightMs += (now - before.at) * this.session.players.size;
  }

  async leave(): Promise<void> {
    await this.session.leave();
  }

  #onFrame(now: number): void {
    const { tally, lag, options } = this.#around;
    const { tick, inputLatencyMs } = this.session.stats;
    const step = tick - this.#lastTick;
    tally.period.ticks += step > 0 && step <= MAX_TICK_STEP ? step : 1;
    if (step > 0 && !lag.stalled(now)) {
      tally.period.frameGapMs.add(now - this.#lastFrameAt);
      if (inputLatencyMs > 0) tally.period.inputLatencyMs.add(inputLatencyMs);
    }
    this.#lastTick = tick;
    this.#lastFrameAt = now;

    if (now >= this.#steerAt) {
      this.#steerAt = now + waitAbout(STEER_EVERY_MS);
      steer(this.session, this.#home, this.#role.flies);
    }
    if (now >= this.#editAt && !this.#editing) {
      this.#editAt = now + waitAbout(options.editEveryMs);
      void this.#edit(now);
    }
    if (now >= this.#reconnectAt) {
      this.#reconnectAt = now + waitAbout(options.reconnectEveryMs);
      this.#deliberate = true;
      tally.reconnects++;
      void this.session.reconnect();
    }
  }

  #onStatus(now: number): void {
    const { status } = this.session;
    this.count(now);
    if (this.#connected && status === "reconnecting") this.#countDrop(now);
    if (status !== "closed") this.#reconnecting = status === "reconnecting";
    this.#connected = status === "connected";
    if (this.#connected) this.#deliberate = false;
    this.#lastTick = NaN;
  }

  /** A script may leave, and a game may send a player to another world. */
  #onClose(reason: TerrellaError | undefined): void {
    if (!reason || "to" in reason) return;
    this.#around.tally.note("Closed", reason);
    if (!this.#reconnecting) this.#countDrop(performance.now());
  }

  /** A connection that timed out while this process stood still is not the server's fault. */
  #countDrop(now: number): void {
    const { tally, lag } = this.#around;
    if (!this.#deliberate && !lag.stalled(now)) tally.dropped++;
  }

  async #edit(startedAt: number): Promise<void> {
    const { tally } = this.#around;
    this.#editing = true;
    try {
      await editNearby(this.session);
      tally.editsAcknowledged++;
      tally.editMs.add(performance.now() - startedAt);
    } catch (error) {
      if (this.session.status === "closed") return;
      tally.editsRefused++;
      tally.note("Edit refused", error);
    } finally {
      this.#editing = false;
    }
  }
}
