// npm run soak [minutes]: players join, leave, fly and edit, and the memory that stays alive must stay flat.
import { withRemote } from "./load/remote.js";
import { median, SWARM, withServer } from "./load/scene.js";

const MINUTES = Number(process.argv[2] ?? 30);
const SAMPLES = 30;
const BOTS = 100;
/** The last third's median may be this much above the middle third's. The first third fills the caches. */
const MAX_GROWTH = 1.1;

const BEHAVIOUR = {
  spreadM: 20_000,
  sample: 4,
  flyerShare: 0.2,
  editorShare: 0.3,
  reconnectEveryMs: 60_000,
  replaceEveryMs: 120_000,
};

const samples = await withServer({}, (server, url) =>
  withRemote(SWARM, async (swarm) => {
    await swarm.call("start", { urls: [url], ...BEHAVIOUR }, BOTS);
    const rows = [];
    while (rows.length < SAMPLES) {
      const { tickHz, joined, failed, dropped, terrainMismatches, edits, reasons } = await swarm.call(
        "measure",
        (MINUTES * 60_000) / SAMPLES,
      );
      const [ours, theirs] = await Promise.all([server.call("memory"), swarm.call("memory")]);
      const memory = {
        serverLive: ours.liveMb,
        serverRss: ours.rssMb,
        clientsLive: theirs.liveMb,
        clientsRss: theirs.rssMb,
      };
      rows.push({ memory, faults: { failed, dropped, terrainMismatches }, reasons });
      const megabytes = Object.entries(memory).map(([name, mb]) => `${name} ${mb.toFixed(0)} MB`);
      console.error(`${tickHz} Hz, ${joined} joins, ${edits.acknowledged} edits; ${megabytes.join(", ")}`);
    }
    return rows;
  }),
);

for (const name of Object.keys(samples[0].memory)) {
  const third = (at) =>
    median(samples.slice((at * SAMPLES) / 3, ((at + 1) * SAMPLES) / 3).map(({ memory }) => memory[name]));
  console.log(
    `${name}: ${third(1).toFixed(0)} MB in the middle third, ${third(2).toFixed(0)} MB in the last`,
  );
  if (third(2) > MAX_GROWTH * third(1)) process.exitCode = 1;
}
const { faults, reasons } = samples.at(-1);
console.log(faults, reasons);
if (Object.values(faults).some(Boolean)) process.exitCode = 1;
