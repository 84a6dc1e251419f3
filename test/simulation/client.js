import { sleep } from "#dist/shared/clock.js";
import { TerrellaError } from "#dist/shared/errors.js";
import { Departure } from "#dist/shared/protocol/refusal.js";

/** The words by which an error says that the outcome is unknown. Any other error promises that nothing was stored. */
const UNKNOWN = /may (or may not )?have|had committed by then stays/;

/** One player at one machine, through all their sessions, with a record of what they did and were told. */
export class SimulatedClient {
  session;
  /** Each is `{ n, kind, outcome }`. The outcome is "waiting", "done", "refused" or "unknown". */
  actions = [];
  /** The game's messages, as `[type, payload]`, in a list for each session. */
  heard = [];
  /** False once the player has stopped for good. */
  acting = true;
  /** How often a session has ended, or lost its connection. */
  breaks = 0;
  #simulation;
  #options;

  constructor(simulation, name, options) {
    const { dice } = simulation;
    this.#simulation = simulation;
    this.name = name;
    this.link = simulation.newLink({
      latencyMs: dice.spread(2, 150),
      protocols: dice.chance(0.2) ? [1] : undefined,
    });
    this.#options = { name, predict: dice.chance(0.25), inputsPerFrame: dice.pick([1, 3, 5]), ...options };
  }

  get id() {
    return this.session.me.id;
  }

  /** Joins, or comes back as the same player, and tries until that works. */
  async join(options) {
    const simulation = this.#simulation;
    Object.assign(this.#options, options);
    for (;;) {
      try {
        return this.#adopt(
          await simulation.join(this.link, { ...this.#options, token: this.session?.token }),
        );
      } catch (error) {
        if (!(error instanceof TerrellaError) || error.code === "internal") throw error;
        simulation.note(this.name, "could not join", error.message);
        await sleep(this.link.machine, 500);
      }
    }
  }

  /** Leaves, and joins again. */
  async comeBack() {
    this.breaks++;
    this.#simulation.note(this.name, "leaves");
    await this.session.leave();
    await this.join();
  }

  /** Numbers an action and does it, without waiting. If `act(n)` returns no promise, the outcome stays unknown. */
  attempt(kind, act) {
    const action = { n: this.actions.length + 1, kind, outcome: "waiting" };
    const settle = (outcome, why) => {
      action.outcome = outcome;
      this.#simulation.note(this.name, kind, action.n, outcome, why);
    };
    this.actions.push(action);
    this.#simulation.note(this.name, kind, action.n);
    const answer = act(action.n);
    if (!answer) action.outcome = "unknown";
    answer?.then(
      () => settle("done"),
      (error) => settle(UNKNOWN.test(error.message) ? "unknown" : "refused", error.message),
    );
    return action;
  }

  #adopt(session) {
    const simulation = this.#simulation;
    const heard = [];
    let region;
    this.heard.push(heard);
    this.session = session;
    session.on("frame", () => {
      if (session.region !== region) simulation.note(this.name, "is in", (region = session.region));
    });
    session.on("status", (status) => {
      if (status === "reconnecting") this.breaks++;
      simulation.note(this.name, status);
    });
    session.on("message", (type, payload) => {
      simulation.note(this.name, "hears", type, JSON.stringify(payload));
      heard.push([type, payload]);
    });
    session.on("error", ({ message }) => {
      simulation.note(this.name, "is told", message);
      // A journey has failed on the way.
      if (session.status === "closed") void this.join();
    });
    session.on("travel", (next) => this.#adopt(next));
    session.on("close", (reason) => {
      if (reason instanceof Departure) {
        simulation.note(this.name, "travels to", reason.to.world);
        Object.assign(this.#options, reason.to);
        this.breaks++;
      } else if (reason) simulation.fail(`${this.name} was closed for good: ${reason.message}`);
    });
  }
}
