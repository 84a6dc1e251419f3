// Asks the compiler whether programs written against the release's declarations compile against another version's.
//
// Comparing the two packages whole would forbid additions: a released `Planet` is no argument for our
// `planetFingerprint` once ours has one more method. So each export is compared alone, in a copy of the
// release's declarations in which every mention of an exported type means the other version's.

import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { parseSync, Visitor } from "vite";
import { CACHE, released, TSC } from "../support/release.ts";

export const ENTRIES = ["terrella", "terrella/client", "terrella/server", "terrella/three"];

/** Types that programs write, and unions that may gain members: ours must take whatever the release's took. */
const WRITTEN = `ChunkSource Controls Edit EditRequest ElevationOptions ErrorCode Game GeneratorDefinition
  Handler Identity JoinOptions Json MountOptions NewEntity PlanetViewOptions Pose ServerOptions SpecInput Status
  TerrainMode WorldSettings`.split(/\s+/);

/** Types that programs both write and read. The rest they only read: ours must have all that the release's had. */
const WRITTEN_AND_READ = `BiomeLook ChunkId Generator Gradient HeightFunction LatLon Palette Place Relief Spec
  Vec3`.split(/\s+/);

const CONSTRUCTED = ["PlanetView", "TerrellaError"];

/** Assignment misses an optional field that has gone, so fields are also compared by name, three deep. */
const PRELUDE = `
type Fields<T, Depth extends unknown[] = [1, 1, 1]> =
  T extends Function | readonly unknown[] | ArrayBufferView | { isObject3D: true } ? never
  : [T, Depth] extends [object, [unknown, ...infer Rest]]
    ? { [K in keyof T & string]-?: K | \`\${K}.\${Fields<T[K], Rest>}\` }[keyof T & string] : never;
declare function fits<From extends To, To>(): void;
declare function lacks<Field extends never>(): void;`;

const parse = (file) => parseSync(file, readFileSync(file, "utf8")).program;

/** What the release exports, each with the file that declares it. */
function releasedExports() {
  return ENTRIES.flatMap((entry) => {
    const index = released.fileOf(entry, "types");
    return parse(index).body.flatMap(({ specifiers, source }) =>
      specifiers.map(({ exported: { name } }) => {
        if (source.value === "zod") return { entry, name, kind: "library" };
        const file = join(dirname(index), source.value.replace(/\.ts$/, ".d.ts"));
        const declarations = parse(file).body.map(({ declaration }) => declaration);
        const found = declarations.find((each) => (each?.declarations?.[0] ?? each)?.id?.name === name);
        const kind = /Function|Variable/.test(found.type) ? "value" : "type";
        return { entry, name, kind, file, idStart: found.id?.start, isGeneric: !!found.typeParameters };
      }),
    );
  });
}

/** A file of the release, with each exported type renamed `ReleasedName`, and `Name` taken from the other version. */
function rewrite(file, exports) {
  let text = readFileSync(file, "utf8");
  const types = new Map(
    exports.filter((each) => each.file === file && each.kind !== "value").map((each) => [each.name, each]),
  );
  const splices = [...types.values()].map(({ idStart }) => [idStart, idStart, "Released"]);
  // The compiler lets a method's argument narrow unnoticed, but not a function-valued property's.
  const asProperty = ({ kind, key, optional, value, returnType = value.returnType }) => {
    if (kind !== "method" || !returnType) return;
    const nameEnd = key.end + (optional ? 1 : 0);
    splices.push([nameEnd, nameEnd, ": "], [returnType.start, returnType.start + 1, " =>"]);
  };
  new Visitor({ TSMethodSignature: asProperty, MethodDefinition: asProperty }).visit(parse(file));
  for (const [start, end, insert] of splices.sort((a, b) => b[0] - a[0])) {
    text = text.slice(0, start) + insert + text.slice(end);
  }
  const borrowed = [...types.values()].map(
    ({ entry, name }) => `import { ${name} } from "${entry}"; export { ${name} };`,
  );
  // A private field would make a class equal to itself alone; a renamed argument is an error in source.
  return [text.replaceAll("#private;", "").replace("seed: seedInput", "seed"), ...borrowed].join("\n");
}

/** One line that compiles only if the other version keeps this export. */
function checkOf({ entry, name, kind, isGeneric }, module) {
  const value = `typeof import("${entry}").${name}`;
  if (kind === "library") return `fits<${value}, typeof import("zod").${name}>();`;
  if (kind === "value") return `fits<${value}, typeof import("${module}").${name}>();`;
  const type = isGeneric ? `${name}<{ size: number }>` : name;
  const [now, then] = [`import("${entry}").${type}`, `import("${module}").Released${type}`];
  return [
    !WRITTEN.includes(name) && `fits<${now}, ${then}>();`,
    [...WRITTEN, ...WRITTEN_AND_READ].includes(name) && `fits<${then}, ${now}>();`,
    `lacks<Exclude<Fields<${then}>, Fields<${now}>>>();`,
    CONSTRUCTED.includes(name) &&
      `fits<ConstructorParameters<typeof ${then}>, ConstructorParameters<${value}>>();`,
  ]
    .filter(Boolean)
    .join(" ");
}

/**
 * The released exports that another version breaks, as `{ "terrella/client Session": "the compiler's words" }`.
 * `declarationsOf` gives that version's .d.ts file for an entry point.
 */
export function brokenExports(declarationsOf): Record<string, string> {
  const exports = releasedExports();
  const dist = join(released.folder, "dist");
  const project = mkdtempSync(join(CACHE, "types-"));
  const write = (path, text) => {
    mkdirSync(dirname(join(project, path)), { recursive: true });
    writeFileSync(join(project, path), text);
  };
  // As source files, since the compiler would pass over a fault in a declaration file.
  const copyOf = (file) => `./${relative(dist, file).replace(/\.d\.ts$/, ".ts")}`;
  try {
    for (const name of readdirSync(dist, { recursive: true, encoding: "utf8" })) {
      if (name.endsWith(".d.ts")) write(copyOf(join(dist, name)), rewrite(join(dist, name), exports));
    }
    write(
      "checks.ts",
      exports.map((each) => checkOf(each, each.file && copyOf(each.file))).join("\n") + PRELUDE,
    );
    write("package.json", '{ "type": "module" }');
    const compilerOptions = {
      module: "nodenext",
      lib: ["es2023", "dom"],
      types: ["node"],
      strict: true,
      noEmit: true,
      skipLibCheck: true,
      allowImportingTsExtensions: true,
      paths: Object.fromEntries(ENTRIES.map((entry) => [entry, [declarationsOf(entry)]])),
    };
    write("tsconfig.json", JSON.stringify({ compilerOptions, files: ["checks.ts"] }));
    const { status, stdout, stderr } = spawnSync(TSC, ["--pretty", "false"], {
      cwd: project,
      encoding: "utf8",
    });
    if (status !== 0 && !stdout) throw new Error(`The compiler did not run: ${stderr}`);

    const faults = {};
    for (const fault of stdout.split(/\n(?=\S)/).filter(Boolean)) {
      const broken = exports[Number(/^checks\.ts\((\d+)/.exec(fault)?.[1]) - 1];
      faults[broken ? `${broken.entry} ${broken.name}` : fault.split("(")[0]] ??= fault;
    }
    return faults;
  } finally {
    rmSync(project, { recursive: true, force: true });
  }
}
