import { messageOf } from "../../shared/errors.ts";
import type { Spec } from "../../shared/generators/generator.ts";
import { carve, type CarveOrder } from "../../shared/hollows/carve.ts";
import { planetFingerprint } from "../../shared/planet/fingerprint.ts";
import { Planet } from "../../shared/planet/planet.ts";
import { prepareNow, type Prepared } from "../../shared/planet/prepare.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";
import { PRODUCTS, type ProductName } from "./maker.ts";

// The entry of each Web Worker, which serves one planet, or meshes hollows.

export type Order =
  | { readonly kind: "prepare"; readonly spec: Spec; readonly elevation: Uint8Array | undefined }
  | { readonly kind: "adopt"; readonly spec: Spec; readonly prepared: Prepared }
  | { readonly kind: "make"; readonly name: ProductName; readonly ids: readonly ChunkId[] }
  | { readonly kind: "carve"; readonly orders: readonly CarveOrder[] };

/** One for each order, in order. */
export type Delivery = { readonly result: unknown } | { readonly failure: string };

let planet: Planet;

function fulfil(order: Order): unknown {
  if (order.kind === "carve") return order.orders.map(carve);
  if (order.kind === "make") return PRODUCTS[order.name](planet, order.ids);
  const prepared = order.kind === "adopt" ? order.prepared : prepareNow(order.spec, order);
  planet = new Planet(order.spec, prepared);
  return order.kind === "prepare" ? { prepared, fingerprint: planetFingerprint(planet) } : null;
}

addEventListener("message", ({ data }: MessageEvent<Order>) => {
  try {
    postMessage({ result: fulfil(data) } satisfies Delivery);
  } catch (error) {
    postMessage({ failure: messageOf(error) } satisfies Delivery);
  }
});
