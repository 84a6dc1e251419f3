import { TerrellaError } from "../../shared/errors.ts";
import type { Backend, Guard, Kind, Put, Row, RowQuery } from "./backend.ts";
import { homeOf } from "./rows.ts";
import { keyOf, MAX_READ_RECORDS } from "./rules.ts";

export function atMost(count: number, limit: number, what: string): void {
  if (count > limit) throw new TerrellaError("too-large", `${count} ${what} are over the limit of ${limit}.`);
}

/** Records of any kind, read and written outside commits. */
export class RecordTable {
  readonly #backend: Backend;

  constructor(backend: Backend) {
    this.#backend = backend;
  }

  async row(world: string, kind: Kind, id: string): Promise<Row | undefined> {
    return (await this.#backend.rows(homeOf(world, kind), kind, [keyOf(id)]))[0];
  }

  /** Reads on until it has a page of the rows that `take` makes something of. */
  async page<T>(world: string, kind: Kind, query: RowQuery, take: (row: Row) => T | undefined): Promise<T[]> {
    const { limit } = query;
    atMost(limit, MAX_READ_RECORDS, "records in one page");
    const taken: T[] = [];
    for (let after = query.after && keyOf(query.after); taken.length < limit;) {
      const page = await this.#backend.page(homeOf(world, kind), kind, { ...query, after });
      taken.push(...page.map(take).filter((item) => item !== undefined));
      if (page.length < limit) break;
      after = page.at(-1)!.id;
    }
    return taken.slice(0, limit);
  }

  due(kind: Kind, nowMs: number, limit: number): ReturnType<Backend["due"]> {
    return this.#backend.due(kind, nowMs, limit);
  }

  /** By default, it writes to whichever world has the name. */
  async put(put: Put, guard: Guard = { world: put.world }): Promise<"stored" | "fenced" | "newer"> {
    return (await this.#backend.write({ guard, checks: [], puts: [put] }))[0] as
      "stored" | "fenced" | "newer";
  }

  /** Replaces a record if it still has that version. */
  async swap(guard: Guard, version: number, put: Put): Promise<boolean> {
    const checks = [{ world: put.world, kind: put.kind, id: put.id, version }];
    return (await this.#backend.write({ guard, checks, puts: [put] }))[0] === "stored";
  }
}
