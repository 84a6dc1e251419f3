// `npm run vectors`: writes vectors/*.json, which docs/vectors.md describes.
import { mkdirSync, writeFileSync } from "node:fs";
import { VECTORS } from "./index.js";

/** One line for each case, so that a change shows which it touched. */
function textOf(groups) {
  const group = ([name, cases]) =>
    `"${name}": [\n${cases.map((each) => JSON.stringify(each)).join(",\n")}\n]`;
  return `{\n${Object.entries(groups).map(group).join(",\n")}\n}\n`;
}

const folder = new URL("../../vectors/", import.meta.url);
mkdirSync(folder, { recursive: true });
for (const [name, make] of Object.entries(VECTORS))
  writeFileSync(new URL(`${name}.json`, folder), textOf(make()));
