// The statements that a commit and a restore have in common.

import type { EditPut, Put } from "../backend.ts";
import type { Connection } from "./connection.ts";

const PUT = `INSERT INTO records VALUES (?1, ?2, ?3, ?4, ?5, ?6, iif(?6 IS NULL, NULL, ?4), ?7, ?8, ?9, ?10, ?11)
  ON CONFLICT DO UPDATE SET version = ?4, data_version = ?5, cell = ?6,
    placed = iif(head = ?10, placed, excluded.placed), type = ?7, owner = ?8, due = ?9, head = ?10, data = ?11`;

export function putRecord(db: Connection, world: number, put: Put, seq: number): void {
  const { kind, id, version = seq, dataVersion, cell = null, type = null, owner = null, dueMs = null } = put;
  if (put.data !== null) {
    db.run(PUT, world, kind, id, version, dataVersion, cell, type, owner, dueMs, put.head, put.data);
    return;
  }
  db.run("DELETE FROM records WHERE world = ? AND kind = ? AND id = ?", world, kind, id);
  if (kind === "player") db.run("DELETE FROM states WHERE world = ? AND id = ?", world, id);
}

export function putEdit(db: Connection, world: number, edit: EditPut, seq: number): void {
  const { shape, author, buckets, scatter, target } = edit;
  const sql = "INSERT INTO edits VALUES (?, ?, ?, ?, ?, ?, ?)";
  db.run(sql, world, seq, shape, JSON.stringify(buckets), author, scatter, Number(target === null));
  if (target !== null) db.run("UPDATE edits SET stands = 0 WHERE world = ? AND seq = ?", world, target);
  for (const [bucket, area] of buckets) {
    db.run("INSERT OR IGNORE INTO bucket_edits VALUES (?, ?, ?)", world, bucket, seq);
    db.run("INSERT OR IGNORE INTO area_buckets VALUES (?, ?, ?)", world, area, bucket);
  }
}
