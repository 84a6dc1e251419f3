import type { Cancel } from "../../shared/clock.ts";
import { messageOf, quote, TerrellaError } from "../../shared/errors.ts";
import { contentHash } from "../../shared/math/hash.ts";
import type { JoinRequest, JoinResponse, Refusal, Seat } from "../../shared/protocol/messages.ts";
import { errorOf } from "../../shared/protocol/refusal.ts";
import { deadline } from "./deadline.ts";
import type { HttpRequest, Platform } from "./platform.ts";

/** While one address is silent for this long, the next is asked as well. */
const HEDGE_MS = 1000;
/** The answer to a new player waits for the planet to be prepared. */
const FIRST_JOIN_TIMEOUT_MS = 30_000;
const REJOIN_TIMEOUT_MS = 10_000;
/** A download may take any time, as long as it does not stand still for this long. */
const DOWNLOAD_SILENCE_MS = 30_000;
const GATEWAY_STATUSES = [502, 503, 504];

/** No server answered, as opposed to one that answered no. */
export class Unreachable extends TerrellaError {
  /** Whether a proxy said so, which has a server behind it as a rule. */
  readonly byGateway: boolean;

  constructor(base: string, cause: unknown, status = 0) {
    const detail = messageOf((cause as Error | undefined)?.cause ?? cause) || "no answer";
    super("unavailable", `Cannot reach a Terrella server at ${base} (${detail}). Is it running?`, { cause });
    this.byGateway = GATEWAY_STATUSES.includes(status);
  }
}

/** An HTTP address without its last slash. */
function baseOf(address: unknown): string {
  try {
    if (typeof address === "string" && /^(ws|http)s?:\/\//i.test(address)) {
      const { protocol, host, pathname } = new URL(address);
      return `${protocol.replace("ws", "http")}//${host}${pathname.replace(/\/+$/, "")}`;
    }
  } catch {
    // It is refused below, as any other text is.
  }
  throw new TerrellaError(
    "invalid",
    `${quote(address)} is not a server's address; give one like "ws://localhost:2567".`,
  );
}

/** A process's public address, with the scheme by which the cluster was reached. */
function beside(base: string, publicAddress: string): string {
  return `${new URL(base).protocol}//${publicAddress}`;
}

/** Undefined for anything but JSON, such as a proxy's own page. */
function jsonOf<Value>(body: Uint8Array): Partial<Value> | undefined {
  try {
    return JSON.parse(new TextDecoder().decode(body)) as Partial<Value>;
  } catch {
    return undefined;
  }
}

/** The ways into one server or cluster: those that the user gave, and those that the cluster has named since. */
export class Addresses {
  readonly #platform: Platform;
  readonly #given: readonly string[];
  /** The one that last answered is first. */
  #bases: readonly string[];
  #joined = false;

  constructor(addresses: string | readonly string[], platform: Platform) {
    this.#platform = platform;
    this.#bases = this.#given = [addresses].flat().map(baseOf);
    if (this.#given.length === 0) baseOf(undefined);
  }

  /** Asks each address in turn, until one gives a seat or a refusal that the others would repeat. */
  async join(request: JoinRequest, stop: AbortSignal): Promise<JoinResponse> {
    const done = new AbortController();
    const abort = () => done.abort();
    const timeoutMs = this.#joined ? REJOIN_TIMEOUT_MS : FIRST_JOIN_TIMEOUT_MS;
    const cancel = deadline(this.#platform.clock, timeoutMs, abort);
    stop.addEventListener("abort", abort);
    try {
      const [base, response] = await this.#firstSeat({ body: JSON.stringify(request), signal: done.signal });
      this.#bases = [...new Set([base, ...this.#given, ...response.peers.map((peer) => beside(base, peer))])];
      this.#joined = true;
      return response;
    } finally {
      cancel();
      stop.removeEventListener("abort", abort);
      abort();
    }
  }

  socketUrl({ publicAddress, processId, roomId, sessionId }: Seat): string {
    const base = publicAddress === undefined ? this.#bases[0]! : beside(this.#bases[0]!, publicAddress);
    return `${base.replace("http", "ws")}/${processId}/${roomId}?sessionId=${sessionId}`;
  }

  async elevation(hash: string, onBytes: HttpRequest["onBytes"]): Promise<Uint8Array> {
    const stalled = new AbortController();
    const watch = () => deadline(this.#platform.clock, DOWNLOAD_SILENCE_MS, () => stalled.abort());
    let cancel = watch();
    const bytes = await this.#ask(this.#bases[0]!, `elevation/${hash}`, {
      signal: stalled.signal,
      onBytes(loadedBytes, totalBytes) {
        cancel();
        cancel = watch();
        onBytes?.(loadedBytes, totalBytes);
      },
    }).finally(() => cancel());
    if (contentHash(bytes) === hash) return bytes;
    throw new TerrellaError("damaged", "The base elevation that the server sent does not match its hash.");
  }

  async #ask(base: string, path: string, request: HttpRequest): Promise<Uint8Array> {
    const { status, body } = await this.#platform.http(`${base}/terrella/${path}`, request).catch((cause) => {
      throw new Unreachable(base, cause);
    });
    if (status < 300) return body;
    const { code, message, gameCode } = jsonOf<Refusal>(body) ?? {};
    // Some gateways answer in JSON too, with codes of their own such as "BadGateway".
    if (typeof code === "string" && /^[a-z-]+$/.test(code))
      throw errorOf({ code, message: String(message), gameCode });
    throw new Unreachable(base, new Error(`status ${status}`), status);
  }

  async #askForSeat(base: string, request: HttpRequest): Promise<JoinResponse> {
    const response = jsonOf<JoinResponse>(await this.#ask(base, "join", request));
    if (response?.seat) return response as JoinResponse;
    throw new Unreachable(base, new Error("its answer holds no seat"));
  }

  #firstSeat(request: HttpRequest): Promise<[base: string, JoinResponse]> {
    const bases = this.#bases;
    return new Promise((resolve, reject) => {
      const failures: TerrellaError[] = [];
      let started = 0;
      let cancelHedge: Cancel | undefined;
      request.signal.addEventListener("abort", () => cancelHedge?.());
      const hasMore = () => started < bases.length && !request.signal.aborted;
      const fail = (error: TerrellaError): void => {
        failures.push(error);
        if (error.code !== "unavailable" && error.code !== "closed") reject(error);
        else if (hasMore()) askNext();
        else if (failures.length === started)
          reject(failures.find((each) => !(each instanceof Unreachable) || each.byGateway) ?? error);
      };
      const askNext = (): void => {
        const base = bases[started++]!;
        cancelHedge?.();
        if (hasMore()) cancelHedge = this.#platform.clock.after(HEDGE_MS, askNext);
        this.#askForSeat(base, request).then((response) => resolve([base, response]), fail);
      };
      askNext();
    });
  }
}
