// `Backend.write`, for a batch. The lock on a world's row puts its commits in order, and nothing else takes it
// for long: checkpoints, claims, reads and other worlds go on beside it.

import { COMMIT_MEMORY, FEED_BYTES } from "../rules.ts";
import { helper, LOCKS, routine } from "./plpgsql.ts";

/** PostgreSQL has room for only some thousands of locks, so accounts share them. */
const ACCOUNT_SLOTS = 1024;
/** A feed and the ids of commits are trimmed in steps, which spares most transactions the work. */
const TRIM_BYTES = 2 ** 19;
const TRIM_COMMITS = 500;

const HOME_OF_ITEM = "CASE WHEN item ->> 'world' = w.name THEN w.id ELSE world_named(item ->> 'world') END";
const AT_ITEM = "world = home AND kind = item ->> 'kind' AND id = item ->> 'id'";

/** Gives the write's `Outcome` if it is refused. Otherwise it gives each put's old cell: 0 for none, null if new. */
const JUDGE = helper(
  "judge(w worlds, write jsonb, OUT refusal jsonb, OUT old_cells bigint[])",
  `guard jsonb := write -> 'guard'; part jsonb := write -> 'commit'; list jsonb; item jsonb; home bigint;
  number bigint; old_cell bigint; old_data text; most bigint := part ->> 'maxCellEntities'; grows boolean := false;`,
  `refusal := '["fenced", 0]';
  IF w.id IS NULL OR guard ->> 'epoch' <> w.epoch THEN RETURN; END IF;
  IF guard ? 'fence' THEN
    SELECT fence INTO number FROM leases WHERE world = w.id AND region = (guard -> 'region')::bigint;
    IF number IS DISTINCT FROM (guard -> 'fence')::bigint THEN RETURN; END IF;
  END IF;
  IF part IS NOT NULL THEN
    SELECT seq INTO number FROM commits WHERE world = w.id AND id = part ->> 'id';
    IF FOUND OR (part -> 'creates')::boolean AND NOT w.awaits_creation THEN
      refusal := jsonb_build_array('repeated', coalesce(number, w.seq)); RETURN;
    END IF;
  END IF;

  list := write -> 'checks';
  FOR i IN 0 .. jsonb_array_length(list) - 1 LOOP
    item := list -> i; home := ${HOME_OF_ITEM};
    IF item ? 'data' THEN
      SELECT data INTO old_data FROM records WHERE ${AT_ITEM};
      CONTINUE WHEN old_data = item ->> 'data';
    ELSE
      SELECT version INTO number FROM records WHERE ${AT_ITEM};
      CONTINUE WHEN coalesce(number, 0) = (item -> 'version')::bigint;
    END IF;
    refusal := jsonb_build_array('check', i); RETURN;
  END LOOP;
  list := write -> 'puts';
  FOR i IN 0 .. jsonb_array_length(list) - 1 LOOP
    item := list -> i; home := ${HOME_OF_ITEM};
    SELECT data_version, coalesce(cell, 0) INTO number, old_cell FROM records WHERE ${AT_ITEM};
    IF number > (item -> 'dataVersion')::bigint THEN refusal := jsonb_build_array('newer', i); RETURN; END IF;
    old_cells[i + 1] := old_cell;
    grows := grows OR (item ->> 'cell')::bigint <> coalesce(old_cell, 0);
  END LOOP;

  refusal := NULL;
  IF part IS NULL THEN RETURN; END IF;
  FOR i IN 0 .. jsonb_array_length(part -> 'cells') - 1 LOOP
    item := part -> 'cells' -> i;
    PERFORM FROM records WHERE world = w.id AND cell = (item -> 'cell')::bigint AND placed > (item -> 'asOf')::bigint LIMIT 1;
    IF FOUND THEN refusal := jsonb_build_array('cell', item -> 'cell'); RETURN; END IF;
  END LOOP;
  FOR i IN 0 .. jsonb_array_length(part -> 'edits') - 1 LOOP
    item := part -> 'edits' -> i;
    IF item ->> 'scatter' IS NOT NULL THEN
      PERFORM FROM edits WHERE world = w.id AND scatter = item ->> 'scatter' AND stands;
      CONTINUE WHEN NOT FOUND;
    ELSE
      CONTINUE WHEN item ->> 'target' IS NULL;
      PERFORM FROM edits WHERE world = w.id AND seq = (item -> 'target')::bigint AND stands;
      CONTINUE WHEN FOUND;
    END IF;
    refusal := jsonb_build_array('edit', i); RETURN;
  END LOOP;
  IF grows AND most IS NOT NULL THEN
    SELECT jsonb_build_array('full', place) INTO refusal FROM (
      SELECT (value ->> 'cell')::bigint, 1 FROM jsonb_array_elements(list) UNION ALL SELECT unnest(old_cells), -1
    ) AS moves (place, step) GROUP BY place
    HAVING sum(step) > 0 AND sum(step) + (SELECT count(*) FROM records WHERE world = w.id AND cell = place) > most;
  END IF;`,
);

