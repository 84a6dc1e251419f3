import { systemClock } from "../../shared/clock.ts";
import type { Spec } from "../../shared/generators/generator.ts";
import { requireGenerator } from "../../shared/generators/registry.ts";
import { planetFingerprint } from "../../shared/planet/fingerprint.ts";
import { Planet } from "../../shared/planet/planet.ts";
import { prepareNow } from "../../shared/planet/prepare.ts";
import { specKey } from "../../shared/planet/spec.ts";
import { inlineMaker, type Maker } from "./maker.ts";
import { hasWebWorkers, WorkerMaker } from "./worker-maker.ts";

/** Planets that no session uses are kept for one that comes back; past this, the oldest goes. */
const MAX_IDLE_PLANETS = 2;

/** A planet that this process can make. It is shared, and each user releases it once. */
export interface LocalPlanet {
  readonly planet: Planet;
  readonly fingerprint: string;
  readonly maker: Maker;
  release(): void;
}

type Opened = Omit<LocalPlanet, "release">;
export type LoadElevation = (hash: string) => Promise<Uint8Array>;

const entries = new Map<string, { readonly opening: Promise<Opened>; users: number }>();

async function open(spec: Spec, loadElevation: LoadElevation): Promise<Opened> {
  const elevation = spec.elevation === undefined ? undefined : await loadElevation(spec.elevation);
  let maker: WorkerMaker | undefined;
  try {
    if (hasWebWorkers()) {
      const { prepared, fingerprint } = await (maker = new WorkerMaker()).prepare(spec, elevation);
      return { planet: new Planet(spec, prepared), fingerprint, maker };
    }
  } catch {
    // The workers lack a game's own generator, or the page may not start any. This thread still can.
    maker?.close();
  }
  const planet = new Planet(spec, prepareNow(spec, { elevation }));
  return { planet, fingerprint: planetFingerprint(planet), maker: inlineMaker(planet, systemClock) };
}

function forgetIdle(): void {
  const idle = [...entries].filter(([, { users }]) => users === 0);
  for (const [key, { opening }] of idle.slice(0, -MAX_IDLE_PLANETS)) {
    entries.delete(key);
    void opening.then(({ maker }) => maker.close());
  }
}

/** The one planet of a spec that all sessions here share. It fails as `unsupported` without the generator. */
export async function acquirePlanet(spec: Spec, loadElevation: LoadElevation): Promise<LocalPlanet> {
  requireGenerator(spec.generator, spec.version);
  const key = specKey(spec);
  const entry = entries.get(key) ?? { opening: open(spec, loadElevation), users: 0 };
  entries.delete(key);
  entries.set(key, entry);
  entry.users++;
  const opened = await entry.opening.catch((error: unknown) => {
    if (entries.get(key) === entry) entries.delete(key);
    throw error;
  });
  const release = (): void => {
    if (--entry.users === 0) forgetIdle();
  };
  return { ...opened, release };
}
