import { dirname, extname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { messageOf, quote, TerrellaError } from "../../shared/errors.ts";
import { decodeText, readUserFile } from "../elevation/files.ts";
import type { ServerOptions } from "../options.ts";

const MAX_CONFIG_BYTES = 1024 * 1024;
const MODULE_ENDINGS = [".js", ".mjs", ".cjs", ".ts", ".mts"];

async function contentOf(path: string): Promise<unknown> {
  const bytes = await readUserFile(
    path,
    MAX_CONFIG_BYTES,
    "A configuration is a few lines of JSON or JavaScript.",
  );
  const isModule = MODULE_ENDINGS.includes(extname(path).toLowerCase());
  try {
    if (!isModule) return JSON.parse(decodeText(bytes));
    return ((await import(pathToFileURL(path).href)) as { default?: unknown }).default;
  } catch (cause) {
    const fault = isModule ? "did not load" : "is not JSON";
    const advice = isModule ? "" : ". JSON has no comments and no trailing commas; a .js file may.";
    throw new TerrellaError(
      "invalid",
      `${JSON.stringify(path)} ${fault}: ${messageOf(cause).replace(/\s+/g, " ")}${advice}`,
      { cause },
    );
  }
}

function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/**
 * The options in a JSON file, or in a module's default export. Paths in it start from its own folder, and
 * `elevation` may still be one.
 */
export async function readConfigFile(path: string): Promise<ServerOptions> {
  const content = await contentOf(path);
  if (!isObject(content)) {
    throw new TerrellaError(
      "invalid",
      `${JSON.stringify(path)} must hold one object of options, such as { "port": 2567 }; a module exports it by default.`,
    );
  }
  const options: ServerOptions = content;
  // Flags are merged into these, which would hide a wrong type from the server's own check.
  const merged = { planet: options.planet, "planet.params": options.planet?.params, limits: options.limits };
  for (const [name, value] of Object.entries(merged)) {
    if (value === undefined || isObject(value)) continue;
    throw new TerrellaError(
      "invalid",
      `In ${JSON.stringify(path)}, ${name} is ${quote(value)}; give an object.`,
    );
  }
  const beside = <Value>(value: Value) =>
    typeof value === "string" && value !== "" && !value.startsWith("file:")
      ? resolve(dirname(path), value)
      : value;
  return {
    ...options,
    data: beside(options.data),
    page: beside(options.page),
    generators: Array.isArray(options.generators) ? options.generators.map(beside) : options.generators,
    elevation: beside(options.elevation) as ServerOptions["elevation"],
  };
}

/** The same, with the elevation file read. */
export async function readConfig(path: string): Promise<ServerOptions> {
  const options = await readConfigFile(path);
  const file: unknown = options.elevation;
  if (typeof file !== "string") return options;
  const { readElevation } = await import("../elevation/read-elevation.ts");
  return { ...options, elevation: await readElevation(file, {}) };
}
