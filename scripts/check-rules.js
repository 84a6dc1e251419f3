// Checks the rules of the house that no linter knows: which way imports run, which folder may use which
// library, and that shared/ keeps to arithmetic that gives the same bits in every engine.
// Usage: node scripts/check-rules.js [root folder]

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join, posix, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { parseSync, Visitor } from "vite";

/** The parts of each side, lowest first. A part imports only itself and the parts before it. */
// prettier-ignore
const PARTS = {
  shared: [
    "errors.ts", "schemas.ts", "clock.ts", "math", "sphere", "lod", "geography", "generators", "edits", "hollows",
    "planet", "collision", "movement", "protocol", "index.ts",
  ],
  "client-sdk": ["terrain", "session", "index.ts", "three", "viewer", "admin", "bots"],
  server: [
    "util", "elevation", "maps", "chunks", "store", "world", "replication", "game", "room", "cluster",
    "colyseus", "http", "options.ts", "services.ts", "create-server.ts", "index.ts", "testing", "cli",
  ],
};

/** The only imports from the server's side to the client's. */
const BRIDGES = [
  { from: /^server\/cli\/bots[^/]*\.ts$/, to: "client-sdk/bots/" },
  { from: /^server\/testing\//, to: "client-sdk/" },
];

/** These stand in for a user's program, so they may use only what a user can. */
const PUBLIC_ONLY = ["client-sdk/viewer/", "client-sdk/admin/", "client-sdk/bots/"];
const PUBLIC_ENTRIES = ["shared/index.ts", "client-sdk/index.ts", "client-sdk/three/index.ts"];

const WALLS = {
  piscina: ["server/chunks/"],
  pg: ["server/store/postgres/"],
  "@colyseus/core": ["server/colyseus/"],
  "@colyseus/ws-transport": ["server/colyseus/"],
  "@msgpack/msgpack": ["shared/protocol/"],
  three: ["client-sdk/three/", "client-sdk/viewer/"],
};

/** The simulation knows no wire format, and has no time of its own. */
const BLIND = { "server/world/": ["shared/protocol/", "shared/clock.ts"] };

/** These run on the clock that they are given, so that a test can give them its own. */
const CLOCKED = ["world", "replication", "game", "room", "cluster"].map((part) => `server/${part}/`);
const REAL_TIME = ["Date", "performance", "setImmediate", "setInterval", "setTimeout"];

/** The only libraries that shared/ and client-sdk/ may import: those known to run in a browser. */
// prettier-ignore
const PORTABLE_LIBRARIES = [
  "@msgpack/msgpack", "@noble/hashes", "delaunator", "eventemitter3", "lru-cache", "three", "zod",
  "ws", // Bundlers put an empty stand-in in its place.
];

/** The members of Math whose results the language or IEEE 754 fixes. */
// prettier-ignore
const EXACT_MATH = [
  "abs", "ceil", "clz32", "floor", "fround", "imul", "max", "min", "round", "sign", "sqrt", "trunc",
  "E", "LN10", "LN2", "LOG10E", "LOG2E", "PI", "SQRT1_2", "SQRT2",
];

const isIn = (file, folders) => folders.some((folder) => file.startsWith(folder));

function libraryFault(file, specifier) {
  const library = specifier.split("/", specifier.startsWith("@") ? 2 : 1).join("/");
  const wall = WALLS[library];
  if (wall && !isIn(file, wall)) {
    return `${library} stays behind its wall: use it only in ${wall.join(" and ")}`;
  }
  if (specifier.startsWith("node:timers") && isIn(file, CLOCKED))
    return `${specifier} is real time; use the Clock`;
  if (file.startsWith("server/") || PORTABLE_LIBRARIES.includes(library)) return undefined;
  return isBuiltin(specifier)
    ? `${specifier} is Node's own, and this code must run in browsers too`
    : `${library} is not known to run in browsers; if it does, add it to PORTABLE_LIBRARIES`;
}

function directionFault(file, target) {
  const [side, part] = file.split("/");
  const [targetSide, targetPart] = target.split("/");
  if (side === targetSide && part === targetPart) return undefined;
  if (isIn(file, PUBLIC_ONLY) && !PUBLIC_ENTRIES.includes(target)) {
    return `${side}/${part} is built on the public SDK alone, and ${target} is not one of its entry points`;
  }
  if (isIn(target, BLIND[`${side}/${part}/`] ?? [])) return `${side}/${part} may not know ${target}`;
  if (side === targetSide) {
    const upward = PARTS[side].includes(part) && PARTS[side].indexOf(targetPart) > PARTS[side].indexOf(part);
    return upward ? `imports run one way: ${side}/${part} may not import ${side}/${targetPart}` : undefined;
  }
  if (targetSide === "shared" || target === "package.json") return undefined;
  if (BRIDGES.some(({ from, to }) => from.test(file) && target.startsWith(to))) return undefined;
  return `imports run one way: ${side} may not import ${target}`;
}

function importFault(file, specifier) {
  if (!specifier.startsWith(".") && !specifier.startsWith("#dist/")) return libraryFault(file, specifier);
  const target = specifier.startsWith(".")
    ? posix.join(posix.dirname(file), specifier)
    : specifier.slice("#dist/".length);
  return directionFault(file, target.replace(/\.js$/, ".ts"));
}

function importChecks(file, report) {
  const check = ({ source }) => {
    const specifier = source?.value ?? (source?.quasis?.length === 1 ? source.quasis[0].value.cooked : null);
    const fault = typeof specifier === "string" && importFault(file, specifier);
    if (fault) report(source, fault);
  };
  return {
    ImportDeclaration: check,
    ExportNamedDeclaration: check,
    ExportAllDeclaration: check,
    ImportExpression: check,
    TSImportType: check,
  };
}

function arithmeticChecks(report) {
  const ADVICE = "use shared/math/exact.ts, or Random for chance";
  const named = new Set();
  const checkPower = (node) => {
    if (node.operator.startsWith("**")) report(node, `** differs between engines; ${ADVICE}`);
  };
  return {
    BinaryExpression: checkPower,
    AssignmentExpression: checkPower,
    MemberExpression({ object, property, computed }) {
      if (object.name !== "Math" || computed) return;
      named.add(object);
      if (EXACT_MATH.includes(property.name)) return;
      report(object, `Math.${property.name} differs between engines; ${ADVICE}`);
    },
    Identifier(node) {
      if (node.name === "Math" && !named.has(node))
        report(node, "write Math.name in full, so it can be checked");
    },
  };
}

function timeChecks(report) {
  return {
    Identifier(node) {
      if (REAL_TIME.includes(node.name)) report(node, `${node.name} is real time; use the Clock`);
    },
  };
}

function faultsIn(file, text) {
  const faults = [];
  const report = (node, fault) =>
    faults.push(`${file}:${text.slice(0, node.start).split("\n").length}: ${fault}`);
  const [side, part] = file.split("/");
  if (!PARTS[side].includes(part)) {
    report({ start: 0 }, `${side}/${part} has no place in the order of imports; give it one in PARTS`);
  }
  const { program, errors } = parseSync(file, text);
  for (const error of errors) report(error.labels[0] ?? { start: 0 }, error.message);
  new Visitor({
    ...importChecks(file, report),
    ...(side === "shared" && arithmeticChecks(report)),
    ...(isIn(file, CLOCKED) && timeChecks(report)),
  }).visit(program);
  return faults;
}

const root = process.argv[2] ?? fileURLToPath(new URL("..", import.meta.url));
const files = Object.keys(PARTS)
  .filter((side) => existsSync(join(root, side)))
  .flatMap((side) =>
    readdirSync(join(root, side), { recursive: true, encoding: "utf8" }).map((name) => `${side}/${name}`),
  )
  .map((file) => file.replaceAll(sep, "/"))
  .filter((file) => /\.[cm]?[jt]sx?$/.test(file));
const faults = files.flatMap((file) => faultsIn(file, readFileSync(join(root, file), "utf8")));
if (files.length === 0) faults.push(`There is no source to check in ${root}.`);

for (const fault of faults) console.error(fault);
if (faults.length > 0) process.exitCode = 1;
else console.log(`${files.length} files keep the rules.`);
