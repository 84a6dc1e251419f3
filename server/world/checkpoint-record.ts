import { deflateSync, inflateSync } from "node:zlib";
import type { Mark } from "../../shared/edits/bucket.ts";
import type { Checkpoint } from "../../shared/edits/checkpoint.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";

/** A checkpoint with all that the server needs to go on from it. Each `seq` is 0 if there has been no such edit. */
export interface CheckpointRecord extends Checkpoint {
  /** The bucket's own, that stood at `seq`. */
  readonly marks: readonly Mark[];
  readonly brushCount: number;
  /** The last brush in the layers. */
  readonly bakedSeq: number;
  /** The last undoing of a brush that may reach the bucket. */
  readonly brushUndoSeq: number;
  /** The last undoing of one of its own marks. */
  readonly markUndoSeq: number;
  /** The last of its own edits that is no mark. Whoever has not had that one needs the checkpoint. */
  readonly foldedSeq: number;
}

/** The ground before any edit. */
export const NO_CHECKPOINT: CheckpointRecord = {
  seq: 0,
  layers: new Map(),
  brushes: [],
  swayM: 0,
  marks: [],
  brushCount: 0,
  bakedSeq: 0,
  brushUndoSeq: 0,
  markUndoSeq: 0,
  foldedSeq: 0,
};

/** Raise it when the stored form changes: checkpoints of any other form are made again. */
const FORM = 1;

interface Stored extends Omit<CheckpointRecord, "layers"> {
  readonly form: number;
  readonly fingerprint: string;
  readonly layers: readonly (readonly [chunk: ChunkId, step: number, base64: string])[];
}

/** JSON, in zlib's format, which has a checksum. */
export function encodeRecord(record: CheckpointRecord, fingerprint: string): Uint8Array {
  const layers = Array.from(
    record.layers,
    ([id, [step, bits]]) => [id, step, Buffer.from(bits).toString("base64")] as const,
  );
  return deflateSync(JSON.stringify({ ...record, form: FORM, fingerprint, layers } satisfies Stored), {
    level: 1,
  });
}

/** Undefined if it is of another form or of other terrain. It throws if the bytes are damaged. */
export function decodeRecord(bytes: Uint8Array, fingerprint: string): CheckpointRecord | undefined {
  const { form, fingerprint: made, ...stored } = JSON.parse(inflateSync(bytes).toString()) as Stored;
  if (form !== FORM || made !== fingerprint) return undefined;
  const layers = stored.layers.map(
    ([id, step, base64]) => [id, [step, new Uint8Array(Buffer.from(base64, "base64"))]] as const,
  );
  return { ...stored, layers: new Map(layers) };
}
