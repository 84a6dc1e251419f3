import { createHash } from "node:crypto";
import type { ServerResponse } from "node:http";
import { LRUCache } from "lru-cache";
import { quote, TerrellaError } from "../../shared/errors.ts";
import type { Spec } from "../../shared/generators/generator.ts";
import { specKey } from "../../shared/planet/spec.ts";
import { mapTask, type MapJob } from "../maps/draw.ts";
import { mapOptions, OPTION_NAMES, type MapLimits } from "../maps/options.ts";
import { builtInPalette, DEFAULT_PALETTE, PALETTE_NAMES } from "../maps/palettes.ts";
import { splitIntoBands } from "../maps/survey.ts";
import { Rate } from "../util/rate.ts";
import type { Services } from "../cluster/services.ts";
import type { Exchange } from "./exchange.ts";

const LARGEST_SERVED_MAP: MapLimits = { maxSide: 2048, maxPixels: 2 ** 21 };
/** Maps that are being drawn or wait to be, and how many of them one address may have asked for. */
export const MAX_QUEUED_MAPS = 16;
export const MAX_QUEUED_MAPS_PER_ADDRESS = 4;
/** What one address may have drawn. A small map counts as `LEAST_CHARGE` pixels, and a cached one as none. */
const PIXELS_PER_ADDRESS_PER_MINUTE = 2 ** 23;
const LEAST_CHARGE = 2 ** 18;
const MAX_ADDRESSES = 10_000;
const CACHE = { maxSize: 32 * 2 ** 20, max: 4096 };
/** A map goes to the workers in parts of this size, so that other tasks never wait behind a whole one. */
const BAND_PIXELS = 2 ** 17;

/** These name the world, and are no part of the picture. */
const WORLD_FIELDS = ["seed", "world", "key"];

const COUNTS = {
  drawn: "Maps that workers drew.",
  cached: "Maps found in the cache.",
  refused: "Maps refused for the queue or an address's rate.",
  abandoned: "Maps given up because nobody waited any more.",
};

interface Picture {
  readonly png: Uint8Array;
  readonly etag: string;
}

interface Order {
  readonly picture: Promise<Picture>;
  /** The address that first asked, unless it is exempt from limits. */
  readonly asker: string | undefined;
  readonly waiting: Set<ServerResponse>;
}

function valueOf(text: string): unknown {
  if (text === "true" || text === "false") return text === "true";
  return text.trim() !== "" && Number.isFinite(Number(text)) ? Number(text) : text;
}

function jobOf(query: URLSearchParams): { job: MapJob; key: string } {
  const fields = [...query].filter(([name]) => !WORLD_FIELDS.includes(name) && name !== "palette");
  const options = mapOptions(
    Object.fromEntries(fields.map(([name, text]) => [name, valueOf(text)])),
    LARGEST_SERVED_MAP,
  );
  // Never a path: a visitor may not name the server's files.
  const name = query.get("palette") ?? DEFAULT_PALETTE;
  const palette = builtInPalette(name);
  if (palette)
    return {
      job: { options, palette },
      key: `${name.toLowerCase()} ${JSON.stringify(options, OPTION_NAMES)}`,
    };
  throw new TerrellaError("invalid", `There is no palette ${quote(name)}; use ${PALETTE_NAMES.join(", ")}.`);
}

/** Answers `GET /map.png`. Maps are drawn one at a time on the pool's task workers, and kept. */
export class MapRoute {
  readonly #counts = { drawn: 0, cached: 0, refused: 0, abandoned: 0 };
  readonly #services: Services;
  readonly #cache = new LRUCache<string, Picture>({ ...CACHE, sizeCalculation: ({ png }) => png.length });
  readonly #rates = new LRUCache<string, Rate>({ max: MAX_ADDRESSES });
  readonly #orders = new Map<string, Order>();
  #lastTurn: Promise<unknown> = Promise.resolve();

  constructor(services: Services) {
    this.#services = services;
    for (const [name, help] of Object.entries(COUNTS)) {
      services.monitor.total(
        `terrella_maps_${name}_total`,
        help,
        () => this.#counts[name as keyof typeof COUNTS],
      );
    }
  }

