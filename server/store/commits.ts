// A commit on its way to a back end, and its outcome and its entry in the feed on their way back.

import { protocolOf } from "../../shared/edits/edit.ts";
import { quote, TerrellaError } from "../../shared/errors.ts";
import type { Check, Entry, Guard, Kind, Outcome, Put, Write } from "./backend.ts";
import type { Change, Commit, DataRead, EditWrite, Writer } from "./records.ts";
import { addressOf, dataPut, editPut, entityPut, receiptPut, timerPut } from "./rows.ts";
import { EditConflict, fenced, fromJson, keyOf, MAX_COMMIT_EDITS, textOf, TimerConflict } from "./rules.ts";

interface EntryText extends Pick<Commit, "dataVersion" | "minProtocol"> {
  readonly edits: readonly EditWrite[];
  readonly entities: readonly Omit<NonNullable<Commit["entities"]>[number], "expected">[];
  readonly accounts: readonly string[];
}

export function guardOf(writer: Writer): Guard {
  const world = keyOf(writer.world);
  return "fence" in writer
    ? { world, region: writer.region, fence: writer.fence }
    : { world, epoch: writer.epoch };
}

function editsOf({ edit, edits = [] }: Commit): readonly EditWrite[] {
  return edit ? [edit, ...edits] : edits;
}

function editConflict({ shape }: EditWrite): TerrellaError {
  return new EditConflict(
    shape.kind === "undo"
      ? `The edit ${shape.target} cannot be undone: it is undone already, or is no such edit.`
      : `The tree or rock ${quote("scatterId" in shape && shape.scatterId)} is already gone.`,
  );
}

function checksOf(world: string, commit: Commit): Check[] {
  const { reads = {}, entities = [], players = [], accounts = [], timers = [] } = commit;
  const byVersion = (kind: Kind, list: readonly { id: string; expected?: number }[]): Check[] =>
    list.flatMap(({ id, expected }) =>
      expected === undefined ? [] : { ...addressOf(world, kind, id), version: expected },
    );
  const byData = (kind: Kind, list: readonly DataRead[]): Check[] =>
    list.map(({ id, expected }) => ({
      ...addressOf(world, kind, id),
      ...(expected === undefined ? { version: 0 } : { data: JSON.stringify(expected) }),
    }));
  return [
    ...byVersion("receipt", commit.rememberMs === undefined ? [] : [{ id: commit.id, expected: 0 }]),
    ...byVersion("timer", timers),
    ...byVersion("entity", [...entities, ...(reads.entities ?? [])]),
    ...byData("player", [...players, ...(reads.players ?? [])]),
    ...byData("account", [...accounts, ...(reads.accounts ?? [])]),
  ];
}

function putsOf(world: string, commit: Commit, nowMs: number): Put[] {
  const { entities = [], players = [], accounts = [], timers = [], dataVersion, rememberMs } = commit;
  const put = (kind: Kind, id: string, data?: unknown) =>
    dataPut(addressOf(world, kind, id), data, dataVersion);
  return [
    ...entities.map(({ id, value }) =>
      value ? entityPut(addressOf(world, "entity", id), value, dataVersion) : put("entity", id),
    ),
    ...players.map(({ id, data }) => put("player", id, data)),
    ...accounts.map(({ id, data }) => put("account", id, data)),
    ...timers.map(({ id, value }) =>
      value ? timerPut(world, { ...value, id, attempts: 0, dataVersion }) : put("timer", id),
    ),
    ...(rememberMs === undefined ? [] : [receiptPut(world, commit.id, nowMs + rememberMs)]),
  ];
}

/** The first item that has the same name as an earlier one. Items without a name are passed over. */
function firstTwin<T>(items: readonly T[], nameOf: (item: T) => string | number | null): number {
  const seen = new Set<string | number>();
  return items.map(nameOf).findIndex((name) => name !== null && seen.size === seen.add(name).size);
}

