// What scripts, probes and dashboards rely on: the release's flags, variables, routes and metrics.
import { expect, it } from "vitest";
import { ADMIN_TOKEN } from "../support/cluster.ts";
import { current, released, withRelease } from "../support/release.ts";

const COMMANDS = ["serve", "bots", "map", "export", "probe", "hash", "backup", "restore"];

/** The path and type of each value in some JSON, such as `worlds[].name: string`. */
function shapeOf(value, path = "") {
  if (Array.isArray(value)) return value.flatMap((item) => shapeOf(item, `${path}[]`));
  if (value === null || typeof value !== "object") return [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, item]) => shapeOf(item, `${path}.${key}`));
}

/** Asks each released route, and lists what the answers hold. */
async function answersOf(version) {
  const server = await version.serve(["--admin-token", ADMIN_TOKEN]);
  const { id: player } = (await released.join(server, { view: false, terrain: "local" })).me;
  const requests: [string, object?][] = [
    ["/join", { protocol: 1, seed: "gaia" }],
    ["/join", { protocol: 1, seed: "" }],
    ["/planet?seed=gaia"],
    ["/map.png?seed=gaia&width=64"],
    [`/elevation/${"0".repeat(64)}`],
    ["/healthz"],
    ["/terrella/healthz"],
    ["/readyz"],
    ["/livez"],
    ["/metrics"],
    ["/admin/worlds"],
    ["/admin/players?world=gaia"],
    ["/admin/undo", { player, world: "gaia" }],
    ["/admin/kick", { player, reason: "Out." }],
    ["/admin/ban", { player }],
    ["/admin/unban", { player }],
  ];
  const facts = [];
  for (const [path, body] of requests) {
    const response = await fetch(`${server.url}${path}`, {
      headers: { authorization: `Bearer ${ADMIN_TOKEN}`, "content-type": "application/json" },
      ...(body && { method: "POST", body: JSON.stringify(body) }),
    });
    const [type] = response.headers.get("content-type").split(";");
    const parts =
      type === "application/json"
        ? shapeOf(await response.json())
        : ((await response.text()).match(/^# TYPE .*/gm) ?? []);
    facts.push(...[type, ...parts].map((part) => `${path} ${response.status} ${part}`));
  }
  return facts;
}

const missing = (then, now) => then.filter((fact) => !now.includes(fact));

withRelease("what the release offered to operators", () => {
  it.each(COMMANDS)("`terrella %s` keeps its flags and variables", async (command) => {
    const [then, now] = await Promise.all([released, current].map((version) => version.flagsOf(command)));
    expect(then.length).toBeGreaterThan(5);
    expect(missing(then, now)).toEqual([]);
  });

  it("routes keep their status, type and fields, and metrics their names", async () => {
    const [then, now] = await Promise.all([released, current].map(answersOf));
    const refused = then.filter((fact) => /^\S+ [^2]\d\d application/.test(fact));
    expect(refused).toEqual([
      expect.stringMatching(/^.join 400/),
      expect.stringMatching(/^.elevation.* 404/),
    ]);
    expect(missing(then, now)).toEqual([]);
  });
});
