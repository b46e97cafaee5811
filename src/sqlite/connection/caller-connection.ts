/** A connection that belongs to the caller, whose settings must be left as they were. */
import type { Database, PragmaOptions, Statement } from 'better-sqlite3';
import { attempt } from '../../control-flow.js';
import { isOpenElsewhere, firstBytes, fileSize, startsAsDatabase } from '../../io/files.js';
import { fileOf } from '../../io/paths.js';
import { databaseBytes } from './schema.js';

const SETTING = /^\s*([\w.]+)\s*=/;
const SCHEMA_VERSION_AT = 40;

/** By its shape, since the caller's copy of better-sqlite3 may not be ours. */
export function isConnection(value: unknown): value is Database {
  const { prepare, exec, pragma, inTransaction } = (value ?? {}) as Partial<Database>;
  return (
    [prepare, exec, pragma].every((method) => typeof method === 'function') &&
    typeof inTransaction === 'boolean'
  );
}

/**
 * `db` is the connection with its methods as they are now, and with integers as plain numbers unless a statement asks
 * otherwise. `restore` gives every pragma that was set through `db` its earlier value.
 */
export function wrapConnection(connection: Database): { db: Database; restore: () => void } {
  const earlier = new Map<string, unknown>();
  const [compile, exec] = [connection.prepare.bind(connection), connection.exec.bind(connection)];
  const prepare = (sql: string): Statement => compile(sql).safeIntegers(false);
  const pragma = (source: string, options?: PragmaOptions): unknown => {
    const name = SETTING.exec(source)?.[1];
    if (name === undefined) {
      // Unlike pragma(), this works while the caller iterates over a query.
      const statement = prepare(`PRAGMA ${source}`);
      return options?.simple ? statement.pluck().get() : statement.all();
    }
    if (!earlier.has(name)) earlier.set(name, pragma(name, { simple: true }));
    return connection.pragma(source, options);
  };
  const restore = (): void => {
    for (const [name, value] of earlier)
      if (connection.open && pragma(name, { simple: true }) !== value)
        connection.pragma(`${name} = ${value}`);
    earlier.clear();
  };
  return { db: Object.assign(Object.create(connection) as Database, { prepare, exec, pragma }), restore };
}

/** False if the connection has no file, or one that is encrypted or has been moved or replaced since it was opened. */
export function hasPlainFile(db: Database): boolean {
  const path = fileOf(db);
  if (path === undefined) return false;

  return !!attempt(() => {
    const start = Buffer.from(firstBytes(path, SCHEMA_VERSION_AT + 4));
    if (!startsAsDatabase(start) || !isOpenElsewhere(path)) return false;
    // The file lags behind its WAL.
    if (fileSize(`${path}-wal`) > 0) return true;
    const version = db.pragma('main.schema_version', { simple: true });
    return start.readInt32BE(SCHEMA_VERSION_AT) === version && fileSize(path) === databaseBytes(db);
  });
}
