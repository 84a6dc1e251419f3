// The back end's other atomic steps. `Backend` says what each does.

import { FEED_MS } from "../rules.ts";
import { COMMIT_ROUTINES } from "./commit-routines.ts";
import { helper, HELPERS, routine } from "./plpgsql.ts";
import { WORLD_TABLES } from "./schema.ts";

const DELETED_AT_ONCE = 2000;
/** Every server beats, and all would queue for the clock's row if each beat wrote it. */
const CLOCK_STEP_MS = 250;

const OF_GUARD =
  "world = home AND region = (guard -> 'region')::bigint AND fence = (guard -> 'fence')::bigint";
const GUARDED = "guard jsonb := args -> 'guard'; home bigint;";
const IS_DRAFT = "name IS NULL AND used_until > 0";
const IS_IDLE = `name IS NOT NULL AND NOT changed
  AND greatest(used_until, (SELECT max(expires) FROM leases WHERE world = id)) <= (args -> 'beforeMs')::bigint`;

const STORE = [
  routine(
    "beat",
    "wall bigint; latest bigint;",
    `wall := floor(extract(epoch FROM clock_timestamp()) * 1000);
    SELECT greatest(wall, now_ms, value) INTO latest FROM settings WHERE name = 'clock';
    UPDATE settings SET value = latest WHERE name = 'clock' AND value < latest - ${CLOCK_STEP_MS};
    RETURN jsonb_build_object('wallMs', wall, 'latestMs', latest);`,
  ),

  routine(
    "offer_secret",
    "",
    "INSERT INTO secrets VALUES (1, args ->> 'hex') ON CONFLICT DO NOTHING; RETURN NULL;",
  ),

  routine(
    "add_piece",
    "",
    `INSERT INTO elevations VALUES (args ->> 'hash', (args -> 'piece')::int, (args -> 'pieces')::int,
      decode(args ->> 'base64', 'base64')) ON CONFLICT DO NOTHING;
    RETURN NULL;`,
  ),
];

const WORLDS = [
  routine(
    "add_world",
    "",
    `INSERT INTO worlds (name, spec, epoch, seq, changed, used_until, created_at, min_protocol, awaits_creation)
    VALUES (args ->> 'name', (args ->> 'spec')::json, args ->> 'epoch', (args -> 'seq')::bigint,
      (args -> 'changed')::boolean, now_ms, (args -> 'createdAtMs')::bigint, (args -> 'minProtocol')::int,
      (args -> 'awaitsCreation')::boolean) ON CONFLICT (name) DO NOTHING;
    RETURN to_jsonb(FOUND);`,
  ),

  routine(
    "fill",
    "home bigint; item jsonb;",
    `UPDATE worlds SET used_until = now_ms WHERE epoch = args ->> 'epoch' AND ${IS_DRAFT} RETURNING id INTO home;
    IF NOT FOUND THEN RETURN 'false'; END IF;
    PERFORM put_record(home, value, 1, false) FROM jsonb_array_elements(args -> 'puts');
    FOR item IN SELECT jsonb_array_elements(args -> 'states') LOOP
      INSERT INTO states VALUES (home, item ->> 0, 0, 0, (item ->> 1)::json)
        ON CONFLICT (world, id) DO UPDATE SET state = excluded.state;
    END LOOP;
    FOR item IN SELECT jsonb_array_elements(args -> 'edits') LOOP
      PERFORM put_edit(home, item, (item -> 'seq')::bigint);
      CONTINUE WHEN item ->> 'id' IS NULL;
      INSERT INTO commits VALUES (home, (item -> 'seq')::bigint, item ->> 'id') ON CONFLICT DO NOTHING;
    END LOOP;
    RETURN 'true';`,
  ),

  helper(
    "unname(home bigint) RETURNS void",
    "",
    "DELETE FROM leases WHERE world = home; UPDATE worlds SET name = NULL, used_until = 0 WHERE id = home;",
  ),

  routine(
    "publish",
    "item jsonb; i bigint; secret text;",
    `FOR item, i IN SELECT * FROM jsonb_array_elements(args -> 'names') WITH ORDINALITY LOOP
      PERFORM FROM worlds WHERE epoch = item ->> 'epoch' AND ${IS_DRAFT};
      IF NOT FOUND AND item ->> 'epoch' IS NOT NULL THEN RETURN jsonb_build_array('lost', i - 1); END IF;
      CONTINUE WHEN (item -> 'replace')::boolean OR world_named(item ->> 'name') IS NULL;
      RETURN jsonb_build_array('taken', i - 1);
    END LOOP;
    FOR item IN SELECT jsonb_array_elements(args -> 'names') LOOP
      PERFORM unname(world_named(item ->> 'name'));
      UPDATE worlds SET name = item ->> 'name', used_until = now_ms WHERE epoch = item ->> 'epoch';
    END LOOP;
    FOR secret IN SELECT jsonb_array_elements_text(args -> 'secrets') LOOP
      INSERT INTO secrets SELECT coalesce(max(id), 0) + 1, secret FROM secrets ON CONFLICT DO NOTHING;
    END LOOP;
    RETURN '["stored", 0]';`,
    "true",
  ),

  // It stops other writes only if there is something to expire.
  routine(
    "expire_worlds",
    "",
    `IF NOT alone THEN RETURN '0'; END IF;
    RETURN (SELECT to_jsonb(count(unname(id)::text)) FROM worlds WHERE ${IS_IDLE});`,
    `EXISTS (SELECT FROM worlds WHERE ${IS_IDLE})`,
  ),

  routine(
    "abandon",
    "",
    `UPDATE worlds SET used_until = 0
    WHERE ${IS_DRAFT} AND (used_until < (args -> 'beforeMs')::bigint OR args -> 'epochs' ? epoch);
    RETURN NULL;`,
  ),

  routine(
    "purge",
    `home bigint; deleted int; allowed int := ${DELETED_AT_ONCE};`,
    `SELECT id INTO home FROM worlds WHERE name IS NULL AND used_until = 0 LIMIT 1 FOR UPDATE SKIP LOCKED;
    IF NOT FOUND THEN
      DELETE FROM changes WHERE ctid = ANY (ARRAY(
        SELECT ctid FROM changes WHERE at < now() - interval '${FEED_MS} ms' LIMIT allowed FOR UPDATE SKIP LOCKED
      ));
      GET DIAGNOSTICS deleted = ROW_COUNT;
      RETURN to_jsonb(deleted = allowed);
    END IF;
    ${WORLD_TABLES.map(
      (
        table,
      ) => `DELETE FROM ${table} WHERE ctid = ANY (ARRAY(SELECT ctid FROM ${table} WHERE world = home LIMIT allowed));
      GET DIAGNOSTICS deleted = ROW_COUNT; allowed := allowed - deleted;`,
    ).join("\n")}
    IF allowed > 0 THEN DELETE FROM worlds WHERE id = home; END IF;
    RETURN 'true';`,
  ),
];

