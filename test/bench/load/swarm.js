// Real bots, for `startRemote`.
import { Swarm } from "#dist/client-sdk/bots/swarm.js";

let swarm;

/** Bots usually pace about where they started. These go on into new ground, each a different way. */
const STRAIGHT_ON = { play: (session, { index }) => session.input({ forward: 1, heading: 137 * index }) };

export function start({ straightOn, ...options }, count) {
  swarm = new Swarm({ seed: "gaia", script: straightOn ? STRAIGHT_ON : undefined, ...options });
  return swarm.resize(count);
}

export const resize = (count) => swarm.resize(count);
export const measure = (ms) => swarm.measure(ms);
export const close = () => swarm.close();
