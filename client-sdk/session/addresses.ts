import { messageOf, quote, TerrellaError } from "../../shared/errors.ts";
import { contentHash } from "../../shared/math/hash.ts";
import type { JoinRequest, JoinResponse, Refusal, Seat } from "../../shared/protocol/messages.ts";

/** While one address is silent for this long, the next is asked as well. */
const HEDGE_MS = 1000;
/** The answer to a new player waits for the planet to be prepared. */
const FIRST_JOIN_TIMEOUT_MS = 30_000;
const REJOIN_TIMEOUT_MS = 10_000;
const ELEVATION_TIMEOUT_MS = 300_000;

/** No server answered, as opposed to one that answered no. */
export class Unreachable extends TerrellaError {
  constructor(base: string, cause: unknown) {
    const detail = messageOf((cause as Error | undefined)?.cause ?? cause) || "no answer";
    super("unavailable", `Cannot reach a Terrella server at ${base} (${detail}). Is it running?`, { cause });
  }
}

/** An HTTP address without its last slash. */
function baseOf(address: unknown): string {
  const url =
    typeof address === "string" &&
    /^(ws|http)s?:\/\//i.test(address) &&
    URL.canParse(address) &&
    new URL(address);
  if (url) return `${url.protocol.replace("ws", "http")}//${url.host}${url.pathname.replace(/\/+$/, "")}`;
  throw new TerrellaError(
    "invalid",
    `${quote(address)} is not a server's address; give one like "ws://localhost:2567".`,
  );
}

async function ask<Result>(
  base: string,
  path: string,
  init: RequestInit,
  read: (response: Response) => Promise<Result>,
) {
  let refusal: Partial<Refusal> | null;
  try {
    const response = await fetch(`${base}/terrella/${path}`, init);
    if (response.ok) return await read(response);
    refusal = (await response.json().catch(() => null)) as Partial<Refusal> | null;
    if (typeof refusal?.code !== "string") throw new Error(`status ${response.status}`);
  } catch (cause) {
    throw new Unreachable(base, cause);
  }
  throw new TerrellaError(refusal.code, String(refusal.message));
}

/** The ways into one server or cluster: those that the user gave, and those that the cluster has named since. */
export class Addresses {
  readonly #given: readonly string[];
  /** The one that last answered is first. */
  #bases: readonly string[];
  #joined = false;

  constructor(addresses: string | readonly string[]) {
    this.#bases = this.#given = [addresses].flat().map(baseOf);
    if (this.#given.length === 0) baseOf(undefined);
  }

  /** Asks each address in turn, until one gives a seat or a refusal that the others would repeat. */
  async join(request: JoinRequest, stop: AbortSignal): Promise<JoinResponse> {
    const done = new AbortController();
    const abort = () => done.abort();
    const timer = setTimeout(abort, this.#joined ? REJOIN_TIMEOUT_MS : FIRST_JOIN_TIMEOUT_MS);
    stop.addEventListener("abort", abort);
    try {
      // As text, which needs no preflight from a page on another origin.
      const init = { method: "POST", body: JSON.stringify(request), signal: done.signal };
      const [base, response] = await this.#first(this.#bases, done.signal, (each) =>
        ask(each, "join", init, (answer) => answer.json() as Promise<JoinResponse>),
      );
      this.#bases = [...new Set([base, ...this.#given, ...response.peers.map((peer) => beside(base, peer))])];
      this.#joined = true;
      return response;
    } finally {
      clearTimeout(timer);
      stop.removeEventListener("abort", abort);
      abort();
    }
  }

  socketUrl({ publicAddress, processId, roomId, sessionId }: Seat): string {
    const base = publicAddress === undefined ? this.#bases[0]! : beside(this.#bases[0]!, publicAddress);
    return `${base.replace("http", "ws")}/${processId}/${roomId}?sessionId=${sessionId}`;
  }

  async elevation(hash: string): Promise<Uint8Array> {
    const init = { signal: AbortSignal.timeout(ELEVATION_TIMEOUT_MS) };
    const read = async (response: Response) => new Uint8Array(await response.arrayBuffer());
    const bytes = await ask(this.#bases[0]!, `elevation/${hash}`, init, read);
    if (contentHash(bytes) === hash) return bytes;
    throw new TerrellaError("damaged", "The base elevation that the server sent does not match its hash.");
  }

  #first<Result>(bases: readonly string[], done: AbortSignal, attempt: (base: string) => Promise<Result>) {
    return new Promise<[string, Result]>((resolve, reject) => {
      const failures: TerrellaError[] = [];
      let started = 0;
      let hedge: ReturnType<typeof setTimeout> | undefined;
      done.addEventListener("abort", () => clearTimeout(hedge));
      const fail = (error: TerrellaError): void => {
        failures.push(error);
        if (error.code !== "unavailable" && error.code !== "closed") reject(error);
        else if (started < bases.length) next();
        else if (failures.length === started)
          reject(failures.find((each) => !(each instanceof Unreachable)) ?? error);
      };
      const next = (): void => {
        const base = bases[started++]!;
        clearTimeout(hedge);
        if (started < bases.length && !done.aborted) hedge = setTimeout(next, HEDGE_MS);
        attempt(base).then((result) => resolve([base, result]), fail);
      };
      next();
    });
  }
}

/** A process's public address, with the scheme by which the cluster was reached. */
function beside(base: string, publicAddress: string): string {
  return `${new URL(base).protocol}//${publicAddress}`;
}
