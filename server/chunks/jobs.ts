import type { ErrorCode } from "../../shared/errors.ts";
import type { Spec } from "../../shared/generators/generator.ts";
import type { Prepared } from "../../shared/planet/prepare.ts";

/**
 * A planet as it crosses threads. Its tables are in shared memory, so every job carries it at little cost,
 * and a new worker needs no catching up.
 */
export interface SharedPlanet {
  readonly spec: Spec;
  readonly prepared: Prepared;
}

/** A function `(planet, input) => result` that a module exports. */
export interface PlanetTask {
  /** The module's absolute path or file: URL. */
  readonly module: string;
  readonly name: string;
}

export type Job =
  | { readonly kind: "prepare"; readonly spec: Spec; readonly elevation: Uint8Array | undefined }
  | { readonly kind: "patches"; readonly planet: SharedPlanet; readonly ids: readonly number[] }
  | {
      readonly kind: "task";
      readonly planet: SharedPlanet;
      readonly task: PlanetTask;
      readonly input: unknown;
    };

/** An error as plain data: cloning a `TerrellaError` would lose its code. */
export interface Failure {
  readonly code: ErrorCode | undefined;
  readonly message: string;
  readonly stack: string | undefined;
}

export interface PrepareResult {
  readonly prepared: Prepared;
  readonly fingerprint: string;
}

/** Encoded pieces end to end, so that they cross threads as one array. */
export interface Batch {
  readonly bytes: Uint8Array;
  /** A length for each id; 0 where the generator threw. */
  readonly lengths: readonly number[];
  /** The first thing that the generator threw. */
  readonly failure: Failure | undefined;
}

/** A worker always answers, so a rejected task means that its thread died. */
export type Answer = { readonly result: unknown } | { readonly failure: Failure };

export interface WorkerSettings {
  readonly generators: readonly string[];
}
