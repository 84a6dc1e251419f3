// Real bots, for `startRemote`.
import { Swarm } from "#dist/client-sdk/bots/swarm.js";

let swarm;

export function start(options, count) {
  swarm = new Swarm({ seed: "gaia", ...options });
  return swarm.resize(count);
}

export const resize = (count) => swarm.resize(count);
export const measure = (ms) => swarm.measure(ms);
export const close = () => swarm.close();
