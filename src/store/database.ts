/** Connections and transactions. */
import type BetterSqlite3 from 'better-sqlite3';
import { existsSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { explaining } from '../files/failures.js';
import { closeParked, peek, requireFile } from '../files/io.js';

export type Database = BetterSqlite3.Database;

/** `inspect` is `read` that will not even roll back an interrupted write. */
export type Access = 'inspect' | 'read' | 'write';

const BUSY_TIMEOUT_MS = 5000;
/** The header byte that is 2 in WAL mode. */
const WRITE_VERSION_AT = 18;

export function quoted(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function hasCode(error: unknown, prefix: string): boolean {
  return String((error as { code?: string }).code).startsWith(prefix);
}

/** The file that SQLite keeps beside a database. */
export function sidecar(path: string, suffix: '-wal' | '-shm' | '-journal'): string {
  return (existsSync(path) ? realpathSync(path) : path) + suffix;
}

/** A read-only connection can neither roll back a journal nor remove the WAL files that it has to make. */
function canBeReadOnly(path: string, access: Access): boolean {
  if (access === 'write') return false;
  if (access === 'read' && existsSync(sidecar(path, '-journal'))) return false;
  return peek(path, WRITE_VERSION_AT + 1)[WRITE_VERSION_AT] !== 2 || existsSync(sidecar(path, '-wal'));
}

export function connect(path: string, access: Access): Database {
  requireFile(path);
  // Loaded here, so that commands on images do not wait for it.
  const Connection = createRequire(import.meta.url)('better-sqlite3') as typeof BetterSqlite3;
  // An absolute path is never taken for ":memory:" or a URI.
  return new Connection(resolve(path), {
    readonly: canBeReadOnly(path, access),
    fileMustExist: true,
    timeout: BUSY_TIMEOUT_MS,
  });
}

export function disconnect(db: Database): void {
  db.close();
  closeParked();
}

/** Begins a transaction, and takes its lock now: one snapshot for a reader, the sole right to write for a writer. */
export function begin(db: Database, access: Access): void {
  db.exec(access === 'write' ? 'BEGIN IMMEDIATE' : 'BEGIN');
  db.pragma('schema_version');
}

/** Does `work` in one transaction. If it throws, closing the connection rolls everything back. */
export function inTransaction<T>(path: string, access: Access, work: (db: Database) => T): T {
  return explaining(path, () => {
    const db = connect(path, access);
    try {
      begin(db, access);
      const result = work(db);
      db.exec('COMMIT');
      return result;
    } finally {
      disconnect(db);
    }
  });
}
