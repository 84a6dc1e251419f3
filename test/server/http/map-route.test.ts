import { decode } from "fast-png";
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { createServer } from "../../../server/create-server.ts";
import { MAX_QUEUED_MAPS, MAX_QUEUED_MAPS_PER_ADDRESS } from "../../../server/http/map-route.ts";
import { drawBand } from "../../../server/maps/draw.ts";
import { mapOptions } from "../../../server/maps/options.ts";
import { PALETTES } from "../../../server/maps/palettes.ts";
import { createPlanet } from "../../../shared/index.ts";

const PATIENCE = { timeout: 30_000, interval: 20 };
const LARGEST = "width=2048&height=1024";

describe("GET /map.png", () => {
  let server;
  beforeAll(async () => {
    server = await createServer({
      port: 0,
      data: null,
      workers: 1,
      logLevel: "silent",
      planet: { generator: "midpoint" },
      worlds: { hidden: { seed: "gaia", key: "sesame" } },
      trustProxy: ["loopback"],
      limits: { newWorldsPerAddressPerMinute: 1000 },
    });
  });
  afterAll(() => server.close());

  /** The server trusts loopback as a proxy, so a header says which visitor asks. */
  const get = (query, { visitor = 1, headers = {}, signal = null } = {}) =>
    fetch(`${server.url}/map.png?seed=gaia&${query}`, {
      signal,
      headers: { "x-forwarded-for": `192.0.2.${visitor}`, ...headers },
    });

  async function count(name) {
    const metrics = await (await fetch(`${server.url}/metrics`)).text();
    return Number(new RegExp(`^terrella_maps_${name}_total (\\d+)`, "m").exec(metrics)[1]);
  }

  it("gives the map that the command would draw", async () => {
    const response = await get(
      "projection=sinusoidal&width=600&height=300&zoom=16&lat=12.5&lon=-40&coast=true&palette=atlas",
    );
    expect(response.headers.get("content-type")).toBe("image/png");
    const options = mapOptions({
      projection: "sinusoidal",
      width: 600,
      height: 300,
      zoom: 16,
      lat: 12.5,
      lon: -40,
      coast: true,
    });
    const planet = createPlanet({ seed: "gaia", generator: "midpoint" });
    const pixels = drawBand(planet, { options, palette: PALETTES.atlas, band: { top: 0, rows: 300 } });
    expect(Buffer.from(decode(await response.arrayBuffer()).data).equals(Buffer.from(pixels))).toBe(true);
  });

  it("draws a map once, however many ask and however they spell it", async () => {
    const drawn = await count("drawn");
    const together = await Promise.all([1, 2, 3].map((visitor) => get("width=40", { visitor })));
    const etag = together[0].headers.get("etag");
    expect((await get("zoom=1.0&width=40&height=20")).headers.get("etag")).toBe(etag);
    expect((await get("width=40", { headers: { "if-none-match": etag } })).status).toBe(304);
    expect(await count("drawn")).toBe(drawn + 1);
  });

  it("shows a private world only with its key, even from the cache", async () => {
    expect((await get("width=40&world=hidden&key=sesame")).status).toBe(200);
    expect((await get("width=40&world=hidden")).status).toBe(403);
  });

  it.each([
    ["width=2049", 413, /keep to 2048 pixels a side/],
    ["width=2048&height=2048", 413, /too large/],
    ["width=wide", 400, /map.width.*whole number.*"wide"/],
    ["zoom=", 400, /map.zoom/],
    ["projection=flat", 400, /one of square/],
    ["colour=red", 400, /colour/],
    ["palette=package.json", 400, /no palette "package.json"; use natural/],
    ["width=40&layer=biome", 400, /no layer "biome"/],
  ])("refuses %s with the cause", async (query, status, message) => {
    const response = await get(query);
    expect([response.status, (await response.json()).message]).toEqual([
      status,
      expect.stringMatching(message),
    ]);
  });

  it("limits the new maps of an address, but not cached ones or another's", async () => {
    let [lon, response] = [0, undefined];
    do response = await get(`width=2&lon=${++lon}`, { visitor: 10 });
    while (response.ok && lon < 200);
    expect(response.status).toBe(429);
    expect(lon).toBeGreaterThan(32);
    expect((await get("width=2&lon=1", { visitor: 10 })).status).toBe(200);
    expect((await get(`width=2&lon=${lon}`, { visitor: 11 })).status).toBe(200);
  });

  it.each([
    ["one address", MAX_QUEUED_MAPS_PER_ADDRESS, () => 20, 429, /4 maps waiting/],
    ["everyone", MAX_QUEUED_MAPS, (i) => 30 + i, 503, /16 maps are waiting/],
  ])(
    "bounds the queue of %s, and gives up maps that nobody waits for",
    async (_, most, visitorOf, status, message) => {
      const [drawn, abandoned] = [await count("drawn"), await count("abandoned")];
      const leaving = new AbortController();
      const { signal } = leaving;
      const asked = Array.from({ length: most + 1 }, (_, i) =>
        get(`${LARGEST}&lon=${i}`, { visitor: visitorOf(i), signal }),
      );
      const first = await Promise.race(asked);
      expect([first.status, (await first.json()).message]).toEqual([status, expect.stringMatching(message)]);
      leaving.abort();
      await Promise.allSettled(asked);
      await vi.waitUntil(async () => (await count("abandoned")) === abandoned + most, PATIENCE);
      expect(await count("drawn")).toBe(drawn);
    },
  );
});
