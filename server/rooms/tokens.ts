import { webcrypto } from "node:crypto";
import { jwtVerify, SignJWT } from "jose";
import { TerrellaError } from "../../shared/errors.ts";
import type { Store } from "../store/store.ts";

const ALGORITHM = "HS256";
const AUDIENCE = "terrella-player";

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

  /** The id of a token's player. */
  async verify(token: string): Promise<string> {
    const key = await this.#key();
    const checked = await jwtVerify(token, key, { algorithms: [ALGORITHM], audience: AUDIENCE }).catch(
      () => {},
    );
    if (checked?.payload.sub) return checked.payload.sub;
    throw new TerrellaError(
      "unauthorized",
      "The token was not made by this server; join without it, as a new player.",
    );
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