const LEASES = [
  // It waits for the last owner's writes: those of players by the lease's row, and commits by the world's.
  // Fences also follow the clock, so that they go on rising after a failover that lost the last writes.
  routine(
    "acquire",
    "home bigint; place bigint := args -> 'region'; live_after bigint := args -> 'liveAfterMs'; given bigint;",
    `home := world_named(args ->> 'world');
    IF home IS NULL THEN RETURN '"no-world"'; END IF;
    DELETE FROM leases WHERE world = home AND region = place AND expires <= live_after;
    INSERT INTO leases VALUES (home, place, 0, (args ->> 'holder')::json, (args -> 'expiresMs')::bigint)
      ON CONFLICT DO NOTHING;
    IF NOT FOUND THEN RETURN '"held"'; END IF;
    PERFORM FROM worlds WHERE id = home FOR NO KEY UPDATE;
    UPDATE settings SET value = greatest(value + 1, now_ms * 1000) WHERE name = 'fence' RETURNING value INTO given;
    UPDATE leases SET fence = given WHERE world = home AND region = place;
    RETURN to_jsonb(given);`,
  ),

  routine(
    "release",
    GUARDED,
    `home := world_named(guard ->> 'world');
    DELETE FROM leases WHERE ${OF_GUARD};
    IF FOUND THEN UPDATE worlds SET used_until = now_ms WHERE id = home; END IF;
    RETURN NULL;`,
  ),

  routine(
    "checkpoint",
    `${GUARDED} held bigint := guard -> 'fence'; key text; given json; lost text[] := '{}';`,
    `home := world_named(guard ->> 'world');
    UPDATE leases SET expires = (args -> 'expiresMs')::bigint WHERE ${OF_GUARD};
    IF NOT FOUND THEN RETURN '"fenced"'; END IF;
    FOR key, given IN SELECT value ->> 0, value ->> 1 FROM jsonb_array_elements(args -> 'states') LOOP
      UPDATE states SET state = given WHERE world = home AND id = key AND fence = held;
      IF NOT FOUND THEN lost := lost || key; END IF;
    END LOOP;
    RETURN to_jsonb(lost);`,
  ),

  // Worlds are marked as changed last, since that waits for their commits.
  routine(
    "claim",
    `guard jsonb; home bigint; item jsonb; initial jsonb; claimed states; answer jsonb; answers jsonb[];
    changed_worlds bigint[];`,
    `FOR item IN SELECT jsonb_array_elements(args -> 'claims') LOOP
      guard := item -> 'guard'; initial := item -> 'initial'; home := world_named(guard ->> 'world');
      PERFORM FROM leases WHERE ${OF_GUARD} FOR KEY SHARE;
      IF NOT FOUND THEN answers := answers || '"fenced"'::jsonb; CONTINUE; END IF;
      IF initial IS NOT NULL THEN
        INSERT INTO states VALUES (home, item ->> 'id', 0, 0, (initial ->> 'state')::json) ON CONFLICT DO NOTHING;
        IF FOUND THEN
          PERFORM put_record(home, initial -> 'put', 1, false);
          IF (initial -> 'changes')::boolean THEN changed_worlds := changed_worlds || home; END IF;
        END IF;
      END IF;
      UPDATE states SET fence = (guard -> 'fence')::bigint, claim = claim + 1
        WHERE world = home AND id = item ->> 'id' AND claim = coalesce((item -> 'after')::bigint, claim)
        RETURNING * INTO claimed;
      SELECT jsonb_build_object('id', id, 'version', version, 'dataVersion', data_version, 'head', head::text,
        'data', data::text, 'state', claimed.state::text, 'claim', claimed.claim)
        INTO answer FROM records WHERE world = home AND kind = 'player' AND id = claimed.id;
      answers := array_append(answers, answer);
    END LOOP;
    UPDATE worlds SET changed = true WHERE id = ANY (changed_worlds) AND NOT changed;
    RETURN to_jsonb(answers);`,
  ),
];

/** A server puts its own in the place of any others, so within a format a change must suit earlier callers. */
export const ROUTINES = [...HELPERS, ...STORE, ...WORLDS, ...LEASES, ...COMMIT_ROUTINES].join("\n");
