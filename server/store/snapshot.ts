import type { Backend, LoggedEditRow, Row, Snapshot } from "./backend.ts";

export const PAGE_RECORDS = 500;
/** A checkpoint of the ground may be thousands of times larger than any other record. */
export const PAGE_GROUNDS = 2;

/** A connection whose reads all see one moment. Its pages of players have their states. */
export interface FrozenReads extends Pick<Backend, "secrets" | "elevation" | "worlds" | "page" | "close"> {
  log(world: string, afterSeq: number, limit: number): Promise<LoggedEditRow[]>;
}

/** Asks for each page with the last item of the one before, until one is empty. */
export async function* pagesOf<T>(read: (last: T | undefined) => Promise<T[]>): AsyncGenerator<T[]> {
  for (let page = await read(undefined); page.length > 0; page = await read(page.at(-1))) yield page;
}

export function snapshotOf(reads: FrozenReads): Snapshot {
  return {
    secrets: () => reads.secrets(),
    elevation: (hash) => reads.elevation(hash),
    worlds: () => reads.worlds(),
    rows: ({ name }, kind) =>
      pagesOf<Row>((last) =>
        reads.page(name!, kind, { after: last?.id, limit: kind === "ground" ? PAGE_GROUNDS : PAGE_RECORDS }),
      ),
    edits: ({ name }) => pagesOf<LoggedEditRow>((last) => reads.log(name!, last?.seq ?? 0, PAGE_RECORDS)),
    close: () => reads.close(),
  };
}
