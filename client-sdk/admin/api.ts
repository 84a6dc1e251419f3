// The admin routes, which docs/server.md describes.

import type { LatLon, Spec } from "../../shared/index.ts";

export interface World {
  readonly name: string;
  readonly spec: Spec;
}

export interface OnlinePlayer extends LatLon {
  readonly id: string;
  readonly name: string;
  readonly world: string;
  readonly connected: boolean;
}

export interface Ban {
  readonly player: string;
  readonly reason: string;
  readonly untilMs?: number;
}

export interface PlayerRecord {
  readonly player: string;
  readonly known: boolean;
  readonly account: unknown;
  readonly ban: Ban | null;
  readonly worlds: readonly (LatLon & {
    readonly world: string;
    readonly name: string;
    readonly data: unknown;
  })[];
}

export interface FailedTimer {
  readonly id: string;
  readonly name: string;
  readonly payload?: unknown;
  readonly error?: string;
}

export class WrongToken extends Error {
  override readonly message = "That is not the admin token.";
}

type Query = Readonly<Record<string, string | number | boolean>>;

export class Api {
  readonly #authorization: string;

  constructor(token: string) {
    // A header holds bytes, which the server also reads as UTF-8.
    this.#authorization = `Bearer ${String.fromCharCode(...new TextEncoder().encode(token))}`;
  }

  async get<Answer>(route: string, query: Query = {}): Promise<Answer> {
    return JSON.parse(await (await this.file(route, query)).text());
  }

  async file(route: string, query: Query): Promise<Blob> {
    const search = new URLSearchParams(Object.entries(query).map(([name, value]) => [name, String(value)]));
    return (await this.#fetch(`${route}?${search.toString()}`, {})).blob();
  }

  async post<Answer>(route: string, body: object): Promise<Answer> {
    return (await this.#fetch(route, { method: "POST", body: JSON.stringify(body) })).json();
  }

  async #fetch(path: string, request: RequestInit): Promise<Response> {
    const response = await fetch(path, { ...request, headers: { authorization: this.#authorization } }).catch(
      () => {
        throw new Error(
          `The server did not answer.${request.body ? " It may have done it all the same." : ""}`,
        );
      },
    );
    if (response.ok) return response;
    if (response.status === 401) throw new WrongToken();
    const refusal = await response.json().catch(() => ({}));
    throw new Error(refusal.message ?? `The server answered with the status ${response.status}.`);
  }
}
