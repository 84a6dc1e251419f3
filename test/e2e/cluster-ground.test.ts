import { expect, it } from "vitest";
import { openPostgresStore } from "#dist/server/store/postgres/index.js";
import { bucketsAt } from "#dist/shared/edits/buckets.js";
import { directionOf } from "#dist/shared/index.js";
import { bearing, BORDER, INLAND, REGION_DEPTH } from "../support/cluster.ts";
import { closedAfter } from "../support/folders.ts";
import { withPostgres, withRedis } from "../support/needs.ts";
import { startPostgres } from "../support/postgres.js";
import { startRedis } from "../support/redis.js";
import { join, metresApart, metric, offset, PLANET, startServer, until } from "../support/server.ts";

const OUTWARD = bearing(INLAND, BORDER);
const RADIANS = (OUTWARD * Math.PI) / 180;

withPostgres("two servers on PostgreSQL", () =>
  withRedis("and Redis", () => {
    it("bake a hill on their border, and hand over a player in the tunnel under it", async () => {
      const [postgres, redis] = await Promise.all([closedAfter(startPostgres()), closedAfter(startRedis())]);
      const database = await postgres.newDatabase();
      const options = {
        database,
        redis: redis.url,
        data: undefined,
        planet: { ...PLANET, params: { oceanShare: 0 } },
        seeds: ["gaia"],
        regionDepth: REGION_DEPTH,
        game: { onTeleport: () => true },
      };
      const servers = [await startServer(options), await startServer(options)];
      const world = await servers[0].world("gaia");
      const plainM = Math.round(await world.heightAt(BORDER));
      const at = (alongM, upM = 0) => ({
        ...offset(BORDER, alongM * Math.cos(RADIANS), alongM * Math.sin(RADIANS)),
        altitude: plainM + upM,
      });
      await world.commit((changes) => {
        changes.edit({ kind: "level", at: BORDER, radius: 80, height: plainM });
        changes.edit({ kind: "tunnel", at: at(-10, -2), to: at(40, -2), radius: 2.5 });
        for (let n = 0; n < 100; n++) changes.edit({ kind: "raise", at: BORDER, radius: 50, amount: 0.1 });
      });

      const joinAt = (server, spawn) => join(server, { view: false, terrain: "local", spawn });
      const [ada, bo] = [await joinAt(servers[0], at(-8, -3)), await joinAt(servers[1], at(38, -3))];
      expect(await Promise.all(servers.map((server) => metric(server, "terrella_players")))).toEqual([1, 1]);
      const store = await closedAfter(openPostgresStore(database));
      const buckets = bucketsAt(ada.planet, directionOf(BORDER));
      const stored = await Promise.all(buckets.map((bucket) => store.groundCheckpoint("gaia", bucket)));
      expect(stored.some(Boolean)).toBe(true);
      await Promise.all([ada.terrain.ready(), bo.terrain.ready()]);
      expect(ada.heightAt(BORDER) - plainM).toBeCloseTo(10, 2);
      expect(bo.heightAt(BORDER)).toBe(ada.heightAt(BORDER));

      ada.input({ forward: 1, run: true, heading: OUTWARD });
      await until(() => ada.region === bo.region);
      await until(() => bo.players.has(ada.me.id) && metresApart(bo.players.get(ada.me.id), bo.me) < 5);
      expect(ada.me.altitude).toBeLessThan(plainM - 2);
    });
  }),
);
