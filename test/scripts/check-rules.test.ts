import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { beforeAll, describe, expect, it } from "vitest";

const script = fileURLToPath(new URL("../../scripts/check-rules.js", import.meta.url));

function check(files) {
  const root = mkdtempSync(join(tmpdir(), "terrella-rules-"));
  try {
    for (const [file, text] of files) {
      mkdirSync(dirname(join(root, file)), { recursive: true });
      writeFileSync(join(root, file), `// The fault, if any, is on the second line: é.\n${text}\n`);
    }
    return spawnSync(process.execPath, [script, root], { encoding: "utf8" });
  } finally {
    rmSync(root, { recursive: true });
  }
}

const BROKEN = [
  ["shared/math/up.ts", 'import { a } from "../sphere/a.ts";', "shared/math may not import shared/sphere"],
  ["shared/lod/type.ts", 'type A = import("../planet/a.ts").A;', "may not import shared/planet"],
  ["shared/planet/index-user.ts", 'export * from "../index.ts";', "may not import shared/index.ts"],
  ["shared/protocol/side.ts", 'import "../../server/world/a.ts";', "shared may not import server"],
  ["server/world/late.ts", "await import(`../room/a.js`);", "may not import server/room"],
  ["server/room/type.ts", 'import type { A } from "../cluster/a.ts";', "may not import server/cluster"],
  [
    "server/world/wire.ts",
    'import type { A } from "../../shared/protocol/a.ts";',
    "may not know shared/protocol",
  ],
  ["server/cluster/room.ts", 'import type { Room } from "@colyseus/core";', "only in server/colyseus/"],
  ["server/room/timer.ts", "setInterval(tick, 50);", "use the Clock"],
  ["server/game/date.ts", "Date.now();", "use the Clock"],
  ["server/cluster/sleep.ts", 'import "node:timers/promises";', "use the Clock"],
  ["server/world/built.ts", 'import "#dist/server/http/a.js";', "may not import server/http"],
  ["server/cli/serve.ts", 'import "../../client-sdk/bots/a.ts";', "server may not import client-sdk"],
  ["client-sdk/session/side.ts", 'export { a } from "../../server/index.ts";', "may not import server"],
  ["client-sdk/viewer/inside.ts", 'import "../session/a.ts";', "public SDK alone"],
  ["server/maps/pool.ts", 'import { Piscina } from "piscina";', "only in server/chunks/"],
  ["server/room/pack.ts", 'import "@msgpack/msgpack";', "only in shared/protocol/"],
  ["client-sdk/terrain/draw.ts", 'import "three/addons/a.js";', "three stays behind its wall"],
  ["client-sdk/bots/files.ts", 'import "node:fs";', "Node's own"],
  ["client-sdk/bots/bare.ts", 'await import("fs/promises");', "Node's own"],
  ["client-sdk/session/socket.ts", 'import "pino";', "not known to run in browsers"],
  ["shared/math/sine.ts", "Math.sin(1);", "Math.sin differs"],
  ["shared/math/chance.ts", "[1].map(Math.random);", "Math.random differs"],
  ["shared/math/power.ts", "const a = 2 ** 0.5;", "** differs"],
  ["shared/math/power-assign.ts", "a **= 2;", "** differs"],
  ["shared/math/alias.ts", "const { cos } = Math;", "Math.name in full"],
  ["shared/math/computed.ts", 'Math["exp"](1);', "Math.name in full"],
  ["shared/math/unparsable.ts", "const = ;", "Unexpected"],
];

const SOUND = [
  ["shared/math/exact.ts", '/** Not Math.sin, nor 2 ** 3. */ Math.sqrt(Math.PI); "Math.pow";'],
  ["shared/protocol/patch.ts", 'import "@msgpack/msgpack"; import "../errors.ts"; import "./a.ts";'],
  ["client-sdk/three/sky.ts", 'import "three"; import "../terrain/a.ts"; Math.sin(2 ** 3);'],
  [
    "client-sdk/viewer/ui/bar.ts",
    'import "../../index.ts"; import "../../../shared/index.ts"; import "../a.ts";',
  ],
  ["server/chunks/pool.ts", 'import "piscina"; import "node:os"; import "../../shared/planet/a.ts";'],
  ["server/cli/bots.ts", 'import "../../client-sdk/bots/a.ts"; import "../create-server.ts";'],
];

describe("check-rules", () => {
  let result;
  beforeAll(() => {
    result = check([...BROKEN, ["server/helpers/a.ts", ""]]);
  });

  it.each(BROKEN)("fails on %s", (file, _, fault) => {
    expect(result.status).toBe(1);
    expect(result.stderr.split("\n").find((line) => line.startsWith(`${file}:2: `))).toContain(fault);
  });

  it("fails on a folder that has no place in the order", () => {
    expect(result.stderr).toContain("server/helpers has no place");
  });

  it("passes code that keeps the rules, but not an empty folder", () => {
    expect(check(SOUND)).toMatchObject({ status: 0, stderr: "", stdout: "6 files keep the rules.\n" });
    expect(check([]).status).toBe(1);
  });
});