  /** The caller has checked that the visitor may see the planet. */
  async answer({ request, response, query, visitor }: Exchange, spec: Spec): Promise<void> {
    const { job, key: look } = jobOf(query);
    const key = `${specKey(spec)} ${look}`;
    let picture = this.#cache.get(key);
    if (picture) {
      this.#counts.cached++;
    } else {
      const order = this.#orders.get(key) ?? this.#order(key, spec, job, visitor.key);
      if (!response.destroyed)
        order.waiting.add(response.once("close", () => order.waiting.delete(response)));
      picture = await order.picture;
    }
    // A world's name can come to mean another planet, so a browser must ask again before it uses its copy.
    const headers = { etag: picture.etag, "cache-control": "private, no-cache" };
    if (request.headers["if-none-match"]?.includes(picture.etag))
      return void response.writeHead(304, headers).end();
    response.writeHead(200, {
      ...headers,
      "content-type": "image/png",
      "content-length": picture.png.length,
    });
    response.end(picture.png);
  }

  #order(key: string, spec: Spec, job: MapJob, asker: string | undefined): Order {
    const refusal = this.#refusal(job, asker);
    if (refusal) {
      this.#counts.refused++;
      throw refusal;
    }
    const waiting = new Set<ServerResponse>();
    const picture = this.#lastTurn
      .then(async () => {
        const drawn = await this.#draw(spec, job, waiting);
        this.#cache.set(key, drawn);
        return drawn;
      })
      .finally(() => this.#orders.delete(key));
    // Those who wait for it hear of a failure.
    this.#lastTurn = picture.catch(() => {});
    const order = { picture, asker, waiting };
    this.#orders.set(key, order);
    return order;
  }

  #refusal({ options }: MapJob, asker: string | undefined): TerrellaError | undefined {
    if (this.#orders.size >= MAX_QUEUED_MAPS) {
      return new TerrellaError(
        "unavailable",
        `${MAX_QUEUED_MAPS} maps are waiting already; try again shortly.`,
      );
    }
    if (asker === undefined) return undefined;
    if (
      [...this.#orders.values()].filter((order) => order.asker === asker).length >=
      MAX_QUEUED_MAPS_PER_ADDRESS
    ) {
      return new TerrellaError(
        "too-fast",
        `Your address has ${MAX_QUEUED_MAPS_PER_ADDRESS} maps waiting; let them come first.`,
      );
    }
    const rate =
      this.#rates.get(asker) ?? new Rate(PIXELS_PER_ADDRESS_PER_MINUTE / 60, PIXELS_PER_ADDRESS_PER_MINUTE);
    this.#rates.set(asker, rate);
    if (rate.take(Math.max(options.width * options.height, LEAST_CHARGE))) return undefined;
    return new TerrellaError(
      "too-fast",
      "Your address has asked for too many new maps this minute; wait a little.",
    );
  }

  async #draw(spec: Spec, job: MapJob, waiting: Order["waiting"]): Promise<Picture> {
    const { pool, catalogue } = this.#services;
    const { options } = job;
    const stopIfAbandoned = () => {
      if (waiting.size > 0) return;
      this.#counts.abandoned++;
      throw new TerrellaError("closed", "Nobody waits for this map any more.");
    };
    stopIfAbandoned();
    const lease = await catalogue.openPlanet(spec);
    try {
      const pixels = new Uint8ClampedArray(4 * options.width * options.height);
      for (const band of splitIntoBands(
        { top: 0, rows: options.height },
        Math.floor(BAND_PIXELS / options.width),
      )) {
        stopIfAbandoned();
        const drawn = await pool.run<Uint8ClampedArray>(lease, mapTask("drawBand"), { ...job, band });
        pixels.set(drawn, 4 * options.width * band.top);
      }
      const png = await pool.run<Uint8Array>(lease, mapTask("encodeDrawn"), { options, pixels });
      this.#counts.drawn++;
      return { png, etag: `"${createHash("sha256").update(png).digest("base64url")}"` };
    } finally {
      lease.release();
    }
  }
}
