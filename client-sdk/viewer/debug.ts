import type { Stage } from "../three/index.ts";
import { element, setText } from "./page.ts";

const PERIOD_MS = 1000;

const row = (name: string, ...values: (string | number)[]) =>
  name.padEnd(11) + values.map((value) => String(value).padStart(10)).join("");

/** The debug overlay. Its rates are over the last second or so. */
export class Debug {
  readonly #stage: Stage;
  #last = { timeMs: -Infinity, frame: 0, bytesIn: 0, bytesOut: 0 };

  constructor(stage: Stage) {
    this.#stage = stage;
  }

  update(timeMs: number): void {
    const last = this.#last;
    if (timeMs < last.timeMs + PERIOD_MS) return;
    const { stats, terrain, terrainMode } = this.#stage.session;
    const { frame, calls, triangles } = this.#stage.renderer.info.render;
    this.#last = { timeMs, frame, bytesIn: stats.bytesIn, bytesOut: stats.bytesOut };
    if (element("debug").hidden) return;

    const perSecond = (change: number) => ((1000 * change) / (timeMs - last.timeMs)).toFixed(1);
    const { chunks, drawn, gpuBytes } = this.#stage.planet.stats;
    const lines = [
      row("terrain", terrainMode),
      row("frames/s", perSecond(frame - last.frame)),
      row("draw calls", calls),
      row("triangles", triangles.toLocaleString("en")),
      row("chunks", `${drawn}/${chunks}`, `${(gpuBytes / 1e6).toFixed(0)} MB`),
      row("round trip", `${stats.roundTripMs.toFixed(0)} ms`),
      row("kB/s in", perSecond((stats.bytesIn - last.bytesIn) / 1000)),
      row("kB/s out", perSecond((stats.bytesOut - last.bytesOut) / 1000)),
      "",
      row("depth", "streamed", "local"),
      ...terrain.census().map(({ depth, streamed, generated }) => row(String(depth), streamed, generated)),
    ];
    setText("debug", lines.join("\n"));
  }
}
