import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import { scratchFolder } from "../../support/folders.ts";
import { startServer } from "../../support/server.ts";

/** Unlike `fetch`, it sends the path as it is written. */
function statusOf({ port }, path) {
  return new Promise((resolve) =>
    get({ host: "127.0.0.1", port, path }, (answer) => resolve(answer.resume().statusCode)),
  );
}

it("serves a game's page as it is now, and nothing beside it", async () => {
  const root = scratchFolder();
  const page = join(root, "page");
  mkdirSync(page);
  await expect(startServer({ page })).rejects.toThrow("has no index.html");
  for (const name of ["page/index.html", "page/old.js", "page/.env", "page-secret"])
    writeFileSync(join(root, name), name);
  await expect(startServer({ page, data: join(page, "data") })).rejects.toThrow("holds the store");

  const server = await startServer({ page: pathToFileURL(page) });
  expect(await (await fetch(`${server.url}/?seed=gaia`)).text()).toBe("page/index.html");
  rmSync(join(page, "old.js"));
  writeFileSync(join(page, "new.js"), "");
  for (const path of ["/new.js", "/healthz"]) expect(await statusOf(server, path)).toBe(200);
  for (const path of ["/old.js", "/.env", "/%2Eenv", "/../page-secret", "/%00", "/%"])
    expect([path, await statusOf(server, path)]).toEqual([path, 404]);
});
