// `Backend.write`, for a batch. The lock on a world's row puts its commits in order, and nothing else takes it
// for long: checkpoints, claims, reads and other worlds go on beside it.
//
// Starting a statement costs more than its work, so each write runs as few as it can. A helper's result is
// assigned to `done`, since PERFORM would be one more.

import { COMMIT_MEMORY, FEED_BYTES } from "../rules.ts";
import { helper, LOCKS, routine } from "./plpgsql.ts";

/** Parts the entries in a row of the feed. JSON and keys hold no control characters. */
export const BETWEEN_ENTRIES = "\x1e";

/** PostgreSQL has room for only some thousands of locks, so accounts share them. */
const ACCOUNT_SLOTS = 1024;
/** A feed and the ids of commits are trimmed in steps, which spares most transactions the work. */
const TRIM_BYTES = 2 ** 19;
const TRIM_COMMITS = 500;

const HOME_OF_ITEM = "CASE WHEN item ->> 'world' = w.name THEN w.id ELSE world_named(item ->> 'world') END";
const READ_ITEM = `home := ${HOME_OF_ITEM};
  SELECT version, data_version, coalesce(cell, 0), CASE WHEN item ? 'data' THEN data END
    INTO old_version, old_data_version, old_cell, old_data
    FROM records WHERE world = home AND kind = item ->> 'kind' AND id = item ->> 'id';`;

/** Gives the `Outcome` if a record is not as it must be. Otherwise, each put's old cell: 0 for none, null if new. */
const JUDGE_RECORDS = helper(
  "judge_records(w worlds, checks jsonb, puts jsonb, OUT refusal jsonb, OUT old_cells bigint[])",
  `item jsonb; home bigint; old_version bigint; old_data_version bigint; old_cell bigint; old_data text; at int;
  checked text[]; checked_data_versions bigint[]; checked_cells bigint[];`,
  `FOR i IN 1 .. jsonb_array_length(checks) LOOP
    item := checks -> i - 1;
    ${READ_ITEM}
    IF coalesce(old_data = item ->> 'data', coalesce(old_version, 0) = (item -> 'version')::bigint) IS NOT TRUE THEN
      refusal := jsonb_build_array('check', i - 1); RETURN;
    END IF;
    checked[i] := (item ->> 'kind') || ' ' || (item ->> 'id');
    checked_data_versions[i] := old_data_version; checked_cells[i] := old_cell;
  END LOOP;
  FOR i IN 1 .. jsonb_array_length(puts) LOOP
    item := puts -> i - 1;
    at := array_position(checked, (item ->> 'kind') || ' ' || (item ->> 'id'));
    old_data_version := checked_data_versions[at]; old_cell := checked_cells[at];
    IF at IS NULL THEN item := item - 'data'; ${READ_ITEM} END IF;
    IF old_data_version > (item -> 'dataVersion')::bigint THEN refusal := jsonb_build_array('newer', i - 1); RETURN; END IF;
    old_cells[i] := old_cell;
  END LOOP;`,
);

/** Gives the `Outcome` if a commit's cells or edits refuse it. */
const JUDGE_COMMIT = helper(
  "judge_commit(home bigint, part jsonb, puts jsonb, old_cells bigint[]) RETURNS jsonb",
  "item jsonb; edit_list jsonb := part -> 'edits'; most bigint := part ->> 'maxCellEntities'; refusal jsonb;",
  `FOR i IN 0 .. jsonb_array_length(part -> 'cells') - 1 LOOP
    item := part -> 'cells' -> i;
    PERFORM FROM records WHERE world = home AND cell = (item -> 'cell')::bigint AND placed > (item -> 'asOf')::bigint LIMIT 1;
    IF FOUND THEN RETURN jsonb_build_array('cell', item -> 'cell'); END IF;
  END LOOP;
  FOR i IN 0 .. jsonb_array_length(edit_list) - 1 LOOP
    item := edit_list -> i;
    IF item ->> 'scatter' IS NOT NULL THEN
      PERFORM FROM edits WHERE world = home AND scatter = item ->> 'scatter' AND stands;
      CONTINUE WHEN NOT FOUND;
    ELSE
      CONTINUE WHEN item ->> 'target' IS NULL;
      PERFORM FROM edits WHERE world = home AND seq = (item -> 'target')::bigint AND stands;
      CONTINUE WHEN FOUND;
    END IF;
    RETURN jsonb_build_array('edit', i);
  END LOOP;
  -- The cells are counted only once some put is found to enter one.
  FOR i IN 1 .. jsonb_array_length(puts) LOOP
    CONTINUE WHEN most IS NULL OR ((puts -> i - 1 ->> 'cell')::bigint <> coalesce(old_cells[i], 0)) IS NOT TRUE;
    SELECT jsonb_build_array('full', place) INTO refusal FROM (
      SELECT (value ->> 'cell')::bigint, 1 FROM jsonb_array_elements(puts) UNION ALL SELECT unnest(old_cells), -1
    ) AS moves (place, step) GROUP BY place
    HAVING sum(step) > 0 AND sum(step) + (SELECT count(*) FROM records WHERE world = home AND cell = place) > most;
    EXIT;
  END LOOP;
  RETURN refusal;`,
);

