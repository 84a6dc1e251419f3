// How a game's types reach its clients' code. Nothing here exists at run time.

/** What a client can know of a game, beside its players' data. */
export interface ClientTypes {
  readonly account: unknown;
  /** The `data` of each type of entity. */
  readonly entities: Readonly<Record<string, unknown>>;
  readonly messages: Readonly<Record<string, { readonly payload: unknown; readonly answer: unknown }>>;
}

/** What a type was not told of a game. It takes anything, so `Session<Data>` also takes a typed session. */
// oxlint-disable-next-line typescript/no-explicit-any
export type Untyped = any;

/** What `defineGame` returns. */
export interface TypedGame<Data = unknown, Client extends ClientTypes = ClientTypes> {
  readonly "~types": { readonly data: Data; readonly client: Client };
}