export function writeOf(writer: Writer, commit: Commit, nowMs: number): Write {
  const { id, dataVersion } = commit;
  const edits = editsOf(commit);
  if (edits.length > MAX_COMMIT_EDITS) {
    const message = `A commit has ${edits.length} edits, over the limit of ${MAX_COMMIT_EDITS}.`;
    throw new TerrellaError("too-large", message);
  }
  const needed = Math.max(commit.minProtocol ?? 1, ...edits.map(({ shape }) => protocolOf(shape.kind)));
  const minProtocol = needed > 1 ? needed : undefined;
  const editPuts = edits.map((edit, index) => editPut(edit, index === edits.length - 1 ? id : null));
  const clash = edits[firstTwin(editPuts, ({ scatter, target }) => scatter ?? target)];
  if (clash) throw editConflict(clash);
  const puts = putsOf(writer.world, commit, nowMs);
  const twin = puts[firstTwin(puts, (put) => `${put.kind} ${put.id}`)];
  if (twin) {
    throw new TerrellaError("invalid", `A commit writes the ${twin.kind} ${quote(textOf(twin.id))} twice.`);
  }

  const entry: EntryText = {
    edits,
    entities: (commit.entities ?? []).map((entity) => ({ id: entity.id, value: entity.value })),
    accounts: (commit.accounts ?? []).map((account) => account.id),
    dataVersion,
    minProtocol,
  };
  return {
    guard: guardOf(writer),
    checks: checksOf(writer.world, commit),
    puts,
    commit: {
      id: keyOf(id),
      edits: editPuts,
      cells: commit.reads?.cells ?? [],
      maxCellEntities: commit.maxCellEntities ?? null,
      minProtocol: needed,
      creates: commit.creates ?? false,
      text: JSON.stringify(entry),
      mark: String(nowMs),
    },
  };
}

/** Why a commit was not stored. */
export function refusalOf(
  [kind, subject]: Outcome,
  writer: Writer,
  commit: Commit,
  write: Write,
): TerrellaError {
  if (kind === "fenced") return fenced(writer);
  if (kind === "edit") return editConflict(editsOf(commit)[subject]!);
  if (kind === "full") {
    return new TerrellaError("full", `This area has ${commit.maxCellEntities} entities, which is the limit.`);
  }
  if (kind === "cell") {
    return new TerrellaError(
      "conflict",
      "The entities of an area have changed meanwhile; read them again and retry.",
    );
  }
  const record = (kind === "check" ? write.checks : write.puts)[subject]!;
  const what = `The ${record.kind === "player" ? "data of the player" : record.kind} ${quote(textOf(record.id))}`;
  if (kind === "check" && record.kind === "timer") return new TimerConflict();
  if (kind === "check") {
    return new TerrellaError("conflict", `${what} has changed meanwhile; read it again and retry.`);
  }
  return new TerrellaError(
    "unsupported",
    `${what} was written by a later version of the game than this server's, ${commit.dataVersion ?? 0}. ` +
      "Upgrade this server; nothing was changed.",
  );
}

/** A shared store keeps an entry as one line for each field. A list has a tab before each item. */
export function entryOf(lines: string): Entry {
  const [epoch = "", seq, previousMark = "", mark = "", from = "", players = "", text = ""] =
    lines.split("\n");
  const listOf = (items: string) => items.split("\t").slice(1);
  return {
    epoch,
    seq: Number(seq),
    previousMark,
    mark,
    from: listOf(from).map(Number),
    players: listOf(players),
    text,
  };
}

/** One change for each `seq` that the commit took. */
export function changesOf({ seq, text, from, players }: Entry): Change[] {
  const { edits, entities, accounts, dataVersion, minProtocol } = fromJson<EntryText>(text);
  const changes: Change[] = edits.map((edit, index) => ({ seq: seq - edits.length + 1 + index, edit }));
  const last: Change = {
    ...(changes.pop() ?? { seq }),
    ...(players.length > 0 && { players: players.map(textOf) }),
    ...(accounts.length > 0 && { accounts }),
    ...(minProtocol && { minProtocol }),
    ...(entities.length > 0 && {
      entities: entities.map(({ id, value }, index) => {
        const { dataVersion: _, ...fields } = value ?? {};
        return {
          id,
          value: value && {
            ...(fields as typeof value),
            id,
            version: seq,
            ...(dataVersion && { dataVersion }),
          },
          ...(from[index] && { from: from[index] }),
        };
      }),
    }),
  };
  return [...changes, last];
}
