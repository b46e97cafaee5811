/** Brings the `lowtree_*` tables up to date from the numbered files in migrations/. */
import { LowtreeError } from '../errors.js';
import { newerVersion } from '../format/header.js';
import { migrations } from '../io/assets.js';
import type { Database } from '../sqlite/connection/database.js';

/** How many migrations the database has had. Refuses one that has had more than this release knows. */
export function schemaVersion(db: Database): number {
  if (!db.prepare(`SELECT 1 FROM main.sqlite_schema WHERE name = 'lowtree_migrations'`).get()) return 0;
  const version = db
    .prepare('SELECT coalesce(max(version), 0) FROM main.lowtree_migrations')
    .pluck()
    .get() as number;
  const known = migrations().length;
  if (version > known)
    throw new LowtreeError('newer-version', newerVersion('the lowtree_* schema', version, known));
  return version;
}

/** Runs within the caller's transaction. */
export function migrate(db: Database): void {
  for (const { name, sql } of migrations().slice(schemaVersion(db))) {
    db.exec(sql);
    db.prepare('INSERT INTO main.lowtree_migrations VALUES (?, ?)').run(BigInt(parseInt(name, 10)), name);
  }
}
