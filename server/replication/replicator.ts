import { TICK_HZ } from "../../shared/movement/body.ts";
import { FrameWriter } from "../../shared/protocol/frame.ts";
import type { Monitor } from "../util/monitor.ts";
import type { World } from "../world/world.ts";
import { ClientView, type ViewOptions } from "./client-view.ts";
import { Poses } from "./poses.ts";

/** Each client's players are chosen again at least once a second, and sooner while few are connected. */
const MIN_CHOICES_PER_TICK = 16;

const writer = new FrameWriter();

/** Tells a room's clients of its world, in one write for each client and tick. */
export class Replicator {
  readonly #world: World;
  readonly #monitor: Pick<Monitor, "drop">;
  readonly #poses = new Poses();
  readonly #views = new Set<ClientView>();

  constructor(world: World, monitor: Pick<Monitor, "drop">) {
    this.#world = world;
    this.#monitor = monitor;
  }

  add(options: ViewOptions): ClientView {
    const view = new ClientView(this.#world, this.#poses, options);
    this.#views.add(view);
    return view;
  }

  remove(view: ClientView): void {
    if (this.#views.delete(view)) view.close();
  }

  /** The second half of a tick, after all has moved. */
  publish(): void {
    const { movers, entities, ticksRun } = this.#world;
    movers.refile();
    this.#poses.update(movers);
    const period = Math.min(Math.ceil(this.#views.size / MIN_CHOICES_PER_TICK), TICK_HZ);
    let phase = ticksRun;
    let skipped = 0;
    for (const view of this.#views) {
      if (!view.writeFrame(writer, phase % period === 0)) skipped++;
      view.chooseEntities(phase++);
      view.writeBulk();
    }
    entities.readWanted();
    // Each write empties the processor's caches, so all is encoded before the first goes.
    for (const { outbox } of this.#views) outbox.flush();
    if (skipped > 0) this.#monitor.drop("frame", skipped);
  }
}
