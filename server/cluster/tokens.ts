import { webcrypto } from "node:crypto";
import { jwtVerify, SignJWT } from "jose";
import type { Store } from "../store/store.ts";

const ALGORITHM = "HS256";
const AUDIENCE = "terrella-player";

function subjectOf(token: string, key: webcrypto.CryptoKey | Uint8Array): Promise<string | undefined> {
  return jwtVerify(token, key, { algorithms: [ALGORITHM], audience: AUDIENCE }).then(
    ({ payload }) => payload.sub,
    () => undefined,
  );
}

/** Signs and checks the tokens that bring players back. A guest has nothing else, so they do not expire. */
export class Tokens {
  readonly #store: Store;
  #imported: { secret: Uint8Array; key: Promise<webcrypto.CryptoKey> } | undefined;

  constructor(store: Store) {
    this.#store = store;
  }

  async issue(playerId: string): Promise<string> {
    const claims = new SignJWT().setProtectedHeader({ alg: ALGORITHM });
    return claims
      .setAudience(AUDIENCE)
      .setSubject(playerId)
      .sign(await this.#key());
  }

  /** The id of a token's player; undefined if none of the store's keys signed it. */
  async verify(token: string): Promise<string | undefined> {
    let playerId = await subjectOf(token, await this.#key());
    if (playerId !== undefined) return playerId;
    for (const secret of (await this.#store.secrets()).slice(1)) playerId ??= await subjectOf(token, secret);
    return playerId;
  }

  /** The store is asked each time, since a restore may have changed the secret. */
  async #key(): Promise<webcrypto.CryptoKey> {
    const secret = await this.#store.secret();
    if (!this.#imported || Buffer.compare(this.#imported.secret, secret) !== 0) {
      const usage = { name: "HMAC", hash: "SHA-256" };
      const key = webcrypto.subtle.importKey("raw", Buffer.from(secret), usage, false, ["sign", "verify"]);
      this.#imported = { secret, key };
    }
    return this.#imported.key;
  }
}
