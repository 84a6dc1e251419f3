// Runs the trials that the address names, and posts what they found. No driver is attached, since a debugger
// keeps objects alive, and Playwright cannot drive Debian's Firefox.
import { joinPlanet } from "#dist/client-sdk/index.js";

const { server, text, inside, outside } = JSON.parse(new URLSearchParams(location.search).get("given"));
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const join = (options) => joinPlanet(server, { seed: "gaia", detail: 0.25, spawn: inside, ...options });

async function until(check) {
  while (!check()) await sleep(20);
}

// As in Safari 16 and Chrome 119.
delete URL.canParse;

let chunksFromWorkers = 0;
window.Worker = class extends Worker {
  constructor(...args) {
    super(...args);
    this.addEventListener("message", ({ data }) => (chunksFromWorkers += data.result?.length ?? 0));
  }
};

async function play() {
  const [session, watcher] = await Promise.all([join({}), join({ view: false })]);
  await session.terrain.ready();
  const at = { ...session.me };
  const before = session.heightAt(at);
  session.input({ forward: 1, heading: 90 });
  await until(() => watcher.players.get(session.me.id)?.speed > 0);
  await session.reconnect();
  session.input({});
  await until(() => watcher.players.get(session.me.id)?.speed === 0);
  const { corrections } = session.stats;
  await session.edit({ kind: "raise", at, radius: 20, amount: 2 });
  const found = {
    mode: session.terrainMode,
    usedWorkers: chunksFromWorkers > 100,
    corrections,
    raisedM: Math.round(session.heightAt(at) - before),
    text: await session.request("echo", text),
  };
  await Promise.all([session.leave(), watcher.leave()]);
  return found;
}

async function visit(crossing) {
  const session = await join({ view: crossing });
  const { region } = session;
  if (crossing) {
    await session.teleport(outside);
    await until(() => session.region !== region);
  }
  await session.leave();
  return new WeakRef(session);
}

/** How many of five sessions stay in memory after they have left. */
async function sessionsKept() {
  const left = [];
  for (let count = 0; count < 5; count++) left.push(await visit(count % 2 === 1));
  const kept = () => left.filter((session) => session.deref()).length;
  for (let tries = 0; tries < 120 && kept() > 0; tries++) {
    await sleep(250);
    // Firefox cannot be asked to collect, but garbage makes it.
    if (window.gc) await window.gc({ type: "major", execution: "async" });
    else window.garbage = Array.from({ length: 20 }, () => new ArrayBuffer(4_000_000));
  }
  return kept();
}

const report = (found) => fetch("/found", { method: "POST", body: JSON.stringify(found) });
addEventListener("error", ({ message }) => void report({ error: message }));
try {
  await report({ ...(await play()), sessionsKept: await sessionsKept() });
} catch (error) {
  await report({ error: String(error) });
}
