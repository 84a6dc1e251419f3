// Writes small NetCDF files. Variables are `{ name: { along: [dimension, ...], values: typedArray, ...attributes } }`.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { File, ready } from "h5wasm/node";
import { scratchFolder } from "../../support/folders.ts";
import { raw } from "./samples.ts";

const TYPES = { String: 2, Int16Array: 3, Int32Array: 4, Float32Array: 5, Float64Array: 6 };
const [DIMENSIONS, VARIABLES, ATTRIBUTES] = [10, 11, 12];

function bytesOf(values) {
  const bytes =
    typeof values === "string" ? Buffer.from(values) : raw(values)[`swap${8 * values.BYTES_PER_ELEMENT}`]();
  return Buffer.concat([bytes], 4 * Math.ceil(bytes.length / 4));
}

const ints = (...numbers) => bytesOf(Int32Array.from(numbers));
const counted = (values) => [ints(values.length), bytesOf(values)];
const typeOf = (values) => ints(TYPES[values.constructor.name]);

function list(tag, object, write) {
  const entries = Object.entries(object);
  return [
    ints(entries.length && tag, entries.length),
    entries.map(([name, item]) => [counted(name), write(item)]),
  ];
}

export function classic(dimensions, variables) {
  const header = (offset) => {
    const describe = ({ along, values, ...attributes }) => [
      ints(along.length, ...along.map((name) => Object.keys(dimensions).indexOf(name))),
      list(ATTRIBUTES, attributes, (value) => [typeOf(value), counted(value)]),
      typeOf(values),
      ints(bytesOf(values).length, (offset += bytesOf(values).length) - bytesOf(values).length),
    ];
    const parts = [list(DIMENSIONS, dimensions, ints), ints(0, 0), list(VARIABLES, variables, describe)];
    return Buffer.concat([Buffer.from("CDF\x01"), ints(0), ...parts.flat(Infinity)]);
  };
  return Buffer.concat([
    header(header(0).length),
    ...Object.values(variables).map(({ values }) => bytesOf(values)),
  ]);
}

/** Deflated. Each dimension's coordinates must come before the variables that use it. */
export async function netCdf4(dimensions, variables) {
  await ready;
  const path = join(scratchFolder(), "sample.nc");
  const file = new File(path, "w");
  for (const [name, { along, values, ...attributes }] of Object.entries(variables)) {
    const shape = along.map((dimension) => dimensions[dimension]);
    const chunks = shape.map((length) => Math.min(length, 2));
    const dataset = file.create_dataset({ name, data: values, shape, chunks, compression: "gzip" });
    for (const [key, value] of Object.entries(attributes)) dataset.create_attribute(key, value);
    if (name in dimensions) dataset.make_scale(name);
    else along.forEach((dimension, at) => dataset.attach_scale(at, `/${dimension}`));
  }
  file.close();
  return readFileSync(path);
}
