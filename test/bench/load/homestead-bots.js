// One process of the bots that play Homestead, for `startRemote`.
import { Swarm } from "#dist/client-sdk/bots/swarm.js";
import play, { joinOptions } from "../../../examples/homestead/bot.js";
import { HOME } from "../../../examples/homestead/rules.js";
import { Ledger } from "./homestead-audit.js";

const ledger = new Ledger();
let swarm;

export function start(options, count) {
  const script = { joinOptions, play: (session, bot) => play(ledger.watch(session), bot) };
  // None builds a full view, which would stall the process that they share.
  swarm = new Swarm({ seed: "gaia", script, sample: 0, ...options });
  return swarm.resize(count);
}

export const regions = () => swarm.sessions.filter(({ world }) => world === HOME).map(({ region }) => region);
export const measure = (ms) => swarm.measure(ms);

/** Lets the bots send nothing more, and gives what they were paid and the goals that each has reached. */
export async function finish() {
  await ledger.close();
  const { goods, payments } = ledger;
  return { goods, payments, goals: swarm.sessions.flatMap(({ me }) => me.account.done) };
}
