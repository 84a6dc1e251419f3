import { spawnSync } from "node:child_process";
import { expect, it } from "vitest";
import { TSC } from "../support/release.ts";

// A line under @ts-expect-error that compiles is an error too.
it("types a game in several files and its client, and refuses each mistake in them", () => {
  const { status, stdout } = spawnSync(TSC, ["--pretty", "false"], {
    cwd: import.meta.dirname,
    encoding: "utf8",
  });
  expect({ status, stdout }).toEqual({ status: 0, stdout: "" });
});
