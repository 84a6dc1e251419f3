// Classic NetCDF. The library reads its header; the values lie plainly behind it, and are read in parts.

import { NetCDFReader } from "netcdfjs";
import { messageOf } from "../../../shared/errors.ts";
import { unsupported } from "../raster.ts";
import { readValues, VALUE_TYPES, type Source, type ValueType } from "../source.ts";
import type { NetCdf, Variable } from "./variable.ts";

const MAX_HEADER_BYTES = 2 ** 22;

const TYPES: Partial<Record<string, ValueType>> = {
  byte: "int8",
  char: "uint8",
  short: "int16",
  int: "int32",
  float: "float32",
  double: "float64",
};

interface Attribute {
  readonly name: string;
  readonly type: string;
  readonly value: string | number | number[];
}

function attributeOf(attributes: readonly Attribute[], name: string) {
  const { type, value } = attributes.find((each) => each.name === name) ?? {};
  // The library reads bytes without their sign.
  return type === "byte" ? [...Int8Array.from(value as number[])] : value;
}

function readHeader(source: Source): NetCDFReader {
  try {
    return new NetCDFReader(source.read(0, MAX_HEADER_BYTES));
  } catch (error) {
    if (!messageOf(error).includes("4GB")) throw error;
    throw unsupported("It is classic NetCDF with a variable past 4 GB. Convert it: nccopy -k nc4 IN OUT.nc");
  }
}

export function openClassic(source: Source): NetCdf {
  const { dimensions: all, variables, globalAttributes, recordDimension } = readHeader(source);
  const records = variables.filter(({ record }) => record);
  const variableOf = (variable: (typeof variables)[number]): Variable => {
    const { name, offset, record } = variable;
    const attribute = (key: string) => attributeOf(variable.attributes as unknown as Attribute[], key);
    const dimensions = variable.dimensions.map(
      (id) => [all[id]!.name, all[id]!.size || recordDimension.length] as const,
    );
    return {
      name,
      dimensions,
      attribute,
      read(dimension, first, count) {
        const type = TYPES[variable.type];
        if (!type) throw new Error(`${name} has no type`);
        const inner = dimensions.slice(dimension + 1).reduce((product, [, length]) => product * length, 1);
        const stepBytes = inner * VALUE_TYPES[type].BYTES_PER_ELEMENT;
        if (count * stepBytes > source.size) throw new Error("it is cut short");
        if (!record || dimension > 0 || records.length === 1) {
          return readValues(source, offset + first * stepBytes, count * inner, type, true);
        }
        // Variables along the unlimited dimension take turns, a step of each at a time.
        const values = new VALUE_TYPES[type](count * inner);
        for (let step = 0; step < count; step++) {
          const start = offset + (first + step) * recordDimension.recordStep!;
          values.set(readValues(source, start, inner, type, true), step * inner);
        }
        return values;
      },
    };
  };
  return {
    variables: variables.map(variableOf),
    attribute: (name) => attributeOf(globalAttributes as Attribute[], name),
    close() {},
  };
}
