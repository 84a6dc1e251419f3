// Each write is one call of a function in the database, so no lock is held while a message travels, and a server
// that freezes holds none. Locks are taken in this order: the layout, leases, players' states, worlds, accounts.

import { OTHER_FORMAT } from "./faults.ts";

/** "Terr": the first half of each advisory lock's key. The second is `LAYOUT` or the slot of some accounts. */
export const LOCKS = 0x54657272;
/** Every write shares this lock. Renaming worlds and migrating take it alone. */
export const LAYOUT = -1;

/** A function for other routines to call. In its queries, a name means a column before a variable. */
export function helper(signature: string, variables: string, body: string, settings = ""): string {
  return `CREATE OR REPLACE FUNCTION ${signature} LANGUAGE plpgsql ${settings} AS $$
    #variable_conflict use_column
    DECLARE ${variables}
    BEGIN ${body}
    END $$;`;
}

/**
 * Plans are kept for a session, so they must not rest on a table being small. Waiting for a lock ends in an error
 * before the caller gives up, which would leave the outcome unknown.
 */
const SETTINGS = `SET search_path = terrella, pg_temp SET lock_timeout = '3s' SET jit = off
  SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off`;

/** A function for the back end to call, with its arguments and its format. `alone` is a condition in SQL. */
export function routine(name: string, variables: string, body: string, alone = "false"): string {
  return helper(
    `${name}(args jsonb, caller_format int) RETURNS jsonb`,
    `${variables} now_ms bigint := args -> 'nowMs'; alone boolean := ${alone};`,
    `PERFORM begin_write(caller_format, alone); ${body}`,
    SETTINGS,
  );
}

export const HELPERS = [
  helper(
    "begin_write(caller_format int, alone boolean) RETURNS void",
    "stored bigint;",
    `IF alone THEN PERFORM pg_advisory_xact_lock(${LOCKS}, ${LAYOUT});
    ELSE PERFORM pg_advisory_xact_lock_shared(${LOCKS}, ${LAYOUT}); END IF;
    SELECT value INTO stored FROM settings WHERE name = 'format';
    IF stored <> caller_format THEN RAISE '%', stored USING ERRCODE = '${OTHER_FORMAT}'; END IF;
    IF current_setting('synchronous_commit') = 'off' THEN SET LOCAL synchronous_commit = on; END IF;`,
  ),

  helper(
    "world_named(wanted text) RETURNS bigint",
    "home bigint;",
    "SELECT id INTO home FROM worlds WHERE name = wanted; RETURN home;",
  ),

  // It tries an update first, which costs less than an insert that meets a conflict.
  helper(
    "put_record(home bigint, put jsonb, commit_seq bigint, is_new boolean) RETURNS boolean",
    "new_version bigint := coalesce((put ->> 'version')::bigint, commit_seq); new_cell bigint := put ->> 'cell';",
    `IF put ->> 'data' IS NULL THEN
      IF put ->> 'kind' = 'player' THEN DELETE FROM states WHERE world = home AND id = put ->> 'id'; END IF;
      DELETE FROM records WHERE world = home AND kind = put ->> 'kind' AND id = put ->> 'id';
      RETURN true;
    END IF;
    IF NOT is_new THEN
      UPDATE records SET version = new_version, data_version = (put -> 'dataVersion')::bigint, cell = new_cell,
        placed = CASE WHEN head::text = put ->> 'head' THEN placed ELSE new_version END, type = put ->> 'type',
        owner = put ->> 'owner', due = (put ->> 'dueMs')::bigint, head = (put ->> 'head')::json,
        data = (put ->> 'data')::json
      WHERE world = home AND kind = put ->> 'kind' AND id = put ->> 'id';
      IF FOUND THEN RETURN true; END IF;
    END IF;
    INSERT INTO records VALUES (home, put ->> 'kind', put ->> 'id', new_version, (put -> 'dataVersion')::bigint, new_cell,
      new_version, put ->> 'type', put ->> 'owner', (put ->> 'dueMs')::bigint, (put ->> 'head')::json, (put ->> 'data')::json);
    RETURN true;`,
  ),

  helper(
    "put_edit(home bigint, edit jsonb, edit_seq bigint) RETURNS boolean",
    "target bigint := edit ->> 'target'; place jsonb;",
    `INSERT INTO edits VALUES (home, edit_seq, (edit ->> 'shape')::json, (edit ->> 'buckets')::json, edit ->> 'author',
      edit ->> 'scatter', target IS NULL);
    IF target IS NOT NULL THEN UPDATE edits SET stands = false WHERE world = home AND seq = target; END IF;
    FOR i IN 0 .. jsonb_array_length(edit -> 'buckets') - 1 LOOP
      place := edit -> 'buckets' -> i;
      INSERT INTO bucket_edits VALUES (home, (place -> 0)::bigint, edit_seq) ON CONFLICT DO NOTHING;
      INSERT INTO area_buckets VALUES (home, (place -> 1)::bigint, (place -> 0)::bigint) ON CONFLICT DO NOTHING;
    END LOOP;
    RETURN true;`,
  ),
];
