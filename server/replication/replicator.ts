import { TICK_HZ } from "../../shared/movement/body.ts";
import type { Monitor } from "../util/monitor.ts";
import type { World } from "../world/world.ts";
import { ClientView, type Viewed, type ViewOptions } from "./client-view.ts";
import { Poses } from "./poses.ts";

/** Each client's players and actors are chosen again at least once a second, and sooner while few are connected. */
const MIN_CHOICES_PER_TICK = 16;

/** Tells a room's clients of its world, in one write for each client and tick. */
export class Replicator {
  readonly #viewed: Viewed;
  readonly #monitor: Pick<Monitor, "drop">;
  readonly #views = new Set<ClientView>();

  constructor(world: World, monitor: Pick<Monitor, "drop">) {
    this.#viewed = {
      world,
      players: new Poses(world.movers),
      actors: new Poses(world.actors.movers),
      onEntitiesCapped: () => monitor.drop("entity", 1),
    };
    this.#monitor = monitor;
  }

  add(options: ViewOptions): ClientView {
    const view = new ClientView(this.#viewed, options);
    this.#views.add(view);
    return view;
  }

  remove(view: ClientView): void {
    if (this.#views.delete(view)) view.close();
  }

  /** The second half of a tick, after all has moved. */
  publish(): void {
    const { world, players, actors } = this.#viewed;
    const { entities, ticksRun } = world;
    world.record();
    players.update(ticksRun);
    actors.update(ticksRun);
    const period = Math.min(Math.ceil(this.#views.size / MIN_CHOICES_PER_TICK), TICK_HZ);
    let phase = ticksRun;
    let skipped = 0;
    for (const view of this.#views) {
      if (!view.writeFrame(phase % period === 0)) skipped++;
      view.chooseEntities(phase++);
      view.writeBulk();
    }
    entities.readWanted();
    // Each write empties the processor's caches, so all is encoded before the first goes.
    for (const { outbox } of this.#views) outbox.flush();
    if (skipped > 0) this.#monitor.drop("frame", skipped);
  }
}