/** Saves a world's row, ids and entries, and forgets what has grown too old since `was`. */
const FINISH = helper(
  "finish_commits(w worlds, was worlds, ids text[], seqs bigint[], fed text) RETURNS void",
  "total bigint := was.fed_bytes + octet_length(fed);",
  `INSERT INTO commits SELECT w.id, * FROM unnest(seqs, ids) AS known (seq, id) WHERE seq > was.seq;
  INSERT INTO changes VALUES (w.id, w.seq, was.fed_bytes, now(), fed);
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

/** Answers each of one world's writes with its outcome and, for a commit, the lines of its entry before the text. */
const WRITE_IN = helper(
  "write_in(world_name text, writes jsonb) RETURNS jsonb[]",
  `w worlds; was worlds; write jsonb; part jsonb; puts jsonb; edit_list jsonb; item jsonb; verdict record; done boolean;
  refusal jsonb; held bigint; good_fences bigint[] := '{}'; ids text[]; seqs bigint[]; at int; next_seq bigint;
  moved_from text; told text; entry text; answers jsonb[]; fed text[];`,
  `SELECT * INTO w FROM worlds WHERE name = world_name;
  was := w;
  -- Each commit's id, with its seq once it is stored.
  SELECT array_agg(asked), array_agg((SELECT seq FROM commits WHERE world = w.id AND id = asked)) INTO ids, seqs
    FROM (SELECT value -> 'commit' ->> 'id' FROM jsonb_array_elements(writes)) AS every (asked);

  FOR i IN 0 .. jsonb_array_length(writes) - 1 LOOP
    write := writes -> i; part := write -> 'commit'; puts := write -> 'puts'; item := write -> 'guard';
    held := item -> 'fence';
    IF held IS NOT NULL AND held <> ALL (good_fences) THEN
      PERFORM FROM leases WHERE world = w.id AND region = (item -> 'region')::bigint AND fence = held;
      IF FOUND THEN good_fences := good_fences || held; END IF;
    END IF;
    at := array_position(ids, part ->> 'id');
    IF w.id IS NULL OR item ->> 'epoch' <> w.epoch OR held IS NOT NULL AND held <> ALL (good_fences) THEN
      refusal := '["fenced", 0]';
    ELSIF seqs[at] IS NOT NULL OR (part -> 'creates')::boolean AND NOT w.awaits_creation THEN
      refusal := jsonb_build_array('repeated', coalesce(seqs[at], w.seq));
    ELSE
      verdict := judge_records(w, write -> 'checks', puts);
      refusal := verdict.refusal;
      IF refusal IS NULL AND part IS NOT NULL THEN refusal := judge_commit(w.id, part, puts, verdict.old_cells); END IF;
    END IF;
    IF refusal IS NOT NULL THEN answers := answers || refusal; CONTINUE; END IF;

    edit_list := part -> 'edits';
    next_seq := w.seq + CASE WHEN part IS NULL THEN 0 ELSE greatest(jsonb_array_length(edit_list), 1) END;
    moved_from := ''; told := '';
    FOR i IN 1 .. jsonb_array_length(puts) LOOP
      item := puts -> i - 1;
      done := put_record(${HOME_OF_ITEM}, item, next_seq, verdict.old_cells[i] IS NULL);
      IF item ->> 'kind' = 'entity' THEN moved_from := concat(moved_from, chr(9), verdict.old_cells[i]); END IF;
      CONTINUE WHEN item ->> 'kind' <> 'player';
      PERFORM FROM states WHERE world = w.id AND id = item ->> 'id' AND fence = held;
      IF NOT FOUND THEN told := told || chr(9) || (item ->> 'id'); END IF;
    END LOOP;
    IF part IS NULL THEN answers := answers || jsonb_build_array('stored', w.seq); CONTINUE; END IF;

    FOR i IN 1 .. jsonb_array_length(edit_list) LOOP done := put_edit(w.id, edit_list -> i - 1, w.seq + i); END LOOP;
    entry := concat_ws(chr(10), w.epoch, next_seq, w.mark, part ->> 'mark', moved_from, told, '');
    answers := answers || jsonb_build_array('stored', next_seq, entry);
    fed := fed || (entry || (part ->> 'text'));
    seqs[at] := next_seq;
    w.seq := next_seq;
    w.mark := part ->> 'mark';
    w.min_protocol := greatest(w.min_protocol, (part -> 'minProtocol')::int);
    IF (part -> 'creates')::boolean THEN w.awaits_creation := false; ELSE w.changed := true; END IF;
  END LOOP;
  IF fed IS NOT NULL THEN
    PERFORM finish_commits(w, was, ids, seqs, array_to_string(fed, chr(${BETWEEN_ENTRIES.charCodeAt(0)})));
  END IF;
  RETURN answers;`,
);

/** `runs` has the writes in their order, split wherever the world changes. `worlds` and `accounts` are to be locked. */
const WRITE = routine(
  "write",
  "answers jsonb[]; all_runs jsonb := args -> 'runs'; key text; slot int;",
  `FOR key IN SELECT jsonb_array_elements_text(args -> 'worlds') ORDER BY 1 LOOP
    PERFORM FROM worlds WHERE name = key FOR NO KEY UPDATE;
  END LOOP;
  FOR slot IN
    SELECT DISTINCT hashtext(value) & ${ACCOUNT_SLOTS - 1} FROM jsonb_array_elements_text(args -> 'accounts') ORDER BY 1
  LOOP
    PERFORM pg_advisory_xact_lock(${LOCKS}, slot);
  END LOOP;
  FOR i IN 0 .. jsonb_array_length(all_runs) - 1 LOOP
    answers := answers || write_in(all_runs -> i ->> 'world', all_runs -> i -> 'writes');
  END LOOP;
  RETURN to_jsonb(answers);`,
);

export const COMMIT_ROUTINES = [JUDGE_RECORDS, JUDGE_COMMIT, FINISH, WRITE_IN, WRITE];