/** Saves a world's row and its new entries, and forgets what has grown too old since `was`. */
const FINISH = helper(
  "finish_commits(w worlds, was worlds, fed jsonb) RETURNS void",
  "total bigint := was.fed_bytes + pg_column_size(fed);",
  `INSERT INTO changes VALUES (w.id, w.seq, was.fed_bytes, now(), fed);
  UPDATE worlds SET seq = w.seq, mark = w.mark, min_protocol = w.min_protocol, changed = w.changed,
    awaits_creation = w.awaits_creation, fed_bytes = total WHERE id = w.id;
  IF total / ${TRIM_BYTES} > was.fed_bytes / ${TRIM_BYTES} THEN
    DELETE FROM changes WHERE world = w.id AND seq < (
      SELECT min(seq) FROM changes WHERE world = w.id AND fed_bytes >= total - ${FEED_BYTES - TRIM_BYTES}
    );
  END IF;
  IF w.seq / ${TRIM_COMMITS} > was.seq / ${TRIM_COMMITS} THEN
    DELETE FROM commits WHERE world = w.id
      AND seq BETWEEN was.seq - ${COMMIT_MEMORY + TRIM_COMMITS} AND w.seq - ${COMMIT_MEMORY}
      AND (SELECT seq FROM edits WHERE world = w.id AND seq = commits.seq) IS NULL;
  END IF;`,
);

/** Answers each of one world's writes with its outcome and, for a commit, its entry without the text. */
const WRITE_IN = helper(
  "write_in(world_name text, writes jsonb) RETURNS jsonb[]",
  `w worlds; was worlds; write jsonb; part jsonb; item jsonb; verdict record; next_seq bigint; claimer bigint;
  edit_count int; moved_from bigint[]; told text[]; entry jsonb; answers jsonb[]; fed jsonb[];`,
  `SELECT * INTO w FROM worlds WHERE name = world_name;
  was := w;
  FOR write IN SELECT jsonb_array_elements(writes) LOOP
    verdict := judge(w, write);
    IF verdict.refusal IS NOT NULL THEN answers := answers || verdict.refusal; CONTINUE; END IF;

    part := write -> 'commit';
    edit_count := jsonb_array_length(part -> 'edits');
    next_seq := w.seq + CASE WHEN part IS NULL THEN 0 ELSE greatest(edit_count, 1) END;
    moved_from := '{}'; told := '{}';
    FOR i IN 1 .. jsonb_array_length(write -> 'puts') LOOP
      item := write -> 'puts' -> i - 1;
      PERFORM put_record(${HOME_OF_ITEM}, item, next_seq, verdict.old_cells[i] IS NULL);
      IF item ->> 'kind' = 'entity' THEN moved_from := moved_from || coalesce(verdict.old_cells[i], 0); END IF;
      CONTINUE WHEN item ->> 'kind' <> 'player';
      SELECT fence INTO claimer FROM states WHERE world = w.id AND id = item ->> 'id';
      CONTINUE WHEN claimer = (write -> 'guard' -> 'fence')::bigint;
      told := told || (item ->> 'id');
    END LOOP;
    IF part IS NULL THEN answers := answers || jsonb_build_array('stored', w.seq); CONTINUE; END IF;

    FOR i IN 1 .. edit_count LOOP PERFORM put_edit(w.id, part -> 'edits' -> i - 1, w.seq + i); END LOOP;
    INSERT INTO commits VALUES (w.id, next_seq, part ->> 'id');
    entry := jsonb_build_object('epoch', w.epoch, 'seq', next_seq, 'previousMark', w.mark, 'mark', part -> 'mark',
      'from', moved_from, 'players', told);
    answers := answers || jsonb_build_array('stored', next_seq, entry);
    fed := fed || jsonb_build_array(entry, part -> 'text');
    w.seq := next_seq;
    w.mark := part ->> 'mark';
    w.min_protocol := greatest(w.min_protocol, (part -> 'minProtocol')::int);
    IF (part -> 'creates')::boolean THEN w.awaits_creation := false; ELSE w.changed := true; END IF;
  END LOOP;
  IF fed IS NOT NULL THEN PERFORM finish_commits(w, was, to_jsonb(fed)); END IF;
  RETURN answers;`,
);

/** `runs` has the writes in their order, split wherever the world changes. `accounts` has the ids that they name. */
const WRITE = routine(
  "write",
  "run jsonb; answers jsonb[]; key text; slot int;",
  `FOR key IN SELECT DISTINCT value ->> 'world' FROM jsonb_array_elements(args -> 'runs') ORDER BY 1 LOOP
    PERFORM FROM worlds WHERE name = key FOR NO KEY UPDATE;
  END LOOP;
  FOR slot IN SELECT DISTINCT hashtext(value) & ${ACCOUNT_SLOTS - 1} FROM jsonb_array_elements_text(args -> 'accounts') ORDER BY 1 LOOP
    PERFORM pg_advisory_xact_lock(${LOCKS}, slot);
  END LOOP;
  FOR run IN SELECT jsonb_array_elements(args -> 'runs') LOOP
    answers := answers || write_in(run ->> 'world', run -> 'writes');
  END LOOP;
  RETURN to_jsonb(answers);`,
);

export const COMMIT_ROUTINES = [JUDGE, FINISH, WRITE_IN, WRITE];
