// Players trade, loot, lend and claim land while they cross borders and travel between two worlds. The store is
// audited all the while: its gold never changes, no two plots overlap, and each timer is stored once.

import { every, sleep } from "#dist/shared/clock.js";
import { chunkAt, triangleOf } from "#dist/shared/sphere/chunk-id.js";
import { latLonOf } from "#dist/shared/sphere/coordinates.js";
import { trianglePoint } from "#dist/shared/sphere/triangle.js";
import { auditBank, bankGame, bankMove } from "../../support/bank.js";
import { PLANET } from "../terrain.js";

const REGION_DEPTH = 14;
const BORDER = latLonOf(trianglePoint(triangleOf(chunkAt({ lat: 20, lon: 30 }, REGION_DEPTH)), 0.5, 0));
const HOME_DEGREES = (45 * 180) / Math.PI / PLANET.radius;
const AUDIT_EVERY_MS = 200;
/** Longer than the claim of a timer whose process has died. */
const TIMERS_END_MS = 30_000;

export function bank(run) {
  const { simulation, clients } = run;
  const { clock, dice, store } = simulation;
  const somewhere = () => ({
    lat: BORDER.lat + dice.between(-HOME_DEGREES, HOME_DEGREES),
    lon: BORDER.lon + dice.between(-HOME_DEGREES, HOME_DEGREES),
  });
  const ids = () => clients.map(({ id }) => id);
  const serverOptions = () => ({
    regionDepth: REGION_DEPTH,
    limits: { viewRangeM: 300 },
    worlds: { moon: { seed: "gaia" } },
    game: bankGame(BORDER),
  });
  let stopAudits;

  /** The store answers within one event, so an audit sees one moment. */
  async function audit() {
    const [fault] = (await auditBank(store, ids())).faults;
    if (fault) simulation.fail(fault);
  }

  return {
    serverOptions,
    joinOptions: () => ({ spawn: somewhere() }),

    act(client) {
      stopAudits ??= every(clock, AUDIT_EVERY_MS, () => void audit());
      if (dice.chance(0.3)) client.attempt("teleport", () => client.session.teleport(somewhere()));
      const others = ids().filter((id) => id !== client.id);
      const n = client.actions.length + 1;
      const [type, payload] = bankMove(dice, { n, others, at: somewhere() });
      for (const each of type === "claim" ? clients : [client])
        each.attempt(type, () => each.session.request(type, payload));
    },

    /** With nobody in any world, a new process runs the timers that are left. */
    async check() {
      stopAudits();
      const server = await clock.finish(simulation.startServer("last", serverOptions));
      for (let ms = 0; ms < TIMERS_END_MS && (await auditBank(store, ids())).waiting > 0; ms += 1000)
        await clock.finish(sleep(clock, 1000));
      await clock.finish(server.stop());
      const { faults, waiting } = await auditBank(store, ids());
      if (waiting > 0) faults.push(`${waiting} timers have never run.`);
      for (const { id, name, actions } of clients) {
        const loans = (await store.account(id))?.data.loans ?? 0;
        const count = (...outcomes) =>
          actions.filter(({ kind, outcome }) => kind === "lend" && outcomes.includes(outcome)).length;
        if (loans < count("done") || loans > count("done", "unknown"))
          faults.push(`${name} has ${loans} loans, and was told of ${count("done")}.`);
      }
      return faults;
    },
  };
}
