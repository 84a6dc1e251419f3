import { isBrush } from "../edits/bucket.ts";
import type { Checkpoint } from "../edits/checkpoint.ts";
import { TerrellaError } from "../errors.ts";
import { isChunkId, type ChunkId } from "../sphere/chunk-id.ts";
import { MAX_LAYER_BYTES } from "../sphere/layer.ts";
import { editFromWire, editToWire, type WireEdit } from "./edit-wire.ts";

type WireLayer = readonly [chunk: ChunkId, step: number, bits: Uint8Array];

export type WireCheckpoint = readonly [
  seq: number,
  swayM: number,
  layers: readonly WireLayer[],
  brushes: readonly WireEdit[],
];

export function checkpointToWire({ seq, swayM, layers, brushes }: Checkpoint): WireCheckpoint {
  return [seq, swayM, Array.from(layers, ([id, layer]) => [id, ...layer]), brushes.map(editToWire)];
}

const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;

function isLayer(wire: unknown): wire is WireLayer {
  const [id, step, bits] = Array.isArray(wire) ? (wire as unknown[]) : [];
  return isChunkId(id) && isCount(step) && bits instanceof Uint8Array && bits.length <= MAX_LAYER_BYTES;
}

export function checkpointFromWire(wire: unknown, readEdit = editFromWire): Checkpoint {
  const [seq, swayM, layers, edits] = Array.isArray(wire) ? (wire as unknown[]) : [];
  const brushes = Array.isArray(edits) ? edits.map(readEdit) : undefined;
  if (
    isCount(seq) &&
    isCount(swayM) &&
    Array.isArray(layers) &&
    layers.every(isLayer) &&
    brushes?.every(isBrush)
  ) {
    // The bits are copied, since a view would keep their whole frame alive.
    const copies = layers.map(([id, step, bits]) => [id, [step, new Uint8Array(bits)]] as const);
    return { seq, swayM, layers: new Map(copies), brushes };
  }
  throw new TerrellaError(
    "damaged",
    "A checkpoint is not [seq, sway, layers, brushes]; check that both sides speak the same protocol.",
  );
}
