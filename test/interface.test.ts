// Nothing becomes public by accident: whatever the files in test/interface gain is supported for good once it is
// released. After a change that is meant, run `npx vitest run test/interface --update`, and read the difference.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { API, ModuleKind, SymbolFlags } from "typescript/sync";
import { expect, it, onTestFinished } from "vitest";
import { SCENERY_NAMES, ToClient, ToServer } from "#dist/shared/protocol/messages.js";
import { current } from "./support/release.ts";
import { startServer } from "./support/server.ts";

const ENTRIES = ["terrella", "terrella/client", "terrella/server", "terrella/testing", "terrella/three"];

const sorted = (names) => [...new Set<string>(names)].toSorted((a, b) => (a < b ? -1 : 1));
const lineOf = (title, names) => `${title}: ${sorted(names).join(", ")}`.replace(/: $/, "");
const textOf = (lines) => `${lines.join("\n")}\n`;

it("exports these names, with these members", async () => {
  const api = new API({ cwd: current.folder });
  onTestFinished(() => api.close());
  const files = ENTRIES.map((entry) => current.fileOf(entry, "types"));
  const program = api.createProgram(files, { module: ModuleKind.NodeNext, strict: true, types: ["node"] });
  const { checker } = program.getProject();

  /** Of a union, those of any part. What it inherits from a library is left out. */
  function membersOf(type) {
    if (type.isUnionType()) return type.getTypes().flatMap(membersOf);
    if (type.isStringLiteralType()) return [JSON.stringify(type.value)];
    return checker
      .getPropertiesOfType(type)
      .filter(({ declarations }) =>
        declarations.some(({ path }) => /\/dist\/(shared|server|client-sdk)\//.test(path)),
      )
      .map(({ name }) => name)
      .filter((name) => !name.includes("#private"));
  }

  const lines = ENTRIES.flatMap((entry, index) => {
    const module = checker.getSymbolAtLocation(program.getSourceFile(files[index]));
    return sorted(
      checker.getExportsOfModule(module).map((exported) => {
        const symbol = checker.getAliasedSymbol(exported);
        const isType = symbol.flags & SymbolFlags.Type;
        return lineOf(
          `${entry} ${exported.name}`,
          isType ? membersOf(checker.getDeclaredTypeOfSymbol(symbol)) : [],
        );
      }),
    );
  });
  await expect(textOf(lines)).toMatchFileSnapshot("interface/types.txt");
});

it("has these commands, flags and variables", async () => {
  const [, list] = (await current.run(["--help"])).split("Commands:");
  const commands = sorted(list.split("\n\n")[0].match(/(?<=^ {2})[a-z]+/gm)).filter(
    (name) => name !== "help",
  );
  const lines = [];
  for (const command of commands)
    lines.push(...sorted(await current.flagsOf(command)).map((flag) => `${command} ${flag}`));
  await expect(textOf(lines)).toMatchFileSnapshot("interface/commands.txt");
});

it("has these routes, metrics and types of message", async () => {
  const folder = join(current.folder, "server/http");
  const routes = readdirSync(folder)
    .filter((name) => name.endsWith("-routes.ts"))
    .flatMap((name) => readFileSync(join(folder, name), "utf8").match(/(?<=")(GET|POST) \/[^"]*/g));
  const metrics = await (await fetch(`${(await startServer()).url}/metrics`)).text();
  const numbered = (types) => Object.entries(types).map(([name, type]) => `${name} ${String(type)}`);
  const lines = [
    ...sorted(routes),
    ...sorted(metrics.match(/(?<=^# TYPE ).*/gm)),
    lineOf("to the server", numbered(ToServer)),
    lineOf("to the client", numbered(ToClient)),
    lineOf("scenery", SCENERY_NAMES),
  ];
  await expect(textOf(lines)).toMatchFileSnapshot("interface/server.txt");
});
