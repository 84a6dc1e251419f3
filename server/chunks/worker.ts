import { isAbsolute } from "node:path";
import { pathToFileURL } from "node:url";
import { LRUCache } from "lru-cache";
import { workerData } from "piscina";
import { messageOf, TerrellaError } from "../../shared/errors.ts";
import type { NumberArray, Spec } from "../../shared/generators/generator.ts";
import { planetFingerprint } from "../../shared/planet/fingerprint.ts";
import { Planet } from "../../shared/planet/planet.ts";
import { prepareNow, type Prepared } from "../../shared/planet/prepare.ts";
import { borrowPatch, MAX_PATCH_BYTES } from "../../shared/protocol/patch.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";
import { loadGenerators } from "./generators.ts";
import type {
  Answer,
  Batch,
  Failure,
  Job,
  PlanetTask,
  PrepareResult,
  SharedPlanet,
  WorkerSettings,
} from "./jobs.ts";

/** Past this a worker forgets the planet that it used longest ago, and makes it again from its tables. */
const MAX_WORKER_PLANETS = 16;

const planets = new LRUCache<string, Planet>({ max: MAX_WORKER_PLANETS });
/** Where a batch is put together. */
let batchRoom = new Uint8Array(0);
let generatorsLoaded: Promise<unknown> | undefined;

/** The entry of every worker thread. */
export default async function work(job: Job): Promise<Answer> {
  try {
    // Not at import: piscina never answers the tasks of a worker that fails to start.
    await (generatorsLoaded ??= loadGenerators((workerData as WorkerSettings).generators));
    return { result: await perform(job) };
  } catch (error) {
    return { failure: failureOf(error) };
  }
}

function perform(job: Job): unknown {
  if (job.kind === "prepare") return prepare(job.spec, job.elevation);
  const planet = planetOf(job.planet);
  if (job.kind === "task") return runTask(planet, job.task, job.input);
  return batchOf(planet, job.ids);
}

function planetOf({ spec, prepared }: SharedPlanet): Planet {
  let planet = planets.get(prepared.key);
  if (!planet) planets.set(prepared.key, (planet = new Planet(spec, prepared)));
  return planet;
}

function prepare(spec: Spec, elevation: Uint8Array | undefined): PrepareResult {
  const prepared = share(prepareNow(spec, { elevation }));
  return { prepared, fingerprint: planetFingerprint(new Planet(spec, prepared)) };
}

function share({ key, tables, elevation }: Prepared): Prepared {
  const shared = Object.entries(tables).map(([name, table]) => [
    name,
    typeof table === "number" ? table : sharedCopy(table),
  ]);
  return { key, tables: Object.fromEntries(shared), ...(elevation && { elevation: sharedCopy(elevation) }) };
}

function sharedCopy<T extends NumberArray>(array: T): T {
  const Kind = (Buffer.isBuffer(array) ? Uint8Array : array.constructor) as new (
    memory: SharedArrayBuffer,
  ) => T;
  const copy = new Kind(new SharedArrayBuffer(array.byteLength));
  copy.set(array);
  return copy;
}

async function runTask(planet: Planet, { module, name }: PlanetTask, input: unknown): Promise<unknown> {
  const exported: Record<string, unknown> = await import(
    isAbsolute(module) ? pathToFileURL(module).href : module
  );
  const task = exported[name];
  if (typeof task !== "function") throw new Error(`${module} exports no function named ${name}.`);
  return task(planet, input);
}

function batchOf(planet: Planet, ids: readonly ChunkId[]): Batch {
  if (batchRoom.length < ids.length * MAX_PATCH_BYTES)
    batchRoom = new Uint8Array(ids.length * MAX_PATCH_BYTES);
  let failure: Failure | undefined;
  let end = 0;
  const lengths = ids.map((id) => {
    try {
      const patch = borrowPatch(planet.chunk(id));
      batchRoom.set(patch, end);
      end += patch.length;
      return patch.length;
    } catch (error) {
      failure ??= failureOf(error);
      return 0;
    }
  });
  return { bytes: batchRoom.slice(0, end), lengths, failure };
}

function failureOf(error: unknown): Failure {
  return {
    code: error instanceof TerrellaError ? error.code : undefined,
    message: messageOf(error),
    stack: error instanceof Error ? error.stack : undefined,
  };
}
