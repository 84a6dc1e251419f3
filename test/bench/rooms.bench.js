// One room on the default planet under real bots: together, spread over the planet, and all on one spot.
import { measureScene } from "./load/scene.js";

const mb = (megabytes) => `${megabytes.toFixed(0)} MB`;

async function sceneRow(work, scene, maxMb) {
  const { summary, peakMb, held, report } = await measureScene(scene);
  return {
    work,
    measured: `${summary}, ${mb(peakMb)}, ${report.playersInSight.toFixed(0)} in sight`,
    target: maxMb ? `20 Hz, under ${mb(maxMb)}` : "20 Hz",
    met: held && peakMb < (maxMb ?? Infinity),
  };
}

export default async function bench() {
  return [
    await sceneRow("250 `hybrid` walkers", { count: 250, swarm: {} }, 500),
    await sceneRow(
      "500 `hybrid` walkers over the planet, cold cache",
      { count: 500, swarm: { spreadM: Infinity }, settleMs: 0 },
      1000,
    ),
    await sceneRow("500 players on one spot", { count: 500, swarm: { spreadM: 0 } }),
  ];
}
