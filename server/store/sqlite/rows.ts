// The writes that a commit and a restore have in common.

import { keyOf, type LoggedEdit } from "../rules.ts";
import type { EntityRecord } from "../store.ts";
import type { Connection } from "./connection.ts";

export function putEdit(db: Connection, world: number, edit: LoggedEdit): void {
  const { seq, shape, author, buckets } = edit;
  db.run("INSERT INTO commits VALUES (?, ?, ?)", world, seq, keyOf(edit.id));
  db.run(
    "INSERT INTO edits VALUES (?, ?, ?, ?, ?, ?, ?)",
    world,
    seq,
    JSON.stringify(shape),
    JSON.stringify(buckets.map(({ bucket, area }) => [bucket, area])),
    author === null ? null : keyOf(author),
    shape.kind === "remove" ? keyOf(shape.scatterId) : null,
    Number(shape.kind !== "undo"),
  );
  if (shape.kind === "undo") {
    db.run("UPDATE edits SET stands = 0 WHERE world = ? AND seq = ?", world, shape.target);
  }
  for (const { bucket, area } of buckets) {
    db.run("INSERT OR IGNORE INTO bucket_edits VALUES (?, ?, ?)", world, bucket, seq);
    db.run("INSERT OR IGNORE INTO area_buckets VALUES (?, ?, ?)", world, area, bucket);
  }
}

export function putEntity(db: Connection, world: number, entity: EntityRecord): void {
  const sql = "INSERT OR REPLACE INTO entities VALUES (?, ?, ?, ?, ?)";
  db.run(sql, world, keyOf(entity.id), entity.cell, entity.version, JSON.stringify(entity));
}
