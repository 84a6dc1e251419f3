import { InvalidArgumentError, Option } from "commander";

// Parsers for flags' values. Commander puts the flag and the value before each message.

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

export function flag(usage: string, help: string, parser?: (text: string) => unknown): Option {
  const option = new Option(usage, help);
  return parser ? option.argParser(parser) : option;
}

function decimal(text: string): number {
  const value = DECIMAL.test(text.trim()) ? Number(text) : NaN;
  return Number.isFinite(value) ? value : NaN;
}

export function anyNumber(text: string): number {
  const value = decimal(text);
  if (Number.isNaN(value)) throw new InvalidArgumentError("Give a number, such as 12 or -0.5.");
  return value;
}

export function numberFrom(low: number, high: number): (text: string) => number {
  return (text) => {
    const value = decimal(text);
    if (value >= low && value <= high) return value;
    throw new InvalidArgumentError(`Give a number from ${low} to ${high}.`);
  };
}

export function wholeNumberFrom(low: number, high: number): (text: string) => number {
  return (text) => {
    const value = decimal(text);
    if (Number.isInteger(value) && value >= low && value <= high) return value;
    throw new InvalidArgumentError(`Give a whole number from ${low} to ${high}.`);
  };
}

/** A length in metres, from "500", "500m" or "1.5km". */
export function metres(text: string): number {
  const [, amount = "", unit = "m"] = /^(.*?)(km|m)?$/i.exec(text.trim()) ?? [];
  // Rounding to micrometres makes "1737.4km" the very same number as "1737400".
  const value = unit.toLowerCase() === "km" ? Math.round(decimal(amount) * 1e9) / 1e6 : decimal(amount);
  if (value > 0) return value;
  throw new InvalidArgumentError("Give a length above zero, in metres (500) or kilometres (1.5km).");
}

/** As many numbers as `example` has, between commas. */
export function numbersLike(example: string): (text: string) => number[] {
  const count = example.split(",").length;
  return (text) => {
    const values = text.split(",").map(decimal);
    if (values.length === count && !values.some(Number.isNaN)) return values;
    throw new InvalidArgumentError(`Give ${count} numbers between commas, such as ${example}.`);
  };
}

/** A width and a height, from "1440x720". */
export function gridSize(text: string): number[] {
  const sides = text.split(/[x×,]/i).map(decimal);
  if (sides.length === 2 && sides.every((side) => Number.isInteger(side) && side > 0)) return sides;
  throw new InvalidArgumentError("Give columns and rows, such as 1440x720.");
}
