import { cpSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { CACHE, current, released, withRelease } from "../support/release.ts";
import { brokenExports, ENTRIES } from "./type-check.ts";

/** Checks a copy of the release's declarations, changed by `[file, text, replacement]`, as if it were ours. */
function brokenBy(changes) {
  const dist = join(released.folder, "dist");
  const copy = mkdtempSync(join(CACHE, "changed-"));
  onTestFinished(() => rmSync(copy, { recursive: true }));
  cpSync(dist, copy, {
    recursive: true,
    filter: (path) => path.endsWith(".d.ts") || statSync(path).isDirectory(),
  });
  writeFileSync(join(copy, "package.json"), '{ "type": "module" }');
  for (const [name, text, replacement] of changes) {
    const file = join(copy, `${name}.d.ts`);
    const before = readFileSync(file, "utf8");
    expect(before).toContain(text);
    writeFileSync(file, before.replace(text, replacement));
  }
  return Object.keys(brokenExports((entry) => released.fileOf(entry, "types").replace(dist, copy)));
}

withRelease("the released exports", () => {
  it.each(ENTRIES)("of %s are all there", async (entry) => {
    const [then, now] = await Promise.all([released.load(entry), current.load(entry)]);
    const kinds = (module) =>
      Object.fromEntries(Object.keys(then).map((name) => [name, typeof module[name]]));
    expect(kinds(now)).toEqual(kinds(then));
  });

  it("keep their types", () => {
    expect(brokenExports((entry) => current.fileOf(entry, "types"))).toEqual({});
  });

  it("may gain methods, fields, options, arguments and codes", () => {
    expect(
      brokenBy([
        ["shared/planet/planet", "heightAt(", "spin(): void; heightAt("],
        ["shared/errors", "ErrorCode =", 'ErrorCode = "new" |'],
        ["client-sdk/session/session", "leave()", "leave(reason?: string)"],
        ["client-sdk/session/events", "frame: [];", "frame: []; hit: [by: string];"],
        ["server/game/api", "readonly tick: number;", "readonly tick: number; readonly time: number;"],
        ["server/game/game", "readonly playerData?: Data;", "readonly playerData?: Data; onHit?(): void;"],
      ]),
    ).toEqual([]);
  });

  it("may lose nothing, and ask for no more", () => {
    expect(
      brokenBy([
        ["shared/index", "compassAt, ", ""],
        ["shared/errors", "constructor(", "constructor(cause: Error, "],
        ["client-sdk/session/session", "send(type: string", 'send(type: "chat"'],
        ["client-sdk/session/events", "frames: number", "frames?: number"],
        ["client-sdk/session/events", ' | "closed"', ""],
        ["server/game/api", "readonly id?: string", "readonly id: string"],
        ["server/game/game", "veto(reason: string", "veto(reason: string, code: number"],
        ["server/options", "readonly host?: string | undefined;", ""],
        ["server/world/limits", "reachM:", "reach:"],
      ]),
    ).toEqual([
      "terrella TerrellaError",
      "terrella compassAt",
      "terrella/client TerrellaError",
      "terrella/client SessionStats",
      "terrella/client Status",
      "terrella/client Session",
      "terrella/server TerrellaError",
      "terrella/server NewEntity",
      "terrella/server veto",
      "terrella/server ServerOptions",
      "terrella/server Limits",
    ]);
  });
});
