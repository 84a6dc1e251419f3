// NetCDF-4, which is HDF5, through the HDF Group's own library compiled to WebAssembly.

import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { Dataset, File, ready, type Group } from "h5wasm/node";
import { unsupported } from "../raster.ts";
import type { Source } from "../source.ts";
import type { NetCdf, Variable } from "./variable.ts";

/** Deflate, shuffle, Fletcher's checksum, N-bit and scale-offset. */
const KNOWN_FILTERS = [1, 2, 3, 5, 6];
/** NetCDF keeps a dimension that has no coordinates as a dataset with this for a name. */
const MERE_DIMENSION = "This is a netCDF dimension but not";

function attributeOf(owner: Group | Dataset, name: string): ReturnType<Variable["attribute"]> {
  const value = owner.attrs[name]?.value ?? undefined;
  if (value === undefined || typeof value === "string") return value;
  const items = typeof value === "object" ? Array.from(value as ArrayLike<unknown>) : [value];
  return typeof items[0] === "string" ? items[0] : items.map(Number);
}

function variableOf(dataset: Dataset): Variable {
  const name = basename(dataset.path);
  const shape = dataset.shape ?? [];
  return {
    name,
    dimensions: shape.map((length, at) => [basename(dataset.get_attached_scales(at)[0] ?? name), length]),
    block: dataset.metadata.chunks ?? undefined,
    attribute: (key) => attributeOf(dataset, key),
    read(dimension, first, count) {
      const filter = dataset.filters.find(({ id }) => !KNOWN_FILTERS.includes(id));
      if (filter) {
        throw unsupported(
          `It is packed with ${filter.name || `filter ${filter.id}`}, which is not read. ` +
            "Convert it: nccopy -F none -d 1 IN OUT.nc",
        );
      }
      const values = dataset.slice(
        shape.map((length, at) =>
          at < dimension ? [0, 1] : at > dimension ? [0, length] : [first, first + count],
        ),
      );
      if (!ArrayBuffer.isView(values)) throw new Error(`${name} holds no numbers`);
      return values instanceof BigInt64Array || values instanceof BigUint64Array
        ? Float64Array.from(values as Iterable<bigint>, Number)
        : values;
    },
  };
}

export async function openHdf5(source: Source): Promise<NetCdf> {
  // Or else the library prints its faults, and carries on with zeros.
  (await ready).activate_throwing_error_handler();
  // It reads from a file alone.
  const folder = source.path ? undefined : mkdtempSync(join(tmpdir(), "terrella-"));
  const path = folder ? join(folder, "elevation.nc") : resolve(source.path!);
  let file: File | undefined;
  const close = () => {
    file?.close();
    if (folder) rmSync(folder, { recursive: true });
  };
  try {
    if (folder) writeFileSync(path, source.read(0, source.size));
    const root = (file = new File(path, "r"));
    const variables = root
      .paths()
      .map((each) => root.get(each))
      .filter((entity) => entity instanceof Dataset)
      .filter((dataset) => !String(attributeOf(dataset, "NAME")).startsWith(MERE_DIMENSION))
      .map(variableOf);
    return { variables, attribute: (name) => attributeOf(root, name), close };
  } catch (error) {
    close();
    throw error;
  }
}
