/** Runs SQLite's integrity_check on a copy. */
import { LowtreeError } from '../../errors.js';
import type { Watcher } from '../../watcher.js';
import {
  type Database,
  type DatabaseSource,
  hasCode,
  inTransaction,
  quoted,
} from '../connection/database.js';

/** As integrity_check's argument, this lifts its limit of 100 complaints. For a single table the limit stays. */
const EVERYTHING = '2147483647';

/** `scope` is EVERYTHING or a table's quoted name. */
function* complaints(db: Database, scope: string): Generator<string, undefined> {
  for (const row of db.prepare(`PRAGMA main.integrity_check(${scope})`).pluck().iterate())
    if (row !== 'ok') yield row as string;
}

/** The first complaint if any, or else why SQLite could not look. */
function firstComplaint(db: Database, scope: string): string | undefined | Error {
  try {
    const [first] = complaints(db, scope);
    return first;
  } catch (error) {
    if (hasCode(error, 'SQLITE_ERROR')) return error as Error;
    throw error;
  }
}

/** Where some table needs a collation, function or module that is not here, checks the others and says so. */
function scopesWithComplaints(db: Database, watcher: Watcher): string[] {
  const whole = firstComplaint(db, EVERYTHING);
  if (!(whole instanceof Error)) return whole === undefined ? [] : [EVERYTHING];
  const tables = db.prepare(`SELECT name FROM sqlite_schema WHERE type = 'table'`).pluck().all() as string[];
  return tables.flatMap((table) => {
    const first = firstComplaint(db, quoted(table));
    if (!(first instanceof Error)) return first === undefined ? [] : [quoted(table)];
    watcher.onNotice?.(
      `integrity_check cannot run on "${table}" (${first.message}); its records do match the source's`,
    );
    return [];
  });
}

/**
 * Fails at a complaint that only the copy has. Both files hold the same records in the same order, so the
 * complaints that they share come in the same order too, and none need be kept.
 */
function requireShared(copy: Database, source: Database, scope: string): { first: string; count: number } {
  const theirs = complaints(source, scope);
  const shared = { first: '', count: 0 };
  try {
    for (const complaint of complaints(copy, scope)) {
      let other = theirs.next();
      while (!other.done && other.value !== complaint) other = theirs.next();
      if (other.done) {
        throw new LowtreeError(
          'corrupt',
          `the copy fails integrity_check (${complaint}), which does not say so of the source; nothing was written`,
        );
      }
      if (shared.count++ === 0) shared.first = complaint;
    }
  } finally {
    theirs.return(undefined);
  }
  return shared;
}

/** Runs integrity_check on the file at `path`. A complaint that it has about `source` too is only a notice. */
export function requireIntegrity(path: string, source: DatabaseSource, watcher: Watcher): void {
  watcher.onProgress?.({ stage: "Running SQLite's integrity_check" });
  inTransaction(path, 'read', (copy) => {
    // A read-only connection skips CHECK constraints, and the source's may be one where the copy's is not.
    copy.pragma('ignore_check_constraints = ON');
    for (const scope of scopesWithComplaints(copy, watcher)) {
      const { first, count } = inTransaction(source, 'inspect', (db) => requireShared(copy, db, scope));
      if (count === 0) continue;
      watcher.onNotice?.(
        `integrity_check has the same complaint about the source as about the copy ` +
          `(${first}${count > 1 ? `, and ${count - 1} more` : ''}); either the source is damaged, ` +
          'or the SQLite that wrote it computes an indexed expression differently',
      );
    }
  });
}
