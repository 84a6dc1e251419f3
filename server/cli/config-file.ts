import { dirname, extname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { messageOf, TerrellaError } from "../../shared/errors.ts";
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
    throw new TerrellaError(
      "invalid",
      `${JSON.stringify(path)} ${fault}: ${messageOf(cause).replace(/\s+/g, " ")}`,
      { cause },
    );
  }
}

/** The options in a JSON file, or in a module's default export. Paths in it start from its own folder. */
export async function readConfig(path: string): Promise<ServerOptions> {
  const content = await contentOf(path);
  if (typeof content !== "object" || content === null || Array.isArray(content)) {
    throw new TerrellaError(
      "invalid",
      `${JSON.stringify(path)} must hold one object of options, such as { "port": 2567 }; a module exports it by default.`,
    );
  }
  const options: ServerOptions = content;
  const beside = <Value>(value: Value) =>
    typeof value === "string" && value !== "" && !value.startsWith("file:")
      ? resolve(dirname(path), value)
      : value;
  return {
    ...options,
    data: beside(options.data),
    generators: Array.isArray(options.generators) ? options.generators.map(beside) : options.generators,
  };
}
