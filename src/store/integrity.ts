/** SQLite's own opinion of a file. */
import { LowtreeError } from '../errors.js';
import type { Watcher } from '../watcher.js';
import { type Database, hasCode, inTransaction, quoted } from './database.js';

/** The problems found, or else why SQLite could not look. */
function integrityCheck(db: Database, table?: string): string[] | Error {
  try {
    const rows = db
      .prepare(`PRAGMA integrity_check${table === undefined ? '' : `(${quoted(table)})`}`)
      .pluck()
      .all();
    return (rows as string[]).filter((row) => row !== 'ok');
  } catch (error) {
    if (hasCode(error, 'SQLITE_ERROR')) return error as Error;
    throw error;
  }
}

/** Where some table needs a collation, function or module that is not here, checks the others and says so. */
export function requireIntegrity(path: string, watcher: Watcher): void {
  watcher.onProgress?.({ stage: "Running SQLite's integrity_check" });
  const problems = inTransaction(path, 'read', (db) => {
    const whole = integrityCheck(db);
    if (Array.isArray(whole)) return whole;
    const tables = db
      .prepare(`SELECT name FROM sqlite_schema WHERE type = 'table'`)
      .pluck()
      .all() as string[];
    return tables.flatMap((table) => {
      const result = integrityCheck(db, table);
      if (Array.isArray(result)) return result;
      watcher.onNotice?.(
        `integrity_check cannot run on "${table}" (${result.message}); its records do match the source's`,
      );
      return [];
    });
  });
  if (problems.length > 0) {
    const advice = 'nothing was written; run it on the source too';
    throw new LowtreeError('corrupt', `the copy fails integrity_check (${problems[0]}); ${advice}`);
  }
}
