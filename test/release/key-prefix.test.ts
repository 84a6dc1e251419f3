import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { ADMIN_TOKEN } from "../support/cluster.ts";
import { closedAfter } from "../support/folders.ts";
import { withRedis } from "../support/needs.ts";
import { askToJoin, post } from "../support/raw-client.ts";
import { startRedis } from "../support/redis.js";
import { current, released, withRelease } from "../support/release.ts";

withRelease("a release that served with keyPrefix", () => {
  withRedis("on Redis", () => {
    it("keeps its worlds, players and bans through the steps in docs/redis.md", async () => {
      const redis = await closedAfter(startRedis());
      const prefixed = ["--redis", `${redis.url}?keyPrefix=staging:`, "--admin-token", ADMIN_TOKEN];
      const old = await released.serve(prefixed);
      const [ada, bob] = [await released.join(old), await released.join(old, { view: false })];
      await ada.terrain.ready();
      await ada.edit({ kind: "raise", at: ada.me, radius: 10, amount: 2 });
      const heightM = ada.heightAt(ada.me);
      await post(old, "/admin/ban", { player: bob.me.id }, { authorization: `Bearer ${ADMIN_TOKEN}` });
      await ada.leave();
      await old.stop("SIGTERM");
      await expect(current.serve(prefixed)).rejects.toThrow("docs/redis.md");

      const page = readFileSync(new URL("../../docs/redis.md", import.meta.url), "utf8");
      execFileSync("redis-cli", ["-p", redis.port], { input: /^EVAL .*\n/m.exec(page)[0] });
      const server = await current.serve(["--redis", redis.url]);
      const again = await current.join(server, { token: ada.token });
      await again.terrain.ready();
      expect(again.me.id).toBe(ada.me.id);
      expect(again.heightAt(ada.me)).toBeCloseTo(heightM, 2);
      expect((await askToJoin(server, { token: bob.token })).code).toBe("forbidden");
    }, 180_000); // It may be the first to build the release.
  });
});
