import { quote, TerrellaError } from "../../shared/errors.ts";
import type { ElevationOptions } from "./options.ts";

export async function readElevation(path: string, _options: ElevationOptions = {}): Promise<Uint8Array> {
  throw new TerrellaError("unsupported", `There is no reader for ${quote(path)}.`);
}
