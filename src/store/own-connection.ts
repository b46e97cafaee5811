/** Opens a database by its path, and leaves nothing beside it. */
import type BetterSqlite3 from 'better-sqlite3';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { closeParked, peek, requireFile } from '../files/io.js';
import { realPath, sidecar } from '../files/paths.js';

type Database = BetterSqlite3.Database;

/** `inspect` is `read` that will not even roll back an interrupted write. */
export type Access = 'inspect' | 'read' | 'write';

const BUSY_TIMEOUT_MS = 5000;
/** The header byte that is 2 in WAL mode. */
const WRITE_VERSION_AT = 18;

/** A read-only connection can neither roll back a journal nor remove the WAL files that it has to make. */
function canBeReadOnly(path: string, access: Access): boolean {
  if (access === 'write') return false;
  if (access === 'read' && existsSync(sidecar(path, '-journal'))) return false;
  return peek(path, WRITE_VERSION_AT + 1)[WRITE_VERSION_AT] !== 2 || existsSync(sidecar(path, '-wal'));
}

/**
 * An absolute path is never taken for ":memory:" or a URI. better-sqlite3 trims white space from a name, so such a
 * name gets a last step that leads nowhere, which SQLite drops.
 */
function nameForSqlite(path: string): string {
  const real = realPath(path);
  return real === real.trimEnd() ? real : `${real}/.`;
}

export function connect(path: string, access: Access): Database {
  requireFile(path);
  // Loaded here, so that commands on images do not wait for it.
  const Connection = createRequire(import.meta.url)('better-sqlite3') as typeof BetterSqlite3;
  return new Connection(nameForSqlite(path), {
    readonly: canBeReadOnly(path, access),
    fileMustExist: true,
    timeout: BUSY_TIMEOUT_MS,
  });
}

export function disconnect(db: Database): void {
  db.close();
  closeParked();
}
