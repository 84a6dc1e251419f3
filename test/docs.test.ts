import { execFile } from "node:child_process";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { encode } from "fast-png";
import { describe, expect, it } from "vitest";
import { limitsSchema } from "#dist/server/world/limits.js";
import { scratchFolder } from "./support/folders.ts";
import { startServer } from "./support/server.ts";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const PAGES = [
  "README.md",
  ...readdirSync(join(ROOT, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(join(ROOT, page), "utf8");
const programsOf = (page) => Array.from(textOf(page).matchAll(/^```js\n([^]*?)^```/gm), ([, code]) => code);
const anchorsOf = (page) =>
  Array.from(textOf(page).matchAll(/^#+ (.*)/gm), ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

describe("the manual", () => {
  it.each(PAGES)("%s links only to what is there", (page) => {
    const links = Array.from(textOf(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g));
    const broken = links.filter(([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
    });
    expect(broken.map(([link]) => link)).toEqual([]);
  });

  it.each([
    "README.md",
    "docs/client.md",
    "docs/server.md",
    "docs/ground.md",
    "docs/solids.md",
    "docs/actors.md",
  ])("%s has programs that run to their end", async (page) => {
    const { port } = await startServer();
    expect(programsOf(page).length).toBeGreaterThan(0);
    for (const code of programsOf(page)) {
      const flags = ["--input-type=module", "--eval", code.replaceAll("localhost:2567", `127.0.0.1:${port}`)];
      expect(
        (await promisify(execFile)(process.execPath, flags, { cwd: ROOT, timeout: 50_000 })).stderr,
      ).toBe("");
    }
  });

  it.each(["docs/planet.md", "docs/generators.md", "docs/earthlike.md", "docs/elevation.md"])(
    "%s has programs that make planets",
    async (page) => {
      const folder = scratchFolder();
      const data = Uint8Array.of(0, 90, 200, 40, 30, 255, 180, 0);
      writeFileSync(join(folder, "sketch.png"), encode({ width: 4, height: 2, channels: 1, data }));
      expect(programsOf(page).length).toBeGreaterThan(0);
      for (const code of programsOf(page)) {
        const flags = ["--input-type=module", "--eval", `process.chdir(${JSON.stringify(folder)});\n${code}`];
        expect((await promisify(execFile)(process.execPath, flags, { cwd: ROOT })).stderr).toBe("");
      }
    },
  );

  it("quotes the template as it is", () => {
    const [quoting] = textOf("docs/guide.md").split("## Add a rule");
    const flat = (code) => code.replace(/^ +/gm, "");
    const source = flat(textOf("template/server/game.ts") + textOf("template/page/play.ts"));
    const quotes = Array.from(quoting.matchAll(/^```ts\n([^]*?)^```/gm), ([, code]) => flat(code));
    expect(quotes.map((code) => source.includes(code))).toEqual([true, true, true]);
  });

  it("gives every limit that can be set, with its default", () => {
    for (const [name, value] of Object.entries(limitsSchema.parse({}))) {
      expect(textOf("docs/limits.md")).toMatch(
        new RegExp(`\`${name}\`[^|]*\\| ${value.toLocaleString("en")} `),
      );
    }
  });
});
