import { TerrellaError, type LatLon } from "../../shared/index.ts";
import type { JoinOptions, Session } from "../index.ts";
import { wayTo } from "./places.ts";
import type { Tally } from "./tally.ts";

const STEER_EVERY_MS = 100;
/** A walk that gains less than a metre in this long is stuck. */
const STUCK_MS = 3000;

export interface WalkOptions {
  /** How near counts as there. By default 2. */
  readonly withinM?: number | undefined;
  readonly run?: boolean | undefined;
  /** By default it walks for as long as it gets nearer. */
  readonly forMs?: number | undefined;
}

/** What a script has beside its session. Once that has ended, the calls reject, which ends the script quietly. */
export interface Bot {
  /** From 0. */
  readonly index: number;
  /** Aborted when the session ends. */
  readonly signal: AbortSignal;
  sleep(ms: number): Promise<void>;
  /** Walks straight there, and stops. False if it got stuck, or the time ran out. */
  walkTo(place: LatLon, options?: WalkOptions): Promise<boolean>;
}

/** A script's module; docs/bots.md describes it. */
export interface Script {
  readonly play?: ((session: Session, bot: Bot) => unknown) | undefined;
  readonly joinOptions?: ((index: number) => JoinOptions | Promise<JoinOptions>) | undefined;
}

function botOf(session: Session, index: number, signal: AbortSignal): Bot {
  const sleep: Bot["sleep"] = (ms) =>
    new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const stop = () => {
        clearTimeout(timer);
        reject(signal.reason);
      };
      const timer = setTimeout(() => resolve(signal.removeEventListener("abort", stop)), ms);
      signal.addEventListener("abort", stop);
    });

  const walkTo: Bot["walkTo"] = async (place, { withinM = 2, run = false, forMs = Infinity } = {}) => {
    signal.throwIfAborted();
    const untilMs = performance.now() + forMs;
    for (let best = { metres: Infinity, atMs: 0 }; ; await sleep(STEER_EVERY_MS)) {
      const { bearing, arc } = wayTo(session.me, place);
      const [metres, atMs] = [arc * session.spec.radius, performance.now()];
      if (metres < best.metres - 1) best = { metres, atMs };
      if (metres <= withinM || atMs >= untilMs || atMs - best.atMs > STUCK_MS) {
        session.input({});
        return metres <= withinM;
      }
      session.input({ forward: 1, run, heading: bearing });
    }
  };

  return { index, signal, sleep, walkTo };
}

/** Makes a session count and time what is sent through it. */
function measure(session: Session, tally: Tally): void {
  async function timed<Answer>(kind: string, answer: Promise<Answer>): Promise<Answer> {
    const counts = tally.message(kind);
    const startMs = performance.now();
    counts.sent++;
    try {
      const result = await answer;
      counts.answered++;
      counts.ms.add(performance.now() - startMs);
      return result;
    } catch (error) {
      // What the end of a run cuts off was not refused.
      if (session.status !== "closed") {
        counts.refuse(error instanceof TerrellaError ? error.code : "invalid");
        counts.ms.add(performance.now() - startMs);
      }
      throw error;
    }
  }

  const request = session.request.bind(session);
  const edit = session.edit.bind(session);
  const teleport = session.teleport.bind(session);
  session.request = (type, payload) => timed(type, request(type, payload));
  session.edit = (given) => timed(`edit ${given?.kind}`, edit(given));
  session.teleport = (place) => timed("teleport", teleport(place));
  // A `send` has no answer to time, and its refusal does not say whose it is. So it goes as a request.
  session.send = (type, payload) => {
    if (session.status === "closed") throw new TerrellaError("closed", "The session has left its world.");
    session.request(type, payload).catch((error: TerrellaError) => {
      if (session.status !== "closed") session.emit("error", error);
    });
  };
}

/** Runs a script on one session, until either ends. It never fails. */
export async function runScript(
  play: NonNullable<Script["play"]>,
  session: Session,
  index: number,
  tally: Tally,
): Promise<void> {
  const ending = new AbortController();
  session.on("close", () => ending.abort(new TerrellaError("closed", "The bot's session has ended.")));
  measure(session, tally);
  try {
    await play(session, botOf(session, index, ending.signal));
  } catch (error) {
    if (!ending.signal.aborted) tally.scriptFailed(error);
  }
}
