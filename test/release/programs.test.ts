// The release's own examples, unchanged, in a project where `terrella` is our package.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, it, onTestFinished } from "vitest";
import { current, released, withRelease } from "../support/release.ts";
import { until } from "../support/server.ts";

const example = (name) => current.install(join(released.folder, "examples", name));
const node = async (cwd, ...args) =>
  (await promisify(execFile)(process.execPath, args, { cwd, timeout: 100_000 })).stdout;

withRelease("the release's examples on our package", () => {
  it("play Beacons", { timeout: 120_000 }, async () => {
    const cwd = example("beacons");
    const server = spawn(process.execPath, ["server.js", "0"], { cwd, stdio: ["ignore", "pipe", "ignore"] });
    const exited = once(server, "exit");
    onTestFinished(() => (server.kill("SIGKILL"), exited));
    let printed = "";
    server.stdout.on("data", (text) => (printed += text));
    const [url] = await until(() => /http:\/\/[^/]+(?=\/)/.exec(printed), 60_000);

    expect(await node(cwd, "player.js", url)).toMatch(
      /Fell 3 trees.*wood: 1\..*wood: 2\..*wood: 3\..*label: 'First Light', by: 'Woodcutter'/s,
    );
    server.kill("SIGTERM");
    expect(await exited).toEqual([0, null]);
  });

  it("serve and join a custom generator", async () => {
    const cwd = example("custom-generator");
    const server = await current.serve(["--config", join(cwd, "server.js")], {
      env: { TERRELLA_GENERATOR: undefined },
    });
    expect(await node(cwd, "client.js", server.url)).toMatch(/^hybrid/);
  });
});
