import type { IncomingMessage } from "node:http";
import { isIP, isIPv6 } from "node:net";
import { LRUCache } from "lru-cache";
import proxyaddr from "proxy-addr";
import { messageOf, quote, TerrellaError } from "../../shared/errors.ts";
import { Rate } from "../util/rate.ts";
import type { Limits } from "../world/limits.ts";
import { isServedFrom, originFilter } from "./origins.ts";

/** Past this, the address that was seen longest ago starts afresh. */
const MAX_ADDRESSES = 100_000;
const isLoopback = proxyaddr.compile("loopback");
const isPrivate = proxyaddr.compile(["loopback", "uniquelocal"]);

/** What one address may ask in a minute. */
const ALLOWANCES = {
  requests: (limits: Limits) => limits.requestsPerAddressPerMinute,
  /** Of players without a token. */
  joins: (limits: Limits) => limits.joinsPerAddressPerMinute,
  /** Of players with one, whose login or key is refused. */
  logins: (limits: Limits) => limits.joinsPerAddressPerMinute,
  /** All of them: enough for each of its sockets to try once a second. */
  "tries to join": (limits: Limits) => limits.joinsPerAddressPerMinute + 60 * limits.socketsPerAddress,
  "new worlds": (limits: Limits) => limits.newWorldsPerAddressPerMinute,
};

type Allowance = keyof typeof ALLOWANCES;

export interface GateOptions {
  /** The origins whose pages may use the server, beside its own. By default, any. */
  readonly allowedOrigins?: readonly string[] | undefined;
  /** The proxies whose X-Forwarded-For is believed: addresses, subnets, "loopback" or "uniquelocal". */
  readonly trustProxy?: readonly string[] | undefined;
}

/** Whoever made a request, with the limits on their address. */
export interface Visitor {
  readonly address: string;
  /** What the limits count them under; undefined for someone who is exempt. */
  readonly key: string | undefined;
  /** An amount of -1 gives a charge back. */
  charge(what: Allowance, amount?: number): void;
}

/** One subscriber has a whole IPv6 /64, so that is what counts as an address. */
function keyOf(address: string): string {
  if (!isIPv6(address)) return address;
  if (address.includes(".")) return address.slice(address.lastIndexOf(":") + 1);
  const [head = [], tail = []] = address.split("::").map((half) => (half ? half.split(":") : []));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16))
    .join(":");
}

/** Some gateways put a port after each address in X-Forwarded-For, and brackets round one of IPv6. */
function withoutPort(address: string): string {
  return isIP(address) ? address : address.replace(/:\d+$/, "").replace(/^\[(.*)\]$/, "$1");
}

/** Decides who a request comes from, and whether they may ask. */
export class Gate {
  /** The public addresses of this server's cluster. */
  clusterAddresses: () => readonly string[] = () => [];
  readonly #limits: Limits;
  readonly #isListed: (origin: string) => boolean;
  readonly #trusts: (address: string, hop: number) => boolean;
  readonly #rates = new LRUCache<string, Partial<Record<Allowance, Rate>>>({ max: MAX_ADDRESSES });
  readonly #sockets = new Map<string, number>();

  constructor({ allowedOrigins, trustProxy = [] }: GateOptions, limits: Limits) {
    this.#limits = limits;
    this.#isListed =
      !allowedOrigins || allowedOrigins.includes("*") ? () => true : originFilter(allowedOrigins);
    try {
      // To Express, 1 is a count of proxies. proxy-addr reads it as the address 0.0.0.1, which never matches.
      const count = trustProxy.find((entry) => /^\d+$/.test(entry));
      if (count !== undefined) throw new Error(`${count} is a count, and no address`);
      const trusts = proxyaddr.compile([...trustProxy]);
      this.#trusts = (address, hop) => trusts(withoutPort(address), hop);
    } catch (error) {
      throw new TerrellaError(
        "invalid",
        `trustProxy: ${messageOf(error)}; give addresses or subnets such as 10.0.0.0/8.`,
      );
    }
  }

  /** Programs send no origin, and a page that this server or its cluster has served is always allowed. */
  checkOrigin({ headers: { origin, host } }: IncomingMessage): void {
    if (origin === undefined || this.#isListed(origin)) return;
    if ([host ?? "", ...this.clusterAddresses()].some((address) => isServedFrom(origin, address))) return;
    throw new TerrellaError(
      "forbidden",
      `Pages from ${quote(origin)} may not use this server; add that origin to --allow-origin.`,
    );
  }

  /** The address of what looks like a proxy that `trustProxy` leaves out. From a public address, it may be a lie. */
  untrustedProxyOf({ headers, socket: { remoteAddress: peer = "" } }: IncomingMessage): string | undefined {
    return headers["x-forwarded-for"] && isPrivate(peer, 0) && !this.#trusts(peer, 0) ? peer : undefined;
  }

  visitorOf(request: IncomingMessage): Visitor {
    const peer = request.socket.remoteAddress ?? "";
    const address = peer && withoutPort(proxyaddr(request, this.#trusts));
    const proxied = request.headers["x-forwarded-for"] !== undefined || this.#trusts(peer, 0);
    const key = isLoopback(peer, 0) && !proxied ? undefined : keyOf(address);
    return {
      address,
      key,
      charge: key === undefined ? () => {} : (what, amount) => this.#charge(key, what, amount),
    };
  }

  /** Counts a WebSocket against its address for as long as it is open. Each player may have a second, to cross or come back. */
  admitSocket(request: IncomingMessage, { secondSocket }: { secondSocket: boolean }): void {
    const { key } = this.visitorOf(request);
    if (key === undefined) return;
    const sockets = this.#sockets;
    const { socketsPerAddress } = this.#limits;
    const open = sockets.get(key) ?? 0;
    if (open >= (secondSocket ? 2 : 1) * socketsPerAddress) {
      throw new TerrellaError("too-fast", `Your address has ${socketsPerAddress} connections already.`);
    }
    sockets.set(key, open + 1);
    request.socket.once("close", () => {
      const left = sockets.get(key)! - 1;
      if (left > 0) sockets.set(key, left);
      else sockets.delete(key);
    });
  }

  #charge(key: string, what: Allowance, amount = 1): void {
    const perMinute = ALLOWANCES[what](this.#limits);
    const rates = this.#rates.get(key) ?? {};
    this.#rates.set(key, rates);
    if ((rates[what] ??= new Rate(perMinute / 60, perMinute)).take(amount)) return;
    throw new TerrellaError(
      "too-fast",
      `Your address is over the limit of ${perMinute} ${what} a minute; wait a little.`,
    );
  }
}
