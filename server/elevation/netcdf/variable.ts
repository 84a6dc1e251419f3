/** One array of a NetCDF file, whichever of the two ways the file is stored in. */
export interface Variable {
  readonly name: string;
  /** The name and length of each dimension. The last changes fastest. */
  readonly dimensions: readonly (readonly [name: string, length: number])[];
  /** How many steps of each dimension the file packs together. */
  readonly block?: readonly number[] | undefined;
  /** Text, a number or a list of numbers. */
  attribute(name: string): string | number | number[] | undefined;
  /** Some steps of one dimension, with all of those after it, and the first step of those before it. */
  read(dimension: number, first: number, count: number): ArrayLike<number>;
}

export interface NetCdf {
  readonly variables: readonly Variable[];
  attribute: Variable["attribute"];
  close(): void;
}
